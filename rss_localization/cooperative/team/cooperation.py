"""A member's pose from its team: belief propagation finds the place, and a window sharpens it."""

import math
import zlib
from dataclasses import dataclass, replace

import numpy as np

from rss_localization.arrays import Floats
from rss_localization.cooperative.mixture import Mixture
from rss_localization.cooperative.settings import TeamSettings
from rss_localization.cooperative.team import poses, priors
from rss_localization.cooperative.team.broadcast import Broadcast
from rss_localization.cooperative.team.handover import Handover
from rss_localization.cooperative.team.legs import Leg, is_heading_known
from rss_localization.cooperative.team.neighbourhood import Neighbourhood
from rss_localization.cooperative.team.odometer import Odometer
from rss_localization.cooperative.team.outbox import Outbox
from rss_localization.cooperative.team.path import carried
from rss_localization.cooperative.team.pooling import MOST_HEARD
from rss_localization.cooperative.team.propagator import Propagator
from rss_localization.cooperative.team.report import Pose, Report, Tally, key_of
from rss_localization.cooperative.team.roster import Roster
from rss_localization.cooperative.team.senders import TALLY_PERIOD
from rss_localization.cooperative.team.smoother import Moment, Smoother
from rss_localization.measurements import KnownPose, Reading
from rss_localization.site.site import Site
from rss_localization.tracking.estimate import Estimate, Status, to_estimate
from rss_localization.tracking.integrity.pose_status import NO_HEADING

SLIPS = "the wheels and the gyro disagree: is the robot slipping or stuck?"
COASTS = "no odometry or IMU is coming, so the heading is not followed"


@dataclass(frozen=True)
class CooperationParameters:
    """Between rounds and between solves of the window, the odometer carries the pose."""

    round_periods: tuple[float, float] = (0.09, 0.5)  # s, however often or seldom it broadcasts
    ranged_period: float = 0.5  # s, of the window
    shortest_period: float = 1.0  # s, with RSSI alone
    longest_period: float = 3.0  # s
    period_per_member: float = 0.06  # s
    most_misfit: float = 3.0  # standard deviations, of the median link
    longest_silence: float = 30.0  # s with no link, in which the odometer keeps it honest


