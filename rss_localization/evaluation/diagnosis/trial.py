"""Tracks the recording once, and holds each sensor against the result."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import groupby

import numpy as np
from transforms3d.euler import quat2euler

from rss_localization.arrays import Flags, Floats
from rss_localization.evaluation.diagnosis.findings import (
    DiagnosisParameters,
    Finding,
    Streams,
    listed,
    problem,
    stamps,
)
from rss_localization.measurements import Imu, Odometry, Range, is_range
from rss_localization.progress import progress
from rss_localization.site.building import Building
from rss_localization.site.site import Site
from rss_localization.tracking import Estimate, Status, Tracker, TrackerSettings
from rss_localization.tracking.replay import replay

ASK_EVERY = 25  # estimates between two looks at the tracker's problems, which pass
FEWEST_POINTS = 50  # to hold a sensor against
FAILING = (Status.LOST, Status.UNRELIABLE)
MANUAL = "docs/troubleshooting.md has the cure"


class StatusShares:
    """How long the status of a track had each cause."""

    def __init__(self) -> None:
        self._causes, self._span = Counter[tuple[Status, str]](), list[float]()

    def add(self, estimate: Estimate, detail: str) -> None:
        """In time order."""
        self._causes[estimate.status, detail] += 1
        self._span = [*self._span[:1], estimate.t]

    def summary(self) -> str:
        """The share of each status."""
        counts = Counter(status.value for status, _ in self._causes.elements())
        return ", ".join(f"{n / counts.total():.0%} {name}" for name, n in counts.most_common())

    def findings(self, limits: DiagnosisParameters = DiagnosisParameters()) -> Iterator[Finding]:
        """Each lasting cause. It is a problem if most of the track is not to be trusted."""
        shares = {cause: n / self._causes.total() for cause, n in self._causes.most_common()}
        is_failing = sum(share for (status, _), share in shares.items() if status in FAILING) > 0.5
        start = limits.usual_start / max(self._span[-1] - self._span[0], 1e-9)
        notable = [
            (status, f"{status.value} for {share:.0%} of the run" + f": {detail}" * bool(detail))
            for (status, detail), share in shares.items()
            if status != Status.TRACKING and share > limits.notable_share
            if status != Status.LOCATING or share > start
        ]
        for status, fact in notable:
            yield Finding("track", fact, MANUAL, is_failing and status in FAILING)
        if is_failing and not any(status in FAILING for status, _ in notable):
            yield problem("track", self.summary(), MANUAL)


class Trial:
    """The track, and what the tracker said on the way."""

    def __init__(
        self,
        streams: Streams,
        site: Site | Building,
        settings: TrackerSettings,
        limits: DiagnosisParameters,
    ) -> None:
        self._streams, self._site, self._limits = streams, site, limits
        tracker = Tracker(site, settings)
        measurements = sorted((m for own in streams.values() for m in own), key=lambda m: m.t)
        self._track: list[Estimate] = []
        self._shares, self._problems = StatusShares(), Counter[str]()
        for estimate in replay(tracker, progress(measurements, "tracking"), settings.update_period):
            self._track.append(estimate)
            self._shares.add(estimate, tracker.detail)
            if not len(self._track) % ASK_EVERY:
                self._problems.update(tracker.problems)
        self._height, self._t = tracker.height, stamps(self._track)
        self._trusted = np.array([e.status == Status.TRACKING for e in self._track])

    def summary(self) -> str:
        """The share of each status, and the floors."""
        floors = [floor for floor, _ in groupby(e.floor for e in self._track if e.floor)]
        return self._shares.summary() + f"; floors in turn: {listed(floors, 12)}" * bool(floors)

    def findings(self) -> Iterator[Finding]:
        """Of the status, and then of the sensors."""
        if not self._track:
            yield problem("track", "no reading could be used, so there is no pose")
            return
        yield from self._shares.findings(self._limits)
        for text, looks in self._problems.items():
            if looks * ASK_EVERY > self._limits.lasting_share * len(self._track):
                yield Finding("site", text, MANUAL)
        yield from self._compass(self._streams.get("imu", ()))
        yield from self._drift(self._streams.get("odom", ()))
        if isinstance(self._site, Site):
            yield from self._ranges(self._streams.get("range", ()), self._site)

    def _at(self, t: Floats) -> tuple[Floats, Flags]:
        """Rows of x, y, yaw, and whether each is trusted."""
        nearest = np.searchsorted(self._t, t).clip(0, len(self._t) - 1)
        poses = np.array([(e.x, e.y, e.yaw) for e in self._track])
        return poses[nearest], self._trusted[nearest] & (np.abs(self._t[nearest] - t) < 1.0)

    def _heading_errors(self, t: Floats, yaw: Floats) -> Floats:
        poses, trusted = self._at(t)
        errors = np.angle(np.exp(1j * (yaw - poses[:, 2])))[trusted]
        return np.asarray(errors if len(errors) >= FEWEST_POINTS else np.zeros(1))

    def _compass(self, samples: Sequence[Imu]) -> Iterator[Finding]:
        turned = [(s.t, *q) for s in samples[::10] if (q := s.orientation) and any(q)]
        if not turned:
            return
        yaw = [quat2euler((w, x, y, z))[2] for _, x, y, z, w in turned]
        errors = self._heading_errors(np.array(turned)[:, 0], np.array(yaw))
        if (worst := np.percentile(np.abs(errors), 90)) > self._limits.heading_error:
            fact = f"its yaw is up to {np.degrees(worst):.0f} degrees off the track's"
            yield Finding("imu", fact, "it is only a hint, so neither iron nor a turned map harms")

    def _drift(self, poses: Sequence[Odometry]) -> Iterator[Finding]:
        if poses:
            errors = np.unwrap(self._heading_errors(stamps(poses), np.array(poses)[:, 3]))
            if (drift := np.ptp(np.percentile(errors, [5, 95]))) > 3 * self._limits.heading_error:
                advice = "check the wheel base, or add a gyro"
                yield Finding("odom", f"its heading drifts by {drift:.1f} rad or more", advice)

    def _ranges(self, readings: Sequence[Range], site: Site) -> Iterator[Finding]:
        limits = self._limits
        rows = [(r.t, site.row_of(r.source), r.value) for r in readings if is_range(r.value)]
        t, source, value = np.array([r for r in rows if r[1] is not None]).reshape(-1, 3).T
        (poses, trusted), anchors = self._at(t), site.stated[source.astype(int)]
        rise = np.nan_to_num(anchors[:, 2] - self._height)
        distance = np.linalg.norm(np.c_[anchors[:, :2] - poses[:, :2], rise], axis=1)
        kept = trusted & np.isfinite(distance) & ~np.isin(source, site.timetable[:, 0])
        if kept.sum() < FEWEST_POINTS:
            return
        source, value, distance = source[kept], value[kept], distance[kept]
        scale = float(np.median(value / distance.clip(0.1)))
        if abs(scale - 1) > limits.range_scale:
            fact = f"they are about {abs(scale - 1):.0%} {'long' if scale > 1 else 'short'}"
            yield Finding("range", fact, "the tracker estimates a scale and a delay")
        biases = [np.median((value - scale * distance)[source == own]) for own in set(source)]
        if np.ptp(biases) > limits.range_bias:
            fact = f"the anchors' biases differ by {np.ptp(biases):.1f} m"
            yield Finding("range", fact, "the tracker estimates them; check the anchors' positions")
