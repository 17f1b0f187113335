"""One update of the tracker: move, fuse the readings, and check the result."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from rss_localization.measurements import Imu, KnownPose, Odometry, Offset
from rss_localization.motion.dead_reckoning import DeadReckoning
from rss_localization.motion.state import HEADING, SIZE, VELOCITY, Move
from rss_localization.sensors.body import WALKERS_LOSS, Body
from rss_localization.sensors.link_model import LinkModel
from rss_localization.sensors.ranges import RangeModel
from rss_localization.sensors.rssi import RssiModel
from rss_localization.sensors.scan import Heard, Scan
from rss_localization.site.site import Site
from rss_localization.snapshot import snapshot
from rss_localization.tracking.estimate import Estimate, Gaussian, Status, to_estimate
from rss_localization.tracking.filters.belief import Belief, Hypotheses, Transition
from rss_localization.tracking.filters.sampling import Draws
from rss_localization.tracking.filters.selection import start_filter
from rss_localization.tracking.integrity import search
from rss_localization.tracking.integrity.health import CHECKS_TO_SETTLE, Health
from rss_localization.tracking.readings.stream import Channel, merge
from rss_localization.tracking.settings import TrackerSettings

CHECK_PERIOD = 1.0  # s; twice that while nothing is in doubt
RANGES_LAST = 10.0  # s
RELOCATED_SHARE = 0.8
# REP 105 asks for a map that is aligned east and north, but many are not, and compasses err.
COMPASS_STD, COMPASS_TRUST = 0.3, 0.7

Event = Heard | Imu | Odometry | KnownPose


class Fusion:
    """The tracker's whole state at time `t`. `step` returns the next and leaves this one intact."""

    def __init__(self, site: Site, settings: TrackerSettings, *, trace: bool) -> None:
        self.t = -math.inf
        self.belief: Belief | None = None
        self.transition: Transition | None = None  # into `belief`; None where it started afresh
        self.health = Health(last_heard=-math.inf)
        self.reckoning = DeadReckoning(settings)
        self._site, self._settings, self._trace = site, settings, trace
        self._channels: dict[tuple[LinkModel, Offset | None], Channel] = {}
        self._mapped_at = self._ranged_at = -math.inf
        self._steps, self._draws = 0, Draws(settings.seed)
        self._reckoned: tuple[list[Imu | Odometry], DeadReckoning] | None = None
        self._travelled = 0.0
        self._unchecked: tuple[Scan, ...] = ()
        self._checked_at = -math.inf

    def step(self, measurements: Sequence[Event]) -> "Fusion":
        """The state at the time of the last measurement."""
        new = snapshot(self)
        new.t, new._steps, new.transition = measurements[-1].t, self._steps + 1, None
        rng = self._draws.of_step(new._steps)
        new.reckoning, moves = self._reckon(measurements, new.t)
        new._reckoned = self._reckoned = None
        if self.belief is not None:
            elapsed = new.t - self.t
            new.belief, new.transition = self.belief.predict(moves, elapsed, rng, trace=self._trace)
            new._travelled += self._speed() * elapsed
        for measurement in measurements:
            if isinstance(measurement, KnownPose):
                new._place(measurement, rng)
        if scans := new._scans([m for m in measurements if isinstance(m, Heard)]):
            new._fuse(scans, rng)
        return new

    def extrapolate(self, samples: Sequence[Event], t: float) -> Estimate | None:
        """The estimate at a later `t`, by dead reckoning alone."""
        if self.belief is None:
            return None
        whole, reckoning = self.belief.moments, self.reckoning
        moments = whole.head(HEADING.stop)
        if t > self.t:
            reckoning, moves = self._reckon(samples, t)
            for move in moves:
                linear = move.linearised(whole.mean.tolist())
                moments = Gaussian(*linear.applied(moments.mean, moments.covariance))
        return to_estimate(
            t,
            moments,
            self.health.status(t),
            knows_heading=reckoning.knows_heading or self.knows_heading,
            map_error=self.map_error,
        )

    @property
    def knows_heading(self) -> bool:
        """Whether a motion sensor, or a second antenna, has tied the heading to the body."""
        antennas = {antenna for _, antenna in self._channels}
        return self.reckoning.knows_heading or len(antennas) > 1

    @property
    def map_error(self) -> float:
        """The radio map's, while the position rests on that map and not on ranges."""
        return self._site.map_error if self._mapped_at - RANGES_LAST > self._ranged_at else 0.0

    def faulty_anchors(self) -> Iterator[tuple[int, str]]:
        """Each one's row in the site, and what is wrong with it."""
        for (model, _), channel in self._channels.items():
            if isinstance(model, RssiModel) and self.belief and channel.hears_site:
                for row in np.flatnonzero(channel.watch.suspect).tolist():
                    yield (
                        row,
                        "no longer fits, and is not used: has it moved, or changed its power?",
                    )
                anchors = np.flatnonzero(np.isfinite(self._site.stated[:, 0]))
                for row in channel.silent(
                    anchors, self.belief.moments.mean[:2], self.belief.bias(model)
                ):
                    yield row, "is silent, although it should be heard here"

    def _speed(self) -> float:
        return math.hypot(*self.belief.moments.mean[VELOCITY]) if self.belief else 0.0

    def _reckon(self, samples: Sequence[Event], t: float) -> tuple[DeadReckoning, list[Move]]:
        """Goes on from the last call if it can: each estimate brings only a few new samples."""
        motion = [sample for sample in samples if isinstance(sample, (Imu, Odometry))]
        done, reckoning = self._reckoned or ([], self.reckoning)
        if motion[: len(done)] != done:
            done, reckoning = [], self.reckoning
        if len(motion) > len(done):
            reckoning, speed = reckoning.copy(), self._speed()
            for sample in motion[len(done) :]:
                reckoning.add(sample, speed)
            self._reckoned = motion, reckoning
        reckoning = reckoning.copy()
        return reckoning, reckoning.take(t)

    def _scans(self, readings: Sequence[Heard]) -> list[Scan]:
        groups: dict[object, list[Heard]] = {}
        for r in readings:
            kind = r.model, r.antenna, r.place is None, not r.variance, r.model.is_relative and r.t
            groups.setdefault(kind, []).append(r)
        belief, scans = self.belief, []
        motion = belief.moments if belief else _anywhere(self._site)
        self._channels = dict(self._channels)
        for group in groups.values():
            model, _ = link = group[0].model, group[0].antenna
            before = self._channels.get(link)
            channel = self._channels[link] = before.copy() if before else self._channel(model)
            bias = belief.bias(model) if belief and self.health.is_settled else None
            if scan := channel.scan(self.t, group, self._travelled, motion, bias):
                scans.append(scan)
                if isinstance(model, RangeModel) and not scan.places:
                    self._ranged_at = self.t
                elif not scan.places:
                    self._mapped_at = self.t
        return scans

    def _channel(self, model: LinkModel) -> Channel:
        loss = self._settings.body_loss
        if loss is None:
            loss = WALKERS_LOSS if self._settings.motion == "walking" else 0.0
        is_shaded = loss and isinstance(model, RssiModel)
        return Channel(model, Body(self._site.centres[:, :2], loss) if is_shaded else None)

    def _fuse(self, scans: list[Scan], rng: np.random.Generator) -> None:
        self.health = replace(self.health, last_heard=self.t)
        if self.belief is None:
            self._start(self._with_compass(search.locate(self._site, scans, rng)), 1.0, rng)
            return
        self._unchecked += tuple(scans)
        worried = self.health.status(self.t) != Status.TRACKING
        if self.t - self._checked_at >= CHECK_PERIOD * (1 if worried or self.health.doubt else 2):
            recent = merge(self._unchecked)
            verdict = search.check(self._site, recent, self.belief, rng, thorough=worried)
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
        if self.belief is None:
            self.belief = start_filter(start, self._site, self._settings, rng)
        else:
            self.belief = self.belief.relocate(start, share, rng)
        self.transition, self._unchecked, self._checked_at = None, (), self.t


def _anywhere(site: Site) -> Gaussian:
    return Gaussian(np.pad(site.bounds.mean(axis=0), (0, SIZE - 2)), 1e6 * np.eye(SIZE))
