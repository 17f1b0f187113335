"""A member's pose from its team: belief propagation finds the place, and a window sharpens it."""

import math
import zlib
from dataclasses import dataclass, replace

import numpy as np

from rss_localization.arrays import Floats
from rss_localization.cooperative.mixture import Mixture
from rss_localization.cooperative.settings import TeamSettings
from rss_localization.cooperative.team import poses
from rss_localization.cooperative.team.handover import Handover, HandoverParameters
from rss_localization.cooperative.team.nbp.propagator import Propagator, PropagatorParameters
from rss_localization.cooperative.team.odometer import Increment, Odometer
from rss_localization.cooperative.team.outbox import Outbox, WhiteNoiseParameters
from rss_localization.cooperative.team.report import (
    NO_READINGS,
    OdometrySums,
    Pose,
    Report,
    is_heading_known,
    key_of,
)
from rss_localization.cooperative.team.roster import Roster
from rss_localization.cooperative.team.senders import TIMEOUT
from rss_localization.cooperative.team.window.graph import WindowParameters
from rss_localization.cooperative.team.window.neighbourhood import Neighbourhood
from rss_localization.cooperative.team.window.smoother import Query, Smoother
from rss_localization.measurements import KnownPose, Reading
from rss_localization.models.link_likelihood import LinkParameters
from rss_localization.site.site import Site
from rss_localization.tracking.estimate import Estimate, Status, to_estimate
from rss_localization.tracking.integrity.pose_status import NO_HEADING

SLIPS = "the wheels and the gyro disagree: is the robot slipping or stuck?"
COASTS = "no odometry or IMU is coming, so the heading is not followed"
OWN_PERIOD = 0.3  # s between its reports to itself, unless it broadcasts sooner
ROUND_PERIODS = 0.09, 0.5  # s, the least and the most, however often it broadcasts
CHECK_PERIOD = 0.9  # s between rounds that only check the window's pose


@dataclass(frozen=True)
class TeamParameters:
    """All that a member passes to its parts, besides the user's settings."""

    most_misfit: float = 3.0  # standard deviations of the median link, to be unreliable
    links: LinkParameters = LinkParameters()
    white_noise: WhiteNoiseParameters = WhiteNoiseParameters()
    nbp: PropagatorParameters = PropagatorParameters()
    handover: HandoverParameters = HandoverParameters()
    window: WindowParameters = WindowParameters()


