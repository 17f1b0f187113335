"""One update of the tracker: move, fuse the readings, and check the result."""

import copy
import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from rss_localization.measurements import Imu, KnownPose, Measurement, Odometry, Range, Rssi
from rss_localization.motion import state
from rss_localization.motion.dead_reckoning import DeadReckoning
from rss_localization.motion.state import POSITION, VELOCITY, Move
from rss_localization.radio.link_model import LinkModel, Scan
from rss_localization.radio.site import Site
from rss_localization.tracking import search
from rss_localization.tracking.belief import Belief, Hypotheses, Transition
from rss_localization.tracking.channel import Channel, pool
from rss_localization.tracking.estimate import Estimate, to_estimate
from rss_localization.tracking.health import CHECKS_TO_SETTLE, Health
from rss_localization.tracking.particle import Particles
from rss_localization.tracking.settings import TrackerSettings
from rss_localization.tracking.unscented import Unscented
from rss_localization.tracking.unscented_transform import propagate

CHECK_PERIOD = 1.0  # s
RANGES_LAST = 10.0  # s
RELOCATED_SHARE = 0.8
# REP 105 asks for a map that is aligned east and north, but many are not, and compasses err.
COMPASS_STD, COMPASS_TRUST = 0.3, 0.7


class Fusion:
    """The tracker's whole state at time `t`. `step` returns the next and leaves this one intact."""

    def __init__(
        self, site: Site, settings: TrackerSettings, models: dict[type, LinkModel], *, trace: bool
    ) -> None:
        self.t = -math.inf
        self.belief: Belief | None = None
        self.transition: Transition | None = None  # into `belief`; None where it started afresh
        self.health = Health(last_heard=-math.inf)
        self.reckoning = DeadReckoning(settings)
        self._site, self._settings, self._trace = site, settings, trace
        self._channels = {kind: Channel(model, len(site.ids)) for kind, model in models.items()}
        self._steps = 0
        self._travelled = 0.0
        self._unchecked: tuple[Scan, ...] = ()
        self._checked_at = -math.inf

    def step(self, measurements: Sequence[Measurement]) -> "Fusion":
        """The state at the time of the last measurement."""
        new = copy.copy(self)
        new.t, new._steps, new.transition = measurements[-1].t, self._steps + 1, None
        # A generator per step, so that replaying a step after a late measurement repeats it.
        rng = np.random.default_rng([self._settings.seed, new._steps])
        new.reckoning, moves = self._reckon(measurements, new.t)
        if self.belief is not None:
            elapsed = new.t - self.t
            new.belief, new.transition = self.belief.predict(moves, elapsed, rng, trace=self._trace)
            new._travelled += self._speed() * elapsed
        for measurement in measurements:
            if isinstance(measurement, KnownPose):
                new._place(measurement, rng)
        if scans := new._scans(measurements):
            new._fuse(scans, rng)
        return new

    def extrapolate(self, samples: Sequence[Measurement], t: float) -> Estimate | None:
        """The estimate at a later `t`, by dead reckoning alone."""
        if self.belief is None:
            return None
        moments, reckoning = self.belief.moments.head(state.SIZE), self.reckoning
        if t > self.t:
            reckoning, moves = self._reckon(samples, t)
            if moves:
                moments = propagate(moments, moves)[0]
        return to_estimate(
            t,
            moments,
            self.health.status(t),
            knows_heading=reckoning.knows_heading,
            map_error=self.map_error,
        )

    @property
    def map_error(self) -> float:
        """The radio map's, while the position rests on that map and not on ranges."""
        rssi, ranges = (self._channels[kind].last_heard for kind in (Rssi, Range))
        return self._site.map_error if rssi - RANGES_LAST > ranges else 0.0

    def _speed(self) -> float:
        return math.hypot(*self.belief.moments.mean[VELOCITY]) if self.belief else 0.0

    def _reckon(self, samples: Sequence[Measurement], t: float) -> tuple[DeadReckoning, list[Move]]:
        reckoning, speed = self.reckoning.copy(), self._speed()
        for sample in samples:
            if isinstance(sample, (Imu, Odometry)):
                reckoning.add(sample, speed)
        return reckoning, reckoning.take(t)

    def _scans(self, measurements: Sequence[Measurement]) -> list[Scan]:
        readings: dict[type, list[tuple[int, float]]] = {}
        for reading in measurements:
            if isinstance(reading, (Rssi, Range)):
                pair = self._site.index[reading.source], reading.value
                readings.setdefault(type(reading), []).append(pair)
        xy = self.belief.moments.mean[POSITION] if self.belief else self._site.bounds.mean(axis=0)
        self._channels = self._channels | {kind: self._channels[kind].copy() for kind in readings}
        scans = []
        for kind, pairs in readings.items():
            channel = self._channels[kind]
            bias = (
                self.belief.bias(channel.model) if self.belief and self.health.is_settled else None
            )
            scans.append(channel.scan(self.t, pairs, self._travelled, xy, bias))
        return [scan for scan in scans if scan is not None]

    def _fuse(self, scans: list[Scan], rng: np.random.Generator) -> None:
        self.health = replace(self.health, last_heard=self.t)
        if self.belief is None:
            self._start(self._with_compass(search.locate(self._site, scans, rng)), 1.0, rng)
            return
        self._unchecked += tuple(scans)
        if self.t - self._checked_at >= CHECK_PERIOD:
            verdict = search.check(self._site, _merge(self._unchecked), self.belief, rng)
            self.health = self.health.after(verdict)
            self._unchecked, self._checked_at = (), self.t
            if self.health.must_relocate:
                self._start(self._with_compass(verdict.hypotheses), RELOCATED_SHARE, rng)
                self.health = Health(self.t, relocated=True)
        for scan in scans:
            self.belief = self.belief.update(scan)

    def _place(self, pose: KnownPose, rng: np.random.Generator) -> None:
        xy = np.array([[pose.x], [pose.y]])
        self._start(
            Hypotheses(xy, np.ones(1), pose.position_std, pose.yaw, pose.yaw_std, 1), 1, rng
        )
        self.health = Health(self.t, checks_passed=CHECKS_TO_SETTLE)

    def _with_compass(self, start: Hypotheses) -> Hypotheses:
        yaw = self.reckoning.imu_yaw
        if yaw is None:
            return start
        return replace(start, yaw=yaw, yaw_std=COMPASS_STD, yaw_trust=COMPASS_TRUST)

    def _start(self, start: Hypotheses, share: float, rng: np.random.Generator) -> None:
        settings = self._settings
        if self.belief is not None:
            self.belief = self.belief.relocate(start, share, rng)
        elif settings.filter == "unscented":
            self.belief = Unscented.start(start, self._site, settings.typical_speed)
        else:
            speed = settings.typical_speed
            self.belief = Particles.start(start, settings.particles, self._site, speed, rng)
        self.transition, self._unchecked, self._checked_at = None, (), self.t


def _merge(scans: Sequence[Scan]) -> list[Scan]:
    """One scan per model, in which each source's mean counts as a first reading would."""
    merged = []
    for model in dict.fromkeys(scan.model for scan in scans):
        own = [scan for scan in scans if scan.model is model]
        pairs = [p for s in own for p in zip(s.sources.tolist(), s.values.tolist(), strict=True)]
        sources, values, counts = pool(pairs)
        fading = model.noise.fading_variance
        variance = fading + (own[-1].noise_variance.max() - fading) / counts
        weights = np.full(len(sources), 1 / (1 + model.noise.crowding * len(sources)))
        merged.append(Scan(model, sources, values, variance, weights))
    return merged
