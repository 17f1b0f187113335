"""A member's pose from its team: its own measurements and its teammates' reports in one window."""

import math
import zlib
from dataclasses import dataclass, replace

import numpy as np

from rss_localization.arrays import Floats
from rss_localization.cooperative.settings import TeamSettings
from rss_localization.cooperative.team import poses, priors
from rss_localization.cooperative.team.broadcast import Broadcast
from rss_localization.cooperative.team.legs import is_heading_known
from rss_localization.cooperative.team.neighbourhood import Neighbourhood
from rss_localization.cooperative.team.odometer import Odometer
from rss_localization.cooperative.team.outbox import Outbox
from rss_localization.cooperative.team.placement import TALLY_PERIOD
from rss_localization.cooperative.team.pooling import MOST_HEARD
from rss_localization.cooperative.team.report import (
    Pose,
    Report,
    Tally,
    key_of,
)
from rss_localization.cooperative.team.smoother import Moment, Smoother
from rss_localization.cooperative.team.standing import Standing
from rss_localization.measurements import KnownPose, Reading
from rss_localization.site.site import Site
from rss_localization.tracking.estimate import Estimate, Status
from rss_localization.tracking.integrity.pose_status import NO_HEADING

SLIPS = "the wheels and the gyro disagree: is the robot slipping or stuck?"
COASTS = "no odometry or IMU is coming, so the heading is not followed"


@dataclass(frozen=True)
class CooperationParameters:
    """How often the window is solved. In between, the odometer carries the pose."""

    ranged_period: float = 0.5  # s
    shortest_period: float = 1.0  # s, with RSSI alone
    longest_period: float = 3.0  # s
    period_per_member: float = 0.06  # s