class Cooperation:
    """`fix` is set by the member, if its own tracker is to stand for its readings of anchors."""

    parameters = CooperationParameters()

    def __init__(
        self, name: str, site: Site, settings: TeamSettings, height: float, *, smoothing: bool
    ) -> None:
        self.key, self._is_refined = key_of(name), settings.method == "refined"
        self.outbox, self.odometer = Outbox(settings.range_noise), Odometer(settings)
        self.roster = Roster(settings.belief_timeout, self._is_of_interest)
        self.propagator = Propagator(name, site, settings)
        self.surroundings = self.propagator.surroundings
        self.neighbours = Neighbourhood(name, site, settings, self.roster)
        self.smoother = Smoother(self.neighbours) if smoothing else None
        self.t = self.anchored_at = -math.inf
        self.fix: Pose | None = None
        self.effort = 1.0
        self._name, self._height, self._speed = name, height, settings.typical_speed
        self._run, self._began, self._solved_at = 0, -math.inf, -math.inf
        self._start: Pose | None = None
        self._handover, self._last_round = Handover(is_done=False), Tally(-math.inf)
        self._is_confirmed = self._is_sharpened = False
        self._widening: Floats = np.zeros((2, 2))  # what the window's covariance leaves out

    def restart(self, t: float, pose: KnownPose | None = None, *, is_certain: bool = True) -> None:
        """Forget where this member was."""
        start = None
        if pose:
            variance = max(pose.position_std**2, 1e-8)
            start = Pose(pose.x, pose.y, variance, 0.0, variance, pose.yaw, pose.yaw_std**2)
        self._handover, self._is_confirmed = Handover(is_done=bool(pose)), bool(pose) and is_certain
        self.propagator.restart(start)
        self._begin_run(t, start)

    def hear(self, reading: Reading, *, is_of_anchor: bool) -> None:
        """A usable RSSI or range of an anchor or, perhaps, of a teammate."""
        key, team = key_of(reading.source), self.neighbours
        is_known = is_of_anchor or key in self.roster.entries
        self.outbox.add(reading, is_of_anchor=is_of_anchor, is_known=is_known)
        if self._is_refined and not is_of_anchor and (is_known or len(team.heard) < MOST_HEARD):
            team.heard[key] = reading.t

    def as_report(self, message: Broadcast | Report) -> Report:
        """Raises InputError if it is malformed."""
        if isinstance(message, Report):
            report = message
        else:
            message.check()
            report = message.report or message.as_report(self._speed, self.outbox.screen.variances)
        report.check()
        return report

    def take(self, report: Report) -> None:
        """Its own, or a teammate's that has been checked."""
        self.surroundings.take(report)
        if self._is_refined and key_of(report.member) in self.surroundings.senders:
            self.neighbours.take(report)

    def forget(self, key: int) -> None:
        """A teammate's past, so that its next report is taken as a newcomer's."""
        self.surroundings.senders.pop(key, None)
        self.neighbours.forget(key)

    def estimate(self, t: float, *, is_carried: bool) -> tuple[Estimate, str]:
        """Once it is placed. Also the cause of the status."""
        odometer, (status, detail) = self.odometer, self._status(t)
        tally = odometer.tally(t, is_carried=is_carried)
        estimate = (self._sharpened if self._is_sharpened else self._propagated)(tally, status)
        if status != Status.TRACKING or not odometer.has_driven:
            return estimate, detail
        if odometer.slips or (tally.is_coasting and not odometer.is_inertial):
            return replace(estimate, status=Status.UNRELIABLE), SLIPS if odometer.slips else COASTS
        if not is_heading_known(estimate.covariance[2, 2]):
            return replace(estimate, status=Status.LOCATING), NO_HEADING
        return estimate, detail

    def position(self, pose: Pose) -> Mixture:
        """The belief to broadcast, given the pose that it publishes."""
        if self._is_guided:
            return pose.mixture
        belief = self.propagator.belief
        # Widened a little, so that a thin arc stays positive definite in a message.
        least = 1e-6 * (1 + np.einsum("kii->k", belief.covariances))[:, None, None] * np.eye(2)
        return Mixture(belief.weights, belief.means, belief.covariances + least)

    def as_ambiguous(self, own: Estimate) -> tuple[Estimate, str]:
        """The tracker's estimate, widened to cover the places that its particles may have lost."""
        shared, detail = self.estimate(own.t, is_carried=False)
        away, covariance = np.array([shared.x - own.x, shared.y - own.y]), own.covariance.copy()
        covariance[:2, :2] += shared.covariance[:2, :2] + np.outer(away, away)
        return replace(own, covariance=covariance, status=Status.AMBIGUOUS), detail

    def note(self, estimate: Estimate) -> None:
        """Ask the smoother for the pose at the time of this live estimate."""
        if self.smoother:
            tally, levels = self.odometer.tally(estimate.t), self.neighbours.own.levels
            values, added = tuple(level.value for level in levels), self._widening
            moment = Moment(estimate, self._run, tally, values, self._velocity(tally), added)
            self.smoother.moments.append(moment)

    def is_due(self, t: float) -> bool:
        """Whether `advance` has anything to do."""
        return t >= self.t + TALLY_PERIOD

    def advance(self, t: float, *, is_broadcast: bool) -> bool:
        """Let time pass, once all measurements before `t` are in. True if it ran a round."""
        if self._began == -math.inf:
            self.restart(t)
        self.t, (shortest, longest) = max(self.t, t), self.parameters.round_periods
        self.take(self.report(self.t, self.outbox.unsolved.take()))
        wait = (shortest if is_broadcast else longest) / self.effort
        if self.propagator.is_placed and self.t - self._last_round.t < wait:
            return False
        # A teammate's numbers may each be in range, and together beyond floating point.
        try:
            with np.errstate(over="raise", invalid="raise", divide="raise"):
                self._propagate(self.t)
                if self._is_refined:
                    self._sharpen(self.t)
        except (FloatingPointError, OverflowError, np.linalg.LinAlgError):
            self.surroundings.clear()
            self.neighbours.clear()
            if self.smoother:
                self.smoother.begin_again()
            self.restart(self.t)
        return True

    def report(self, t: float, readings: Floats | None = None) -> Report:
        """Without the belief, which is the member's to add."""
        return Report(
            self._name,
            self.odometer.tally(t),
            self._run,
            min(self._began, t),
            self._height,
            self.outbox.antenna,
            min(max(self.anchored_at, t - 1e6), t),
            self._handover.is_done if self._is_refined else self.propagator.is_settled,
            start=self._start,
            fix=self.fix,
            readings=readings,
        )

    def send(self, t: float, belief: Pose) -> Report:
        """The report for the team, with the readings that it has not had yet."""
        report = self.report(t, self.outbox.take_for_report())
        return replace(report, belief=belief)

    @property
    def _is_guided(self) -> bool:
        """Whether the window holds its past, and so makes the better prediction."""
        return self._is_sharpened and (self.neighbours.own.has_past or bool(self.fix))

    def _is_of_interest(self, key: int) -> bool:
        team = self.neighbours
        return key in team.slots or key in team.heard or key in self.surroundings.links

    def _velocity(self, tally: Tally) -> complex:
        return self._speed if tally.is_coasting else self.odometer.velocity

    def _begin_run(self, t: float, start: Pose | None) -> None:
        """The team's windows forget where this member was, and begin again from `start`."""
        self._run = zlib.crc32(f"{t} {self._run}".encode()) or 1
        self._began, self._start, self.t = t, start, max(self.t, t)
        self.odometer.restart(t)
        self._last_round, self._widening = self.odometer.tally(t), np.zeros((2, 2))
        self._is_sharpened = self._is_refined and bool(start) and not self.odometer.is_inertial
        self.outbox.unsolved.take()
        self.take(self.report(t))

    def _status(self, t: float) -> tuple[Status, str]:
        limits = self.parameters
        if not self.propagator.is_settled:
            return Status.AMBIGUOUS, "more than one place fits the readings"
        if self.propagator.misfit > limits.most_misfit:
            return Status.UNRELIABLE, "the readings fit the team badly"
        if not self._is_confirmed:
            return Status.LOCATING, "waiting for the readings to confirm the position"
        linked_at = t if self.fix else max(self.surroundings.links.linked_at, self._began)
        if t - linked_at > limits.longest_silence:
            return Status.UNRELIABLE, f"no usable reading for over {limits.longest_silence:.0f} s"
        return Status.TRACKING, ""

    def _sharpened(self, tally: Tally, status: Status = Status.TRACKING) -> Estimate:
        """The window's answer."""
        pose = self.neighbours.own.at(tally, self.neighbours.window.joint)
        return poses.as_estimate(tally.t, pose, self._velocity(tally), self._widening, status)

    def _propagated(self, tally: Tally, status: Status = Status.TRACKING) -> Estimate:
        """The propagation's own answer, carried on from its last round."""
        moments, t = self.propagator.moments, tally.t
        key = poses.key_pose(moments, self._speed if tally.is_coasting else None)
        pose = carried(key, Leg.between(self._last_round, tally), (1.0, 1.0))
        estimate = poses.as_estimate(t, pose, self._velocity(tally), np.zeros((2, 2)), status)
        if not self.odometer.is_inertial:
            return estimate
        return poses.with_yaw_of(to_estimate(t, moments, status, knows_heading=True), estimate)

    def _propagate(self, t: float) -> None:
        propagator, links, is_fix = self.propagator, self.surroundings.links, bool(self.fix)
        moves, tally = self.odometer.moves(t, propagator.speed), self.odometer.tally(t)
        is_guided, self._last_round = self._is_guided, tally
        guide = poses.as_pose(self._sharpened(tally)) if is_guided else self.fix
        propagator.round(t, moves, guide, is_fix=is_fix)
        self.anchored_at = max(self.anchored_at, self.surroundings.anchored_at)
        fits = links.linked_at >= self._began and propagator.misfit < self.parameters.most_misfit
        self._is_confirmed |= fits or is_fix
        if not (self._is_refined and propagator.is_placed):
            return
        if propagator.correction and self._handover.is_done:
            self._begin_run(t, propagator.correction)
            return
        was_done, own = self._handover.is_done, self.neighbours.own
        pose = guide or poses.as_pose(self._propagated(tally))
        self._handover.update(propagator, pose, moves, is_fix=is_fix)
        self._is_sharpened &= self._handover.is_done and not self.odometer.is_inertial
        if self._handover.is_done == was_done:
            return
        if self._handover.is_done and (
            own.has_past or (own.has_lost_links and propagator.has_past)
        ):
            self._begin_run(t, pose if propagator.has_past and not is_fix else None)
        else:
            self.take(self.report(t))

    def _sharpen(self, t: float) -> None:
        team, limits, propagator = self.neighbours, self.parameters, self.propagator
        period = limits.period_per_member * len(team.window.paths) / self.effort
        shortest = limits.ranged_period if team.has_ranges else limits.shortest_period
        period = min(max(period, shortest), limits.longest_period)
        if t - self._solved_at < period - TALLY_PERIOD / 2:
            return
        team.window.slide()
        team.gather(t)
        if not propagator.is_placed:
            return
        self._solved_at, is_done = t, self._handover.is_done
        if self.fix or not self._is_guided:
            chosen = self.fix or poses.as_pose(self._propagated(self._last_round))
            if not priors.reconcile(team.own, chosen, team.window.joint) and is_done:
                self._begin_run(t, chosen if propagator.has_past and not self.fix else None)
                return
        team.solve(t, self._chosen_for)
        self._widening = team.window.shared_variance(team.own, team.site.anchor_spacing) * np.eye(2)
        if not (team.own.has_past or self.fix or propagator.is_ranged):
            # Tethered to the propagation's belief, the window shares its error.
            self._widening += (belief := propagator.belief).spread_about(belief.mean)
        self._is_sharpened = is_done and not self.odometer.is_inertial
        if self.smoother:
            self.smoother.trim()

    def _chosen_for(self, member: str) -> Mixture:
        key = key_of(member)
        return (
            self.propagator.belief if key == self.key else self.surroundings.senders[key].belief[0]
        )
