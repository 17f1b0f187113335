"""One robot of a moving team: measurements and teammates' messages in, one message out."""

import math
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from rss_localization.arrays import Floats
from rss_localization.cooperative.settings import TeamSettings
from rss_localization.cooperative.team import poses
from rss_localization.cooperative.team.broadcast import Broadcast, check_name
from rss_localization.cooperative.team.estimator import TeamEstimator, TeamParameters
from rss_localization.cooperative.team.plausibility import discontinuity, impossibility
from rss_localization.cooperative.team.report import Report, is_name, key_of
from rss_localization.cooperative.team.senders import TIMEOUT
from rss_localization.errors import InputError
from rss_localization.measurements import (
    AnchorPosition,
    Imu,
    KnownPose,
    Measurement,
    Odometry,
    PoseFix,
    Range,
    Reading,
    Rssi,
    check_measurement,
    is_heard,
    is_range,
)
from rss_localization.sensors.model import Observation
from rss_localization.site.site import Site
from rss_localization.tracking import Estimate, Status, Tracker
from rss_localization.tracking.integrity.pose_status import NO_HEADING

SPARE_EFFORT = 0.25  # of its own tracker, while that is only a fallback


class TeamMember(Tracker):
    """A tracker that also takes teammates as sources. `name` is the id by which they hear it.

    Its own tracker never hears of teammates. The pose comes from its `TeamEstimator`, unless it is
    alone, or the tracker knows better from a survey, walls or an IMU.
    """

    settings: TeamSettings

    def __init__(
        self,
        name: str,
        site: Site,
        settings: TeamSettings | None = None,
        *,
        smoothing: bool = False,
        parameters: TeamParameters = TeamParameters(),
    ) -> None:
        check_name(name)
        if site.row_of(name) is not None:
            raise InputError(f"{name!r} is the id of both a member and an anchor")
        if smoothing and settings and settings.method == "nbp":
            raise InputError("smoothing needs the window, so the method must be refined")
        self.name, self._allowed_effort, self._keeps_track = name, 1.0, smoothing
        self._centre, self._team_parameters = complex(*site.bounds.mean(axis=0)), parameters
        super().__init__(site, settings or TeamSettings(), smoothing=smoothing)

    def reset(self) -> None:
        """Forget the pose and the team."""
        super().reset()
        self._team = TeamEstimator(
            self.name,
            self.site,
            self.settings,
            self.height,
            self._team_parameters,
            smoothing=self._keeps_track,
        )
        self._team.effort = self._allowed_effort
        self.roster, self._newest = self._team.roster, -math.inf
        self._team_leads = self._needs_tracker = False
        self._moving_anchors: set[int | None] = set(self.site.timetable[:, 0].astype(int).tolist())
        self._team_votes = 0  # for the smoothed track: the updates that it led, less the others

    def limit_effort(self, share: float) -> None:
        """As `Tracker.limit_effort`. The team's window is solved less often too."""
        super().limit_effort(share)
        self._allowed_effort = self._team.effort = share

    def receive(self, broadcast: Broadcast | Report, now: float) -> bool:
        """Take a teammate's message. One that is of no use is counted in `dropped`."""
        is_report = isinstance(broadcast, Report) or broadcast.report is not None
        if self.roster.passes_over(broadcast.member, broadcast.t, now, is_report):
            return True
        if broadcast.member == self.name:
            return False
        if (report := self._as_report(broadcast)) is None:
            return self._refuse_from(broadcast.member, "malformed belief", "they are malformed")
        key, team = key_of(report.member), self._team
        if twin := self.name if key == team.key else self.roster.twin_of(report.member, now):
            cause = f"its name means the same radio as {twin!r}"
            return self._refuse_from(report.member, "belief of a namesake", cause)
        is_beside_report = not is_report and self.roster.sends_reports(report.member, now)
        if not is_beside_report and (refusal := self.roster.refusal(report, now)):
            return self.drop(refusal)
        if cause := impossibility(report, self._centre, self.height) or self._jump(key, report):
            return self._refuse_from(report.member, "impossible belief", cause)
        if not is_beside_report:
            self._note_time(now)
            self.roster.note(report)
            team.take(report)
        sender = team.neighbours.senders.get(key)
        if sender and isinstance(broadcast, Broadcast) and broadcast.t <= sender.report.t + 1:
            sender.believes(broadcast.t, broadcast.position)
        if report.member in self.unknown_sources:
            self.unknown_sources.remove(report.member)
        return True

    @property
    def problems(self) -> list[str]:
        """As `Tracker.problems`, and the teammates whose messages it has lately had to drop."""
        return [*super().problems, *self.roster.complaints(self._newest)]

    def broadcast(self, t: float | None = None) -> Broadcast | None:
        """The belief at the newest measurement or a later `t`; None until there is one."""
        if self._newest > -math.inf and (t is None or math.isfinite(t)):
            self._advance(self._newest if t is None else max(t, self._newest), is_broadcast=True)
        if (estimate := self._estimate(t, extrapolates=True)) is None:
            return None
        t, pose, team = estimate.t, poses.as_pose(estimate), self._team
        if self._team_leads and team.propagator.is_placed:
            position = team.belief(pose)
        elif len(samples := super().sample_poses(poses.SAMPLES)):
            position = poses.as_mixture(samples[:, :2], pose)
        else:
            position = pose.mixture
        report = team.send(t, pose)
        return Broadcast(
            t,
            self.name,
            position,
            self.height,
            estimate.velocity,
            math.sqrt(sum(estimate.velocity_covariance.diagonal().tolist()) / 2),
            report.anchored_at,
            team.outbox.take_for_belief(t, self.settings.belief_timeout),
            report,
        )

    def estimate(self, t: float | None = None) -> Estimate | None:
        """As `Tracker.estimate`, with two more statuses."""
        return self._estimate(t, extrapolates=False)

    def smoothed(self) -> list[Estimate]:
        """As `Tracker.smoothed`, given the teammates' later measurements too."""
        if self._team.smoother and self._team_votes > 0:
            return self._team.smoother.track()
        return super().smoothed()

    def sample_poses(self, count: int) -> Floats:
        """As `Tracker.sample_poses`."""
        if not (self._team_leads and (estimate := self.estimate())):
            return super().sample_poses(count)
        rng, propagator = np.random.default_rng(self.settings.seed), self._team.propagator
        mean = estimate.x, estimate.y, estimate.yaw
        drawn = rng.multivariate_normal(mean, estimate.covariance, count, check_valid="ignore")
        if propagator.is_placed and not propagator.is_settled:
            drawn[:, :2] = propagator.belief.draw(rng.standard_normal((count, 2)))
        return drawn

    def teammates(self, now: float) -> list[str]:
        """Those whose belief is fresh."""
        oldest = now - self.settings.belief_timeout
        return sorted(e.name for e in self.roster.entries.values() if e.t >= oldest)

    def positions_of(self, names: Iterable[str]) -> list[Floats]:
        """Where those of them that are teammates last said they were."""
        entries = (self.roster.entries.get(key_of(name)) for name in names)
        return [np.array([entry.place.real, entry.place.imag]) for entry in entries if entry]

    def add(self, measurement: Measurement) -> bool:
        """As `Tracker.add`. A reading's source may also be a teammate."""
        if isinstance(measurement, Reading) and self.site.row_of(measurement.source) is None:
            return self._add_of_teammate(measurement)
        is_used, team = super().add(measurement), self._team
        if isinstance(measurement, Imu | Odometry):
            team.odometer.add(measurement, is_used=is_used)
        if is_used and isinstance(measurement, AnchorPosition):
            self._moving_anchors.add(self.site.row_of(measurement.source))
        elif is_used:
            self._note_time(measurement.t)
            if isinstance(measurement, Reading):
                self._hear_anchor(measurement)
            elif isinstance(measurement, KnownPose):
                self._start_from(measurement, is_certain=True)
            elif isinstance(measurement, PoseFix):
                team.anchored_at, self._needs_tracker = max(team.anchored_at, measurement.t), True
        return is_used

    def suggest(self, pose: KnownPose) -> bool:
        """As `Tracker.suggest`."""
        if is_used := super().suggest(pose):
            self._start_from(pose, is_certain=False)
        return is_used

    def observe(self, observation: Observation) -> bool:
        """As `Tracker.observe`. The team then gets the tracker's pose."""
        if is_used := super().observe(observation):
            self._note_time(observation.t)
            self._needs_tracker = True
        return is_used

    def _start_from(self, pose: KnownPose, *, is_certain: bool) -> None:
        self._team.anchored_at, self._team_leads = max(self._team.anchored_at, pose.t), False
        self._team.restart(pose.t, pose, is_certain=is_certain)

    def _add_of_teammate(self, reading: Reading) -> bool:
        check_measurement(reading)
        if isinstance(reading, Rssi):
            if not is_heard(reading.value):
                return self.drop("not heard")
        elif not (isinstance(reading, Range) and is_range(reading.value)):
            return self.drop("unusable range")
        if reading.t < self._newest - self.settings.history:
            return self.drop("too late")
        self._note_time(reading.t)
        entry = self.roster.entries.get(key_of(reading.source))
        # Passed on even with no belief from it: a teammate that hears nothing needs it most.
        if is_name(reading.source):
            self._team.hear(reading, is_of_anchor=False)
        if entry is None:
            return super().add(reading)  # which counts it as an unknown source
        if abs(reading.t - entry.t) > self.settings.belief_timeout:
            return self.drop("teammate has no fresh belief")
        return True

    def _as_report(self, message: Broadcast | Report) -> Report | None:
        """None if it is malformed."""
        if isinstance(message, Broadcast):
            if not message.is_well_formed:
                return None
            noise = self._team.outbox.noise.variances
            message = message.report or message.as_report(self.settings.typical_speed, noise)
        return message if message.is_well_formed else None

    def _jump(self, key: int, report: Report) -> str:
        """How a report breaks from its sender's last. One that stays away has begun anew."""
        sender, entry = self._team.neighbours.senders.get(key), self.roster.entries.get(key)
        if not (sender and entry) or report.is_belief_only or sender.report.run != report.run:
            return ""
        if not (cause := discontinuity(report, sender)):
            return ""
        entry.impossible_since = min(entry.impossible_since, report.t)
        if report.t - entry.impossible_since < self.settings.belief_timeout:
            return cause
        self._team.forget(key)
        return ""

    def _refuse_from(self, member: str, reason: str, cause: str) -> bool:
        self.roster.complain(member, cause, self._newest)
        return self.drop(reason)

    def _hear_anchor(self, reading: Reading) -> None:
        """Only the tracker can use a radio map, a moving anchor or differences of distances."""
        row = self.site.row_of(reading.source)
        self._team.anchored_at = max(self._team.anchored_at, reading.t)
        self._needs_tracker |= (
            not isinstance(reading, Rssi | Range)
            or (isinstance(reading, Rssi) and bool(self.site.surveyed[row]))
            or row in self._moving_anchors
        )
        if not self._needs_tracker:
            self._team.hear(reading, is_of_anchor=True)

    def _note_time(self, t: float) -> None:
        if t > self._newest:
            self._newest = t
            if self._team.is_due(t):
                self._advance(t)

    def _advance(self, t: float, *, is_broadcast: bool = False) -> None:
        """Let the team catch up with the time, and choose whose pose to give."""
        team, before = self._team, self._team.t
        if self._needs_tracker:
            own = super().estimate(t)
            is_sure = own and (own.status == Status.TRACKING or self.detail == NO_HEADING)
            team.fix = poses.as_pose(own) if own and is_sure else None
        if team.advance(t, is_broadcast=is_broadcast):
            self._choose_leader(t)
        if team.smoother and t > before and (estimate := self.estimate(t)):
            team.smooth_later(estimate)
            self._team_votes += 1 if self._team_leads else -1

    def _choose_leader(self, t: float) -> None:
        team = self._team
        is_alone = t - team.neighbours.links.met_at > TIMEOUT
        may_know_more = self._needs_tracker or self.site.walls or team.odometer.is_inertial
        self._team_leads = team.propagator.is_placed
        if self._team_leads and (is_alone or may_know_more) and (own := super().estimate(t)):
            shared, _ = team.estimate(t)
            is_narrower = poses.position_variance(own) < poses.position_variance(shared)
            is_surer = own.status == Status.TRACKING and is_narrower
            self._team_leads = team.neighbours.links.met_at > -math.inf and not is_surer
        is_spare = self._team_leads and not (is_alone or may_know_more)
        super().limit_effort(min(self._allowed_effort, SPARE_EFFORT if is_spare else 1.0))

    def _estimate(self, t: float | None, *, extrapolates: bool) -> Estimate | None:
        if t is not None and not math.isfinite(t):
            raise InputError(f"t is not finite: {t}")
        team, t = self._team, self._newest if t is None else max(t, self._newest)
        if self._team_leads and team.propagator.is_placed:
            estimate, self.detail = team.estimate(t, extrapolates=extrapolates)
        elif t > -math.inf and (own := super().estimate(t)):
            estimate = own
            if (
                team.propagator.is_placed
                and not team.propagator.is_settled
                and own.status != Status.LOST
            ):
                estimate, self.detail = team.as_ambiguous(own)
        else:
            return None
        if estimate.t - team.anchored_at > TIMEOUT:
            self.detail = "neither this robot nor its teammates have lately heard an anchor"
            return replace(estimate, status=Status.UNANCHORED)
        return estimate
