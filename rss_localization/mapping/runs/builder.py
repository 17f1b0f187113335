"""Collects a recording's measurements into a `Run`."""

import hashlib
import math
from array import array
from dataclasses import replace
from itertools import compress

import numpy as np

from rss_localization.errors import warn
from rss_localization.mapping.runs.reckoning import Reckoner, Reckoning
from rss_localization.mapping.runs.run import SMALLEST_SPACING, Mark, Readings, Run
from rss_localization.measurements import (
    AnchorPosition,
    Imu,
    KnownFloor,
    KnownPose,
    Measurement,
    Odometry,
    PoseFix,
    Range,
    Rssi,
    check_measurement,
    is_heard,
    is_range,
)
from rss_localization.models.repeats import RepeatFilter
from rss_localization.motion.settings import MotionSettings
from rss_localization.site.calibration.layout_checks import MOST_SOURCES
from rss_localization.site.reach import MOST_RATIO, SLACK, name_the_unit, nearest_unit
from rss_localization.site.survey import Survey
from rss_localization.tracking.tracker import LONGEST_ID

MARK_MARGIN = 600.0  # s before or after its motion in which a robot is taken to have stood still
POSE_PERIOD = 0.5  # s between the poses of another localizer that are kept
MOST_AS_MARKS, MARK_SPACING = 20, 0.5  # stretches of so many m; poses on more of them are a track
LONGEST_STEP = 2.0  # m between two poses, within which the robot is taken to go straight
CROWDED = f"a site has at most {MOST_SOURCES} sources, so the least heard are left out"


class _Log:
    def __init__(self) -> None:
        self._rows = array("d")
        self._numbers: dict[str, int] = {}
        self._repeats = RepeatFilter(MOST_SOURCES)

    def add(self, reading: Rssi | Range) -> None:
        if len(reading.source) > LONGEST_ID:
            warn(f"ids of over {LONGEST_ID} characters are left out")
            return
        source = self._numbers.setdefault(reading.source, len(self._numbers))
        if self._repeats.is_new(source, reading.t, reading.value):
            self._rows.extend((reading.t, source, reading.value, *(reading.antenna or (0, 0))))

    def readings(self) -> Readings:
        """Of too many sources, those are kept that were heard most, as passing phones are not."""
        t, source, value, ahead, left = np.array(self._rows).reshape(-1, 5).T
        found = Readings(t, source.astype(int), value, ahead + 1j * left, tuple(self._numbers))
        if len(found.names) <= MOST_SOURCES:
            return found
        warn(CROWDED)
        kept = np.zeros(len(found.names), dtype=bool)
        kept[np.argsort(-np.bincount(found.source), kind="stable")[:MOST_SOURCES]] = True
        found, names = found.subset(kept[found.source]), tuple(compress(found.names, kept))
        return replace(found, source=kept.cumsum()[found.source] - 1, names=names)