class TeamEstimator:
    """Between rounds and between solves of the window, the odometer carries the pose.

    `fix` is set by the member, if its own tracker is to stand for its readings of anchors.
    """

    def __init__(
        self,
        name: str,
        site: Site,
        settings: TeamSettings,
        height: float,
        parameters: TeamParameters,
        *,
        smoothing: bool,
    ) -> None:
        self._name, self._site, self._settings, self._height = name, site, settings, height
        self._parameters, self._is_refined = parameters, settings.method == "refined"
        self.key, self.roster = key_of(name), Roster(settings.belief_timeout, self._is_of_interest)
        self.outbox = Outbox(settings.range_noise, parameters.white_noise)
        self.odometer, self.smoother = Odometer(settings), Smoother() if smoothing else None
        self.t = self.anchored_at = -math.inf
        self.fix: Pose | None = None
        self.effort = 1.0
        self._run, self._began = 0, -math.inf
        self._start: Pose | None = None
        self._handover = Handover(parameters.handover, is_done=False)
        self._last_round = OdometrySums(-math.inf)
        self._is_confirmed = self._is_sharpened = self._knew_heading = False
        self._widening: Floats = np.zeros((2, 2))  # what the window's covariance leaves out
        self._forget_team()

    def restart(self, t: float, pose: KnownPose | None = None, *, is_certain: bool = True) -> None:
        """Forget where this member was."""
        start = None
        if pose:
            variance = max(pose.position_std**2, 1e-8)
            start = Pose(pose.x, pose.y, variance, 0.0, variance, pose.yaw, pose.yaw_std**2)
        self._handover = Handover(self._parameters.handover, is_done=bool(pose))
        self._is_confirmed, self._knew_heading = bool(pose) and is_certain, False
        self.propagator.restart(start)
        self._begin_run(t, start)

    def hear(self, reading: Reading, *, is_of_anchor: bool) -> None:
        """A usable RSSI or range of an anchor or, perhaps, of a teammate."""
        is_known = is_of_anchor or key_of(reading.source) in self.roster.entries
        self.outbox.add(reading, is_of_anchor=is_of_anchor, is_known=is_known)

    def take(self, report: Report) -> None:
        """Its own, or a teammate's that has been checked."""
        if (sender := self.neighbours.take(report)) and self._is_refined:
            self._window.take(sender)

    def forget(self, key: int) -> None:
        """A teammate's history, so that its next report is taken as a newcomer's."""
        self.neighbours.senders.pop(key, None)
        self._window.forget(key)

    def estimate(self, t: float, *, extrapolates: bool = False) -> tuple[Estimate, str]:
        """Once it is placed. Also the cause of the status."""
        odometer, (status, detail) = self.odometer, self._status(t)
        sums = odometer.sums_at(t, extrapolates=extrapolates)
        estimate = (self._sharpened if self._is_sharpened else self._propagated)(sums, status)
        if status != Status.TRACKING or not odometer.reckoning.knows_heading:
            return estimate, detail
        if (slips := odometer.reckoning.wheels_slip) or (
            sums.is_coasting and not odometer.is_inertial
        ):
            return replace(estimate, status=Status.UNRELIABLE), SLIPS if slips else COASTS
        if not is_heading_known(estimate.covariance[2, 2], was_known=self._knew_heading):
            return replace(estimate, status=Status.LOCATING), NO_HEADING
        return estimate, detail

    def belief(self, pose: Pose) -> Mixture:
        """The one to broadcast, given the pose that it publishes."""
        if self._window_predicts:
            return pose.mixture
        belief = self.propagator.belief
        # Widened a little, so that a thin arc stays positive definite in a message.
        least = 1e-6 * (1 + np.einsum("kii->k", belief.covariances))[:, None, None] * np.eye(2)
        return Mixture(belief.weights, belief.means, belief.covariances + least)

    def as_ambiguous(self, own: Estimate) -> tuple[Estimate, str]:
        """The tracker's estimate, widened to cover the places that its particles may have lost."""
        shared, detail = self.estimate(own.t)
        away, covariance = np.array([shared.x - own.x, shared.y - own.y]), own.covariance.copy()
        covariance[:2, :2] += shared.covariance[:2, :2] + np.outer(away, away)
        return replace(own, covariance=covariance, status=Status.AMBIGUOUS), detail

    def smooth_later(self, estimate: Estimate) -> None:
        """Ask the smoother for the pose at the time of this live estimate."""
        if self.smoother:
            sums, levels = self.odometer.sums_at(estimate.t), self._window.own.noise_levels
            query = Query(estimate, self._run, sums, levels, self._velocity(sums), self._widening)
            self.smoother.queries.append(query)

    def is_due(self, t: float) -> bool:
        """Whether `advance` has anything to do."""
        return t >= self.t + OWN_PERIOD

    def advance(self, t: float, *, is_broadcast: bool) -> bool:
        """Let time pass, once all measurements before `t` are in. True if it ran a round."""
        if self._began == -math.inf:
            self.restart(t)
        self.t, (shortest, longest) = max(self.t, t), ROUND_PERIODS
        self.take(self._report(self.t, self.outbox.for_estimator.take()))
        wait = shortest if is_broadcast else longest
        if self._window_predicts and not (self.fix or self.propagator.is_doubted):
            wait = CHECK_PERIOD
        if self.propagator.is_placed and self.t - self._last_round.t < wait / self.effort:
            return False
        # A teammate's numbers may each be in range, and together beyond floating point.
        try:
            with np.errstate(over="raise", invalid="raise", divide="raise"):
                self._propagate(self.t)
                if self._is_refined:
                    self._sharpen(self.t)
        except (FloatingPointError, OverflowError, np.linalg.LinAlgError):
            self._forget_team()
            self.restart(self.t)
        return True

    def send(self, t: float, belief: Pose) -> Report:
        """The report for the team, with the readings that it has not had yet."""
        self._knew_heading = is_heading_known(belief.yaw_variance, was_known=self._knew_heading)
        return self._report(t, self.outbox.take_for_report(), belief)

    def _report(
        self, t: float, readings: Floats = NO_READINGS, belief: Pose | None = None
    ) -> Report:
        return Report(
            self._name,
            self.odometer.sums_at(t),
            self._run,
            began=min(self._began, t),
            height=self._height,
            antenna=self.outbox.antenna,
            anchored_at=min(max(self.anchored_at, t - 1e6), t),
            is_settled=self._handover.is_done if self._is_refined else self.propagator.is_settled,
            belief=belief,
            start=self._start,
            fix=self.fix,
            readings=readings,
        )

    def _forget_team(self) -> None:
        given, usual = (self._name, self._site, self._settings), self._parameters.links
        self.propagator = Propagator(*given, usual, self._parameters.nbp)
        self.neighbours = self.propagator.neighbours
        self._window = Neighbourhood(*given, self.roster, usual, self._parameters.window)
        if self.smoother:
            self.smoother.follow(self._window)

    @property
    def _window_predicts(self) -> bool:
        """Whether the window holds its history, and so makes the better prediction."""
        return self._is_sharpened and (self._window.own.has_history or bool(self.fix))

    def _is_of_interest(self, key: int) -> bool:
        return key in self._window or key in self.neighbours.links

    def _velocity(self, sums: OdometrySums) -> complex:
        return self._settings.typical_speed if sums.is_coasting else self.odometer.velocity

    def _begin_run(self, t: float, start: Pose | None) -> None:
        """The team's windows forget where this member was, and begin again from `start`."""
        self._run = zlib.crc32(f"{t} {self._run}".encode()) or 1
        self._began, self._start, self.t = t, start, max(self.t, t)
        self.odometer.restart(t)
        self._last_round, self._widening = self.odometer.sums_at(t), np.zeros((2, 2))
        self._is_sharpened = self._is_refined and bool(start) and not self.odometer.is_inertial
        self.outbox.for_estimator.take()
        self.take(self._report(t))

    def _begin_run_at(self, t: float, pose: Pose) -> None:
        """A pose that rests on the open links or on a fix is no start: the window gets those."""
        self._begin_run(t, pose if self.propagator.has_history and not self.fix else None)

    def _status(self, t: float) -> tuple[Status, str]:
        if not self.propagator.is_settled:
            return Status.AMBIGUOUS, "more than one place fits the readings"
        if self.propagator.misfit > self._parameters.most_misfit:
            return Status.UNRELIABLE, "the readings fit the team badly"
        if not self._is_confirmed:
            return Status.LOCATING, "waiting for the readings to confirm the position"
        if not self.fix and t - max(self.neighbours.links.linked_at, self._began) > TIMEOUT:
            return Status.UNRELIABLE, f"no usable reading for over {TIMEOUT:.0f} s"
        return Status.TRACKING, ""

    def _sharpened(self, sums: OdometrySums, status: Status = Status.TRACKING) -> Estimate:
        """The window's answer."""
        pose = self._window.own.pose_at(sums)
        return poses.as_estimate(sums.t, pose, self._velocity(sums), self._widening, status)

    def _propagated(self, sums: OdometrySums, status: Status = Status.TRACKING) -> Estimate:
        """The propagation's own answer, carried on from its last round."""
        moments, t = self.propagator.moments, sums.t
        last = poses.as_keyframe(
            moments, self._settings.typical_speed if sums.is_coasting else None
        )
        pose = Increment.between(self._last_round, sums).predict(last)
        estimate = poses.as_estimate(t, pose, self._velocity(sums), 0.0, status)
        if not self.odometer.is_inertial:
            return estimate
        return poses.with_yaw_of(to_estimate(t, moments, status, knows_heading=True), estimate)

    def _propagate(self, t: float) -> None:
        propagator, is_fix = self.propagator, bool(self.fix)
        moves, sums = self.odometer.moves(t, propagator.speed), self.odometer.sums_at(t)
        driven, self._last_round = abs(Increment.between(self._last_round, sums).distance), sums
        given = poses.as_pose(self._sharpened(sums)) if self._window_predicts else self.fix
        propagator.round(t, moves, given, is_fix=is_fix)
        self.anchored_at = max(self.anchored_at, self.neighbours.anchored_at)
        is_linked = self.neighbours.links.linked_at >= self._began
        self._is_confirmed |= is_fix or (
            is_linked and propagator.misfit < self._parameters.most_misfit
        )
        if self._is_refined and propagator.is_placed:
            self._hand_over(t, given or poses.as_pose(self._propagated(sums)), driven)

    def _hand_over(self, t: float, pose: Pose, driven: float) -> None:
        propagator, handover, own = self.propagator, self._handover, self._window.own
        if propagator.correction and handover.is_done:
            self._begin_run(t, propagator.correction)
            return
        was_done = handover.is_done
        handover.update(propagator, pose, driven, is_fix=bool(self.fix))
        self._is_sharpened &= handover.is_done and not self.odometer.is_inertial
        if handover.is_done == was_done:
            return
        if handover.is_done and (
            own.has_history or (own.has_lost_links and propagator.has_history)
        ):
            self._begin_run_at(t, pose)
        else:
            self.take(self._report(t))

    def _sharpen(self, t: float) -> None:
        window, propagator, is_done = self._window, self.propagator, self._handover.is_done
        if not window.is_due(t, self.effort):
            return
        window.gather(t)
        if not propagator.is_placed:
            return
        belief = propagator.belief
        if self.fix or not self._window_predicts:
            chosen = self.fix or poses.as_pose(self._propagated(self._last_round))
            if not window.own.reconcile(chosen) and is_done:
                self._begin_run_at(t, chosen)
                return
        window.solve(t, belief)
        self._widening = propagator.shadow_variance * np.eye(2)
        if not (window.own.has_history or self.fix or propagator.is_ranged):
            # With the propagation's belief as its prior, the window shares that belief's error.
            self._widening += belief.spread_about(belief.mean)
        self._is_sharpened = is_done and not self.odometer.is_inertial
        if self.smoother:
            self.smoother.trim()
