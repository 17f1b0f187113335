"""One member's recent way, as another member, or it itself, follows it."""

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rss_localization.arrays import Floats
from rss_localization.cooperative.team.joint import GROUND, Joint, Rows
from rss_localization.cooperative.team.legs import POSE, Leg, LegParameters, Legs, is_heading_known
from rss_localization.cooperative.team.noise_levels import LevelParameters, NoiseLevel
from rss_localization.cooperative.team.report import Pose, Report, Tally
from rss_localization.gaussian import Gaussian

ANYWHERE = 1e6  # m^2


@dataclass(frozen=True)
class PathParameters:
    """A new key pose is due after a move over which the odometer alone would do no longer."""

    key_distance: float = 0.4  # m
    key_turn: float = 0.8  # rad
    coarseness: float = 4.0  # the factor on both where there is only RSSI
    level: LevelParameters = LevelParameters(10.0, limits=(0.1, 1000.0))  # beside the team's


class Key(NamedTuple):
    """A key pose. A member that stands still has one, however long it stands."""

    column: int
    tally: Tally
    travelled: float  # m since the first; with no odometry, as far as it may have gone
    leg: Leg  # from the one before


class Path:
    """`has_past` once the joint prior says where it is, so that it cannot simply be moved."""

    parameters = PathParameters()

    def __init__(
        self,
        slot: int,
        report: Report,
        guess: Pose,
        since: Tally,
        joint: Joint,
        levels: Sequence[NoiseLevel],
    ) -> None:
        self.slot, self.report, self.has_past = slot, report, False
        # Of the odometer's shifts and turns.
        self.levels = [NoiseLevel(self.parameters.level, team) for team in levels]
        self.errors = GROUND  # the column of its veer and its turns' scale error, once it drives
        self.was_settled = report.is_settled  # at the last update
        self.has_lost_links = False  # as they left the window before it had settled
        self.followed_at = report.t
        self.heard_at = -math.inf  # its last link with the follower
        self.outside_at = -math.inf  # when it last heard a member that is not followed
        heading = 1.0 if since.is_coasting else 0.5
        column = joint.append([guess.x, guess.y, 0, 0], [ANYWHERE] * 2 + [heading] * 2, True)
        self.keys = [Key(column, since, 0.0, Leg.between(since, since))]
        self.put(guess, since, joint)

    def extend(self, joint: Joint, *, is_fine: bool) -> None:
        """Add a key pose at the newest report, if it has moved enough."""
        last, now, limits = self.keys[-1], self.report.tally, self.parameters
        leg, reach = Leg.between(last.tally, now), 1.0 if is_fine else limits.coarseness
        if (
            now.coasted <= last.tally.coasted
            and now.is_coasting == last.tally.is_coasting
            and abs(leg.shift) < reach * limits.key_distance
            and leg.shift_variance < limits.key_distance**2
            and abs(now.yaw - last.tally.yaw) < reach * limits.key_turn
        ):
            return
        if self.errors == GROUND and not now.is_coasting:
            errors = LegParameters.veer_std**2, LegParameters.turn_scale_std**2
            self.errors = joint.append([0.0, 0.0], errors, True)
        moved, own = self._moved(leg, joint), last.column + POSE
        column = joint.append(moved.transition[0] @ joint.mean[own], [1.0] * 4, False)
        across = moved.transition[0] @ joint.covariance[own]
        across[:, column:] = across[:, own] @ moved.transition[0].T + moved.noise[0]
        joint.covariance[column:], joint.covariance[:, column:] = across, across.T
        self.keys.append(Key(column, now, last.travelled + abs(leg.shift), leg))

    def at(self, tally: Tally, joint: Joint) -> Gaussian:
        """The position and the heading at a tally near the newest key pose."""
        last = self.keys[-1]
        own = slice(last.column, last.column + 4)
        key = Gaussian(joint.mean[own], joint.covariance[own, own])
        return carried(key, Leg.between(last.tally, tally), [level.value for level in self.levels])

    def put(self, pose: Pose, tally: Tally, joint: Joint) -> None:
        """Move the whole path so that it has this pose at `tally`. It is only a guess."""
        is_known = is_heading_known(pose.yaw_variance) and not tally.is_coasting
        to_map = cmath.rect(is_known, pose.yaw - tally.yaw)
        spread = [pose.xx, pose.yy, *[min(pose.yaw_variance, 0.5)] * 2]
        for key in self.keys:
            place = pose.place + (key.tally.place - tally.place) * to_map
            heading, own = to_map * cmath.rect(1, key.tally.yaw), key.column + POSE
            joint.move_to(own, np.array([place.real, place.imag, heading.real, heading.imag]))
            joint.covariance[own] = joint.covariance[:, own] = 0
            joint.covariance[own, own] = spread

    def pose_rows(self, pose: Pose, tally: Tally, weight: float, joint: Joint) -> Rows:
        """That it has this pose at a tally near the newest key pose."""
        last = self.keys[-1]
        moved = self._moved(Leg.between(last.tally, tally), joint)
        whiten, along = np.zeros((4, 4)), cmath.rect(1, pose.yaw)
        spread = pose.covariance + moved.noise[0, :2, :2]
        whiten[:2, :2] = np.linalg.inv(
            np.linalg.cholesky(spread + 1e-9 * np.diag(spread.diagonal()))
        )
        if is_heading_known(pose.yaw_variance) and not tally.is_coasting:
            whiten[2, 2:] = np.array([-along.imag, along.real]) / math.sqrt(
                pose.yaw_variance + 1e-8
            )
            whiten[3, 2:] = np.array([along.real, along.imag]) / math.hypot(
                LegParameters.scale_std, pose.yaw_variance
            )
        whiten *= math.sqrt(weight)
        own, target = last.column + POSE, np.array([pose.x, pose.y, along.real, along.imag])
        residuals = whiten @ (target - moved.transition[0] @ joint.mean[own])
        return Rows(np.tile(own, (4, 1)), whiten @ moved.transition[0], residuals)

    def _moved(self, leg: Leg, joint: Joint) -> Legs:
        levels = np.array([[level.value for level in self.levels]])
        return Legs([leg], np.array([(self.keys[-1].column, self.errors)]), levels, joint)


def carried(key: Gaussian, leg: Leg, levels: Sequence[float]) -> Gaussian:
    """A key pose after a short leg. It costs a tenth of `Legs`, and has its noise in a circle."""
    shift, turn = leg.shift, complex(leg.turn)
    transition = np.array(
        [
            (1, 0, shift.real, -shift.imag),
            (0, 1, shift.imag, shift.real),
            (0, 0, turn.real, -turn.imag),
            (0, 0, turn.imag, turn.real),
        ]
    )
    covariance: Floats = transition @ key.covariance @ transition.T
    of_position = levels[0] * leg.shift_variance + leg.position_variance
    of_heading = levels[1] * leg.turn_variance + leg.heading_variance + leg.scale_variance
    covariance.flat[::5] += of_position, of_position, of_heading, of_heading
    return Gaussian(transition @ key.mean, covariance)