class Cooperation:
    """`fix` is set by the member, if its own tracker is to stand for its readings of anchors."""

    parameters = CooperationParameters()

    def __init__(
        self, name: str, site: Site, settings: TeamSettings, height: float, *, smoothing: bool
    ) -> None:
        self.outbox, self.odometer = Outbox(settings.range_noise), Odometer(settings)
        self.neighbours = Neighbourhood(name, site, settings)
        self.smoother = Smoother(self.neighbours) if smoothing else None
        self.standing = Standing(-math.inf, has_start=False, is_confirmed=False)
        self.t = self.anchored_at = -math.inf
        self.met_at = -math.inf  # its last link with a teammate
        self.fix: Pose | None = None
        self.effort = 1.0
        self._name, self._walls, self._height = name, site.walls, height
        self._speed = settings.typical_speed
        self._rng = np.random.default_rng([settings.seed, key_of(name)])
        self._run, self._began, self._solved_at = 0, -math.inf, -math.inf
        self._start: Pose | None = None

    def restart(self, t: float, pose: KnownPose | None = None, *, is_certain: bool = True) -> None:
        """Begin a new run, for which the team forgets where this member was."""
        self._run = zlib.crc32(f"{t} {self._run}".encode()) or 1
        self._began, self._start, self.t = t, None, max(self.t, t)
        if pose:
            variance = max(pose.position_std**2, 1e-8)
            self._start = Pose(pose.x, pose.y, variance, 0.0, variance, pose.yaw, pose.yaw_std**2)
        self.odometer.restart(t)
        self.standing = Standing(t, has_start=bool(pose), is_confirmed=bool(pose) and is_certain)
        self.outbox.unsolved.take()
        self.neighbours.take(self.report(t))

    def hear(self, reading: Reading, *, is_of_anchor: bool) -> None:
        """A usable RSSI or range of an anchor or, perhaps, of a teammate."""
        key, team = key_of(reading.source), self.neighbours
        is_known = is_of_anchor or key in team.roster.entries
        self.outbox.add(reading, is_of_anchor=is_of_anchor, is_known=is_known)
        if not is_of_anchor and (is_known or len(team.heard) < MOST_HEARD):
            team.heard[key] = reading.t

    def as_report(self, message: Broadcast | Report) -> Report:
        """Raises InputError if it is malformed."""
        if isinstance(message, Report):
            report = message
        elif message.report:
            report = message.report
        else:
            message.check()
            report = message.as_report(self._speed, self.outbox.screen.variances)
        report.check()
        return report

    def estimate(self, t: float, *, is_carried: bool) -> tuple[Estimate, str]:
        """Once it is placed. Also the cause of the status."""
        tally, standing = self.odometer.tally(t, is_carried=is_carried), self.standing
        pose = self.neighbours.own.at(tally, self.neighbours.window.joint)
        status, detail = standing.status(t, self.neighbours.linked_at if not self.fix else t)
        estimate = poses.as_estimate(t, pose, self._velocity(tally), standing.widening, status)
        if status != Status.TRACKING or not self.odometer.has_driven:
            return estimate, detail
        if self.odometer.slips or tally.is_coasting:
            return replace(
                estimate, status=Status.UNRELIABLE
            ), SLIPS if self.odometer.slips else COASTS
        if not is_heading_known(estimate.covariance[2, 2]):
            return replace(estimate, status=Status.LOCATING), NO_HEADING
        return estimate, detail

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
            values, added = tuple(level.value for level in levels), self.standing.widening
            moment = Moment(estimate, self._run, tally, values, self._velocity(tally), added)
            self.smoother.moments.append(moment)

    def is_due(self, t: float) -> bool:
        """Whether `advance` has anything to do."""
        return t >= self.t + TALLY_PERIOD

    def advance(self, t: float) -> bool:
        """Let time pass, once all measurements before `t` are in. True if the window was solved."""
        if self._began == -math.inf:
            self.restart(t)
        self.t, limits = max(self.t, t), self.parameters
        if self.fix:
            self.standing.vouch()
        self.neighbours.take(self.report(t, self.outbox.unsolved.take()))
        period = limits.period_per_member * len(self.neighbours.window.paths) / self.effort
        shortest = limits.ranged_period if self.neighbours.has_ranges else limits.shortest_period
        period = min(max(period, shortest), limits.longest_period)
        is_due = t - self._solved_at > period - TALLY_PERIOD / 2
        if is_due or not self.standing.is_placed:
            self._solve_safely(t, is_due=is_due)
        return self._solved_at == t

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
            self.standing.is_settled,
            start=self._start,
            fix=self.fix,
            readings=readings,
        )

    def send(self, t: float, belief: Pose) -> Report:
        """The report for the team, with the readings that it has not had yet."""
        report = self.report(t, self.outbox.take_for_report())
        return replace(report, belief=belief)

    def _velocity(self, tally: Tally) -> complex:
        return self._speed if tally.is_coasting else self.odometer.velocity

    def _solve_safely(self, t: float, *, is_due: bool) -> None:
        """A teammate's numbers may each be in range, and together beyond floating point."""
        try:
            with np.errstate(over="raise", invalid="raise", divide="raise"):
                self._solve(t, is_due=is_due)
        except (FloatingPointError, OverflowError, np.linalg.LinAlgError):
            self.neighbours.clear()
            if self.smoother:
                self.smoother.begin_again()
            self.restart(t)

    def _solve(self, t: float, *, is_due: bool) -> None:
        team, standing = self.neighbours, self.standing
        team.window.slide()
        team.gather(t)
        if self.fix and not priors.reconcile(team.own, self.fix, team.window.joint):
            return self.restart(t)
        # It would only drag teammates that have left a wrong place back to it.
        is_left = team.has_ranges and any(path.was_moved for path in team.teammates)
        if not standing.is_placed or (is_left and not (team.own.has_past or self.fix)):
            standing.place(team, self._walls, self._rng)
        if not (is_due or standing.is_placed):
            return None
        self._solved_at = t
        team.solve(t)
        standing.check(t, team, self._walls, self._rng)
        for path in team.teammates:
            self.anchored_at = max(self.anchored_at, min(path.report.anchored_at, path.heard_at))
            self.met_at = max(self.met_at, path.heard_at)
        if self.smoother:
            self.smoother.trim()
        return self.restart(t) if standing.is_lost else None
