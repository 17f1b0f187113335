"""One update of the tracker: move, fuse the measurements, and check the result."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from rss_localization.gaussian import Gaussian
from rss_localization.measurements import KnownPose
from rss_localization.motion.dead_reckoning import DeadReckoning
from rss_localization.motion.state import HEADING, SIZE, VELOCITY, Move
from rss_localization.sensors.model import Observation
from rss_localization.sensors.scan import Heard
from rss_localization.site.site import Site
from rss_localization.snapshot import snapshot
from rss_localization.tracking.estimate import Estimate, Status, to_estimate, yaw_of
from rss_localization.tracking.events import Event, SuggestedPose
from rss_localization.tracking.filters.belief import Belief, Hypotheses, Transition
from rss_localization.tracking.filters.sampling import RandomStreams
from rss_localization.tracking.filters.selection import start_filter
from rss_localization.tracking.heading import Heading
from rss_localization.tracking.integrity import search
from rss_localization.tracking.integrity.health import Health
from rss_localization.tracking.integrity.monitor import Circumstances, Monitor
from rss_localization.tracking.integrity.pose_status import assess_pose
from rss_localization.tracking.odometry_gap import odometry_is_better
from rss_localization.tracking.readings.radios import Radios
from rss_localization.tracking.reckoning_cache import ReckoningCache
from rss_localization.tracking.settings import TrackerSettings


@dataclass(frozen=True)
class StartParameters:
    """How a belief starts from the readings."""

    relocated_share: float = 0.8  # of a lost belief; the rest stays, in case the alarm was false
    yaw_std: float = 0.3  # rad, of a hint at the heading
    # REP 105 asks for a map that is aligned east and north, but many are not, and compasses err.
    compass_trust: float = 0.7
    old_heading_trust: float = 0.4  # after a relocation


class Fusion:
    """The tracker's whole state at time `t`. `step` returns the next and leaves this one intact."""

    def __init__(
        self,
        site: Site,
        settings: TrackerSettings,
        *,
        trace: bool,
        parameters: StartParameters = StartParameters(),
    ) -> None:
        self.t = -math.inf
        self.belief: Belief | None = None
        self.transition: Transition | None = None  # into `belief`; None where it started afresh
        self.radios, self.monitor = Radios(), Monitor(site, Health(), -math.inf)
        self._reckoning, self._heading = ReckoningCache(DeadReckoning(settings)), Heading()
        self._on_wheels: tuple[float, Belief] | None = None  # when odometry last moved the belief
        self._site, self._settings, self._parameters = site, settings, parameters
        self._trace, self._steps, self._random = trace, 0, RandomStreams(settings.seed)
        self._travelled, self._heading_observed, self._effort = 0.0, False, 1.0

    def step(self, events: Sequence[Event], effort: float = 1.0) -> "Fusion":
        """The state at the time of the last event, with that share of the particles and checks."""
        new = snapshot(self)
        new._steps, new._effort = self._steps + 1, effort
        rng = self._random.of_step(new._steps)
        new._move(events, rng)
        for event in events:
            if isinstance(event, KnownPose):
                new._place(event, rng)
        if readings := [event for event in events if isinstance(event, Heard)]:
            new._hear(readings, rng)
        for event in events:
            if isinstance(event, Observation) and new.belief:
                new.belief = new.belief.update(event.model)
                new._heading_observed |= event.model.observes_heading
        new._conclude()
        return new

    def extrapolate(self, samples: Sequence[Event], t: float) -> tuple[Estimate, str] | None:
        """The estimate at a later `t`, by dead reckoning alone, and the cause of its status."""
        if self.belief is None:
            return None
        whole, reckoning = self.belief.moments, self.reckoning
        moments = whole.head(HEADING.stop)
        if t > self.t:
            reckoning, moves = self._reckoning.until(t, samples, self._speed())
            for move in moves:
                linear = move.linearised(whole.mean.tolist())
                moments = Gaussian(*linear.applied(moments.mean, moments.covariance))
        status, detail = self.assess(t, reckoning)
        knows_heading = reckoning.knows_heading or self.knows_heading
        estimate = to_estimate(
            t, moments, status, knows_heading=knows_heading, map_error=self.map_error
        )
        return self._heading.steadied(
            estimate, reckoning.turned, knows_heading=knows_heading
        ), detail

    def assess(self, t: float, reckoning: DeadReckoning | None = None) -> tuple[Status, str]:
        """The status at `t`, and its cause."""
        health, reckoned = self.monitor.health, (self.reckoning, reckoning or self.reckoning)
        return assess_pose(
            health.assess(t), self._heading, reckoned, is_sensed=self._senses_heading
        )

    @property
    def reckoning(self) -> DeadReckoning:
        """As it was at `t`."""
        return self._reckoning.start

    @property
    def knows_heading(self) -> bool:
        """Whether a sensor, or a second antenna, has tied the heading to the body."""
        return self.reckoning.knows_heading or self._senses_heading

    @property
    def map_error(self) -> float:
        """The radio map's, while the position rests on that map and not on ranges."""
        return self._site.map_error if self.radios.rest_on_map else 0.0

    @property
    def _senses_heading(self) -> bool:
        return self._heading_observed or self.radios.antenna_count > 1

    def _speed(self) -> float:
        return math.hypot(*self.belief.moments.mean[VELOCITY]) if self.belief else 0.0

    def _move(self, events: Sequence[Event], rng: np.random.Generator) -> None:
        t, speed, turned = events[-1].t, self._speed(), self.reckoning.turned
        reckoning, moves = self._reckoning.until(t, events, speed)
        self._reckoning.clear()
        elapsed, self.t, self._reckoning = t - self.t, t, ReckoningCache(reckoning)
        if (belief := self.belief) is None:
            return
        self._heading, headings = self._heading.moved(t, reckoning.driven, turned)
        trace = self._trace and not headings
        if headings:
            belief = belief.with_headings(headings, rng)
        if (sized := belief.resized(self._effort, rng)) is not belief:
            belief, trace = sized, False
        self.belief, self.transition = belief.predict(moves, elapsed, rng, trace=trace)
        if reckoning.bridge and self._on_wheels:
            self._bridge(reckoning.bridge, self._on_wheels, self.belief, belief, rng)
        self._travelled += speed * elapsed

    def _bridge(
        self,
        move: Move,
        before_gap: tuple[float, Belief],
        coasted: Belief,
        last: Belief,
        rng: np.random.Generator,
    ) -> None:
        """Go back to before a gap in the odometry, and take the move that its next pose holds."""
        since, belief = before_gap
        trace = self._trace and belief is last
        bridged, transition = belief.predict([move], self.t - since, rng, trace=trace)
        if odometry_is_better(bridged.moments, coasted.moments):
            self.belief, self.transition = bridged, transition

    def _hear(self, readings: Sequence[Heard], rng: np.random.Generator) -> None:
        belief, health = self.belief, self.monitor.health
        motion = belief.moments if belief else _anywhere(self._site)
        settled = belief if health.is_settled else None
        self.radios, scans = self.radios.after(self.t, readings, self._travelled, motion, settled)
        if not scans:
            return
        if belief is None:
            found = search.locate(self._site, [scan.model for scan in scans], rng)
            self._start(self._with_hint(found), 1.0, rng)
            self.monitor = self.monitor.restarted(health.heard(self.t), self.t)
            return
        is_reckoned = self.reckoning.source != "none" and self._heading.is_known
        driven = self.reckoning.driven if is_reckoned else None
        now = Circumstances(self.t, driven, self._settings.typical_speed, self._effort)
        self.monitor, elsewhere = self.monitor.after(scans, belief, now, rng)
        if elsewhere:
            belief = self._start(self._with_hint(elsewhere), self._parameters.relocated_share, rng)
        for scan in scans:
            self.belief = belief = belief.update(scan.model)

    def _conclude(self) -> None:
        if self.belief is None:
            return
        yaw, variance, *_ = yaw_of(self.belief.moments, knows_heading=self.knows_heading)
        if self.knows_heading:
            turned, is_sensed = self.reckoning.turned, self._senses_heading
            self._heading = self._heading.judged(yaw, variance, turned, is_sensed=is_sensed)
        else:
            self._heading = self._heading.following(yaw, variance)
        if self.reckoning.source.startswith("odom"):
            self._on_wheels = self.t, self.belief

    def _place(self, pose: KnownPose, rng: np.random.Generator) -> None:
        xy, is_certain = np.array([[pose.x], [pose.y]]), not isinstance(pose, SuggestedPose)
        self._start(
            Hypotheses(xy, np.ones(1), pose.position_std, pose.yaw, pose.yaw_std, 1), 1, rng
        )
        health = self.monitor.health.placed(self.t, is_certain=is_certain)
        self.monitor = self.monitor.restarted(health, self.t)

    def _with_hint(self, start: Hypotheses) -> Hypotheses:
        """At the heading: the one that was known before, or else the compass's."""
        hints, yaw = self._parameters, self.reckoning.imu_yaw
        if yaw is not None:
            return replace(start, yaw=yaw, yaw_std=hints.yaw_std, yaw_trust=hints.compass_trust)
        if self._heading.was_known and self.reckoning.knows_heading:
            yaw = self._heading.offset + self.reckoning.turned
            return replace(start, yaw=yaw, yaw_std=hints.yaw_std, yaw_trust=hints.old_heading_trust)
        return start

    def _start(self, start: Hypotheses, share: float, rng: np.random.Generator) -> Belief:
        if self.belief is None:
            self.belief = start_filter(start, self._site, self._settings, rng)
        else:
            self.belief = self.belief.relocate(start, share, rng)
        self.transition = self._on_wheels = None
        reckoning = self.reckoning
        self._heading = self._heading.restarted(start, self.t, reckoning.driven, reckoning.turned)
        return self.belief


def _anywhere(site: Site) -> Gaussian:
    return Gaussian(np.pad(site.bounds.mean(axis=0), (0, SIZE - 2)), 1e6 * np.eye(SIZE))