class RunBuilder:
    """Takes a recording's measurements one by one. Those of the motion must be in time order."""

    def __init__(self, name: str, settings: MotionSettings) -> None:
        self.name, self.reckoner = name, Reckoner(settings)
        self.marks: list[Mark] = []
        self.floors: list[str] = []  # the labels of those that it is said to be on
        self._is_walk = settings.motion == "walking"
        self._rssi, self._ranges = _Log(), _Log()
        self.poses: list[Mark] = []  # from another localizer
        self._moving: set[str] = set()

    def add(self, measurement: Measurement) -> None:
        """One that is not finite raises InputError."""
        check_measurement(measurement)
        if isinstance(measurement, Rssi) and is_heard(measurement.value):
            self._rssi.add(measurement)
        elif isinstance(measurement, Range) and is_range(measurement.value):
            self._ranges.add(measurement)
        elif isinstance(measurement, Imu | Odometry):
            self.reckoner.add(measurement)
        elif isinstance(measurement, KnownPose):
            # One from before any motion is the start, however early its stamp.
            t = measurement.t if self.reckoner.increments else -math.inf
            self.marks.append(Mark(t, *measurement[1:]))
        elif isinstance(measurement, PoseFix):
            if not self.poses or abs(measurement.t - self.poses[-1].t) >= POSE_PERIOD:
                yaw = math.nan if measurement.yaw is None else measurement.yaw
                self.poses.append(Mark(*measurement[:3], yaw, *measurement[4:]))
        elif isinstance(measurement, KnownFloor) and measurement.floor not in self.floors:
            self.floors.append(measurement.floor)
        elif isinstance(measurement, AnchorPosition):
            self._moving.add(measurement.source)

    def run(self, digest: int = 0) -> Run | None:
        """All that has come so far. None until the motion spans some time."""
        self.reckoner.close_increment()
        if len(self.reckoner.increments) < 2:
            return None
        reckoning, logs = Reckoning.of(self.reckoner.increments), (self._rssi, self._ranges)
        everything = (log.readings().without(self._moving) for log in logs)
        rssi, ranges = (readings.subset(reckoning.covers(readings.t)) for readings in everything)
        poses = sorted(pose for pose in self.poses if reckoning.spans(pose.t))
        if self.poses and not poses:
            warn(
                f"{self.name}: the other localizer's poses are left out, as none is within the run"
            )
        few, many = _marks_or_track(poses, reckoning)
        marks = self._marks_on(reckoning, [*self.marks, *few])
        return Run(
            self.name, reckoning, rssi, ranges, marks, (), self._is_walk, digest, tuple(many)
        )

    def survey_along_poses(self, height: float) -> Survey:
        """For a run with no dead reckoning: the RSSI between poses that are close together."""
        if len(self.poses) < 2:
            return Survey.empty()
        t, east, north, yaw, std, _ = np.array(sorted(self.poses)).T
        readings, xy = self._rssi.readings().without(self._moving), east + 1j * north
        is_close = np.r_[False, np.abs(np.diff(xy)) <= LONGEST_STEP, False]
        readings = readings.subset(is_close[np.searchsorted(t, readings.t)])
        after = np.searchsorted(t, readings.t)
        at = np.interp(readings.t, t, xy) + np.nan_to_num(
            readings.antenna * np.exp(1j * yaw[after])
        )
        positions = np.column_stack([at.real, at.imag, np.full(len(at), height)])
        sources = [readings.names[row] for row in readings.source.tolist()]
        return Survey.of(positions, sources, readings.value, std[after] ** 2).joined()

    def digest(self) -> int:
        """Of the readings' values, or 0 for none. It survives a conversion, and fits a float."""
        values = [np.sort(log.readings().value) for log in (self._rssi, self._ranges)]
        data = np.concatenate(values).astype("<f4").tobytes()
        return int.from_bytes(hashlib.sha256(data).digest()[:6], "big") if data else 0

    def _marks_on(self, reckoning: Reckoning, marks: list[Mark]) -> tuple[Mark, ...]:
        """A pose that is given again before the robot has moved is a correction of the first."""
        marks = [m._replace(t=reckoning.t[0]) if m.t == -math.inf else m for m in marks]
        marks.sort(key=lambda mark: mark.t)
        for mark in (mark for mark in marks if not reckoning.spans(mark.t, MARK_MARGIN)):
            warn(f"{self.name}: the mark at t = {mark.t:.1f} is outside the run, and is left out")
        marks = [mark for mark in marks if reckoning.spans(mark.t, MARK_MARGIN)]
        driven = np.interp([mark.t for mark in marks], reckoning.t, reckoning.distance)
        steps = np.abs(np.diff([complex(mark.x, mark.y) for mark in marks]))
        if len(steps) and not reckoning.is_blind.any():
            ratio = float(np.median(steps / (np.diff(driven) + SLACK)))
            if ratio > 2 * MOST_RATIO:
                advice = name_the_unit(nearest_unit(2 * ratio, ("cm", "mm")))
                warn(f"{self.name}: the marks are farther apart than the robot has gone: {advice}")
        has_yaw = np.isfinite([mark.yaw for mark in marks])
        is_corrected = (np.diff(driven) < SMALLEST_SPACING / 2) & has_yaw[1:]
        return tuple(compress(marks, [*~is_corrected, True]))


def _marks_or_track(poses: list[Mark], reckoning: Reckoning) -> tuple[list[Mark], list[Mark]]:
    """One is empty. However many fixes a dock gives, they are one mark for each visit."""
    driven = np.interp([pose.t for pose in poses], reckoning.t, reckoning.distance)
    _, first, count = np.unique(driven // MARK_SPACING, return_index=True, return_counts=True)
    if len(first) > MOST_AS_MARKS:
        return [], poses
    return [poses[middle] for middle in (first + count // 2).tolist()], []
