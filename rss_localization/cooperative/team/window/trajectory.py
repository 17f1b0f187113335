"""One member's keyframes in a window."""

import cmath
import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from rss_localization.arrays import Floats
from rss_localization.cooperative.team.odometer import Increment
from rss_localization.cooperative.team.report import OdometrySums, Pose, Report
from rss_localization.cooperative.team.senders import Sender
from rss_localization.cooperative.team.window.odometry_factors import (
    GROUND,
    POSE,
    OdometryEdge,
    OdometryFactorParameters,
    OdometryFactors,
)
from rss_localization.gaussian import Gaussian
from rss_localization.models.noise_learning import NoiseLevel
from rss_localization.optimisation.factors import Rows
from rss_localization.optimisation.window import SlidingWindow

ANYWHERE = 1e6  # m^2
# Standard deviations from where its member says it is: beyond which a trajectory is moved there,
# and beyond which one that has a history gives that up.
ELSEWHERE, CONTRADICTED = 3.0, 5.0


class Keyframe(NamedTuple):
    """A member that stands still has one, however long it stands."""

    column: int
    odometry: OdometrySums
    travelled: float  # m since the first; with no odometry, as far as it may have gone
    increment: Increment  # from the one before


class Trajectory:
    """It `has_history` once the window's prior says where it is, so that it cannot just be moved.

    All trajectories of a window share the list of `team_levels`, and learn it together.
    """

    def __init__(
        self,
        slot: int,
        sender: Sender,
        window: SlidingWindow,
        team_levels: list[NoiseLevel],
        parameters: OdometryFactorParameters,
    ) -> None:
        self.slot, self.sender, self.keyframes = slot, sender, list[Keyframe]()
        self._window, self._parameters = window, parameters
        self._team_levels, self._own_levels = team_levels, [parameters.own_level] * 2
        self.biases = GROUND  # the column of its veer and its turns' scale error, once it drives
        self.has_history = False
        self.has_lost_links = False  # as they left the window before it had settled
        self.followed_at = sender.report.t
        self.outside_at = -math.inf  # when it last heard a member that is not followed
        self._was_settled = sender.report.is_settled

    @property
    def report(self) -> Report:
        """Its member's newest."""
        return self.sender.report

    @property
    def needed_at(self) -> float:
        """When it was added, or last had a link with the window's own member."""
        return max(self.followed_at, self.sender.met_at)

    @property
    def noise_levels(self) -> list[float]:
        """Of its odometer's shifts and turns."""
        pairs = zip(self._team_levels, self._own_levels, strict=True)
        return [team.value * own.value for team, own in pairs]

    def begin(self, guess: Pose, sums: OdometrySums, weight: float = 0.0) -> None:
        """Add the first keyframe. With a `weight`, the guess is also its prior."""
        variances = [ANYWHERE] * 2 + [1.0 if sums.is_coasting else 0.5] * 2
        column = self._window.append([guess.x, guess.y, 0, 0], variances, prior=True)
        self.keyframes = [Keyframe(column, sums, 0.0, Increment.between(sums, sums))]
        self._move_to(guess, sums)
        if weight:
            self._window.fold([self.pose_prior(guess, sums, weight)])
            self.has_history = True

    def extend(self, distance: float, angle: float) -> None:
        """Add a keyframe at the newest report, if it has coasted, or moved or turned so far."""
        window, last, now = self._window, self.keyframes[-1], self.report.odometry
        step = Increment.between(last.odometry, now)
        if (
            now.coasted <= last.odometry.coasted
            and now.is_coasting == last.odometry.is_coasting
            and max(abs(step.shift), step.shift_variance**0.5) < distance
            and abs(step.angle) < angle
        ):
            return
        if self.biases == GROUND and not now.is_coasting:
            error = self._parameters.error
            variances = error.veer_std**2, error.turn_scale_std**2
            self.biases = window.append([0.0, 0.0], variances, prior=True)
        factor, before = self._factor_to(now), last.column + POSE
        transition = factor.transition[0]
        column = window.append(transition @ window.mean[before], [1.0] * 4, prior=False)
        across = transition @ window.covariance[before]
        across[:, column:] = across[:, before] @ transition.T + factor.noise[0]
        window.covariance[column:], window.covariance[:, column:] = across, across.T
        self.keyframes.append(Keyframe(column, now, last.travelled + abs(step.shift), step))

    def edges(self) -> list[OdometryEdge]:
        """Between its keyframes, oldest first."""
        levels = self.noise_levels
        return [
            OdometryEdge(last.increment, levels, self.biases, first.column, last.column)
            for first, last in pairwise(self.keyframes)
        ]

    def learn_noise(self, squares: Floats, redundancies: Floats) -> None:
        """From one edge's variance components."""
        for levels in self._team_levels, self._own_levels:
            levels[:] = map(NoiseLevel.updated, levels, squares.tolist(), redundancies.tolist())

    def pose_at(self, sums: OdometrySums) -> Gaussian:
        """The position and the heading, near the newest keyframe."""
        last, window = self.keyframes[-1], self._window
        own = slice(last.column, last.column + 4)
        pose = Gaussian(window.mean[own], window.covariance[own, own])
        return Increment.between(last.odometry, sums).predict(pose, self.noise_levels)

    def pose_prior(self, pose: Pose, sums: OdometrySums, weight: float) -> Rows:
        """That it has this pose, near the newest keyframe."""
        last, whiten, along = self.keyframes[-1], np.zeros((4, 4)), cmath.rect(1, pose.yaw)
        factor = self._factor_to(sums)
        spread = pose.covariance + factor.noise[0, :2, :2]
        root = np.linalg.cholesky(spread + 1e-9 * np.diag(spread.diagonal()))
        whiten[:2, :2] = np.linalg.inv(root)
        if pose.has_direction and not sums.is_coasting:
            yaw_std = math.sqrt(pose.yaw_variance + 1e-8)
            length_std = math.hypot(self._parameters.error.scale_std, pose.yaw_variance)
            whiten[2, 2:] = -along.imag / yaw_std, along.real / yaw_std
            whiten[3, 2:] = along.real / length_std, along.imag / length_std
        whiten *= math.sqrt(weight)
        own, target = last.column + POSE, np.array([pose.x, pose.y, along.real, along.imag])
        residuals = whiten @ (target - factor.transition[0] @ self._window.mean[own])
        return Rows(np.tile(own, (4, 1)), whiten @ factor.transition[0], residuals)

    def reconcile(self, pose: Pose) -> bool:
        """Move it to where its member says it is. False if its history holds it far from there."""
        report = self.report
        here = self.pose_at(report.odometry).head(2)
        away = here.mean - (pose.x, pose.y)
        by_both = _deviations(away, here.covariance + pose.covariance)
        # Until it settled, its links may have led it to a mirror image that they hold it in.
        has_settled = report.is_settled and not self._was_settled
        self._was_settled = report.is_settled
        if self.has_history:
            return by_both < CONTRADICTED
        by_pose = _deviations(away, pose.covariance)
        is_elsewhere = (by_pose if pose is report.fix else by_both) > ELSEWHERE
        if is_elsewhere or (has_settled and by_pose > 1):
            self._move_to(pose, report.odometry)
        return True

    def _move_to(self, pose: Pose, sums: OdometrySums) -> None:
        """As a whole, so that it has this pose at `sums`. That is only the solver's next guess."""
        window, is_known = self._window, pose.has_direction and not sums.is_coasting
        to_map = cmath.rect(is_known, pose.yaw - sums.yaw)
        spread = [pose.xx, pose.yy, *[min(pose.yaw_variance, 0.5)] * 2]
        for keyframe in self.keyframes:
            place = pose.place + (keyframe.odometry.place - sums.place) * to_map
            heading, own = to_map * cmath.rect(1, keyframe.odometry.yaw), keyframe.column + POSE
            window.move_to(own, np.array([place.real, place.imag, heading.real, heading.imag]))
            window.covariance[own] = window.covariance[:, own] = 0
            window.covariance[own, own] = spread

    def _factor_to(self, sums: OdometrySums) -> OdometryFactors:
        last = self.keyframes[-1]
        step = Increment.between(last.odometry, sums)
        edge = OdometryEdge(step, self.noise_levels, self.biases, last.column)
        return OdometryFactors([edge], self._window, self._parameters)


def _deviations(away: Floats, covariance: Floats) -> float:
    """The Mahalanobis length of an offset in the plane."""
    (x, y), ((xx, xy), (_, yy)) = away.tolist(), covariance.tolist()
    return math.sqrt(
        abs((yy * x * x - 2 * xy * x * y + xx * y * y) / max(xx * yy - xy * xy, 1e-300))
    )
