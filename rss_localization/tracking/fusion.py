"""One update of the tracker: move, fuse the measurements, and check the result."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from rss_localization.gaussian import Gaussian
from rss_localization.measurements import Imu, KnownPose, Odometry
from rss_localization.motion.dead_reckoning import DeadReckoning
from rss_localization.motion.state import HEADING, SIZE, VELOCITY
from rss_localization.sensors.model import Observation
from rss_localization.sensors.scan import Heard
from rss_localization.site.site import Site
from rss_localization.snapshot import snapshot
from rss_localization.tracking.estimate import Estimate, to_estimate
from rss_localization.tracking.filters.belief import Belief, Hypotheses, Transition
from rss_localization.tracking.filters.sampling import RandomStreams
from rss_localization.tracking.filters.selection import start_filter
from rss_localization.tracking.integrity import search
from rss_localization.tracking.integrity.health import Health
from rss_localization.tracking.integrity.monitor import Monitor
from rss_localization.tracking.readings.radios import Radios
from rss_localization.tracking.reckoning_cache import ReckoningCache
from rss_localization.tracking.settings import TrackerSettings

Event = Heard | Observation | Imu | Odometry | KnownPose


@dataclass(frozen=True)
class StartParameters:
    """How a belief starts from the readings."""

    relocated_share: float = 0.8  # of a lost belief; the rest stays, in case the alarm was false
    # REP 105 asks for a map that is aligned east and north, but many are not, and compasses err.
    compass_std: float = 0.3  # rad
    compass_trust: float = 0.7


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
        self.radios, self.monitor = Radios(), Monitor(site, Health(-math.inf), -math.inf)
        self._reckoning = ReckoningCache(DeadReckoning(settings))
        self._site, self._settings, self._parameters = site, settings, parameters
        self._trace, self._steps, self._random = trace, 0, RandomStreams(settings.seed)
        self._travelled, self._heading_observed = 0.0, False

    def step(self, events: Sequence[Event]) -> "Fusion":
        """The state at the time of the last event."""
        new = snapshot(self)
        new._steps += 1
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
        return new

    def extrapolate(self, samples: Sequence[Event], t: float) -> Estimate | None:
        """The estimate at a later `t`, by dead reckoning alone."""
        if self.belief is None:
            return None
        whole, reckoning = self.belief.moments, self.reckoning
        moments = whole.head(HEADING.stop)
        if t > self.t:
            reckoning, moves = self._reckoning.until(t, samples, self._speed())
            for move in moves:
                linear = move.linearised(whole.mean.tolist())
                moments = Gaussian(*linear.applied(moments.mean, moments.covariance))
        return to_estimate(
            t,
            moments,
            self.monitor.health.status(t),
            knows_heading=reckoning.knows_heading or self.knows_heading,
            map_error=self.map_error,
        )

    @property
    def reckoning(self) -> DeadReckoning:
        """As it was at `t`."""
        return self._reckoning.start

    @property
    def knows_heading(self) -> bool:
        """Whether a sensor, or a second antenna, has tied the heading to the body."""
        sensed = self.reckoning.knows_heading or self._heading_observed
        return sensed or self.radios.antenna_count > 1

    @property
    def map_error(self) -> float:
        """The radio map's, while the position rests on that map and not on ranges."""
        return self._site.map_error if self.radios.rest_on_map else 0.0

    def _speed(self) -> float:
        return math.hypot(*self.belief.moments.mean[VELOCITY]) if self.belief else 0.0

    def _move(self, events: Sequence[Event], rng: np.random.Generator) -> None:
        t, speed = events[-1].t, self._speed()
        reckoning, moves = self._reckoning.until(t, events, speed)
        self._reckoning.clear()
        elapsed, self.t, self._reckoning = t - self.t, t, ReckoningCache(reckoning)
        if self.belief is not None:
            self.belief, self.transition = self.belief.predict(
                moves, elapsed, rng, trace=self._trace
            )
            self._travelled += speed * elapsed

    def _hear(self, readings: Sequence[Heard], rng: np.random.Generator) -> None:
        belief = self.belief
        motion = belief.moments if belief else _anywhere(self._site)
        settled = belief if self.monitor.health.is_settled else None
        self.radios, scans = self.radios.after(self.t, readings, self._travelled, motion, settled)
        if not scans:
            return
        if belief is None:
            self._start(self._with_compass(search.locate(self._site, scans, rng)), 1.0, rng)
            self.monitor = Monitor(self._site, Health(self.t), self.t)
            return
        self.monitor, elsewhere = self.monitor.after(self.t, scans, belief, rng)
        if elsewhere:
            belief = self._start(
                self._with_compass(elsewhere), self._parameters.relocated_share, rng
            )
        for scan in scans:
            self.belief = belief = belief.update(scan)

    def _place(self, pose: KnownPose, rng: np.random.Generator) -> None:
        xy = np.array([[pose.x], [pose.y]])
        self._start(
            Hypotheses(xy, np.ones(1), pose.position_std, pose.yaw, pose.yaw_std, 1), 1, rng
        )
        self.monitor = Monitor(self._site, Health.confirmed(self.t), self.t)

    def _with_compass(self, start: Hypotheses) -> Hypotheses:
        yaw, compass = self.reckoning.imu_yaw, self._parameters
        if yaw is None:
            return start
        return replace(start, yaw=yaw, yaw_std=compass.compass_std, yaw_trust=compass.compass_trust)

    def _start(self, start: Hypotheses, share: float, rng: np.random.Generator) -> Belief:
        if self.belief is None:
            self.belief = start_filter(start, self._site, self._settings, rng)
        else:
            self.belief = self.belief.relocate(start, share, rng)
        self.transition = None
        return self.belief


def _anywhere(site: Site) -> Gaussian:
    return Gaussian(np.pad(site.bounds.mean(axis=0), (0, SIZE - 2)), 1e6 * np.eye(SIZE))
