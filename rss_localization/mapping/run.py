"""One recording, reduced to what the optimiser needs."""

import hashlib
import math
from array import array
from collections.abc import Iterable
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from rss_localization.arrays import Complexes, Flags, Floats, Ints
from rss_localization.ids import canonical
from rss_localization.mapping.trail import Reckoner, Trail
from rss_localization.measurements import (
    REPEAT_TIME,
    AnchorPosition,
    Imu,
    KnownPose,
    Measurement,
    Odometry,
    Range,
    Rssi,
    check_measurement,
    is_heard,
    is_range,
)
from rss_localization.motion.settings import MotionSettings
from rss_localization.site.calibration.layout_checks import MOST_SOURCES
from rss_localization.tracking.tracker import LONGEST_ID

PLACE_TIME = 1.5  # s of travel between places, about one WiFi scan
NODE_TURN = 0.5  # rad between nodes, over which a move is nearly straight
NODE_TIME = 30.0  # s between nodes at rest
SMALLEST_SPACING = 0.1  # m


class Mark(NamedTuple):
    """Where the robot was known to be. The yaw may be NaN."""

    t: float
    x: float
    y: float
    yaw: float = math.nan
    position_std: float = KnownPose._field_defaults["position_std"]
    yaw_std: float = KnownPose._field_defaults["yaw_std"]


@dataclass(frozen=True)
class Readings:
    """Of one kind, one entry each."""

    t: Floats
    source: Ints  # into `names`
    value: Floats
    antenna: Complexes
    names: tuple[str, ...]

    def subset(self, chosen: Flags | Ints) -> "Readings":
        """Those that are chosen."""
        columns = {field.name: getattr(self, field.name)[chosen] for field in fields(self)[:-1]}
        return replace(self, **columns)

    def without(self, names: Iterable[str]) -> "Readings":
        """Those of the other sources."""
        unwanted = set(map(canonical, names))
        kept = np.array([canonical(name) not in unwanted for name in self.names], dtype=bool)
        return self.subset(kept[self.source])


@dataclass(frozen=True)
class Run:
    """Its pose is solved for at `nodes`. In between, the trail gives the shape of the path."""

    name: str
    trail: Trail
    rssi: Readings
    ranges: Readings
    marks: tuple[Mark, ...] = ()
    fixes: tuple[Mark, ...] = ()  # from a tracker in an existing site; their errors are correlated
    is_walk: bool = False
    digest: int = 0  # of the readings, by which the same run is known again

    @cached_property
    def spacing(self) -> float:
        """Between places, in metres. It follows the speed, and so the size of the site."""
        steps = np.diff(self.trail.distance)
        if not steps.any():
            return SMALLEST_SPACING
        ends = np.interp(self.trail.t[1:] + PLACE_TIME, self.trail.t, self.trail.distance)
        covered = np.average(ends - self.trail.distance[1:], weights=steps)
        return max(float(covered), SMALLEST_SPACING)

    @cached_property
    def place_ticks(self) -> Ints:
        """Ticks that are evenly spaced along the path. Their scans are compared."""
        return _each(self.trail.distance / self.spacing)

    @cached_property
    def nodes(self) -> Ints:
        """Ticks: the places, the corners, and both sides of each gap."""
        trail = self.trail
        turned = np.abs(np.diff(trail.yaw, prepend=0.0)).cumsum()
        edges = np.flatnonzero(np.diff(trail.is_blind))
        others = _each(turned / NODE_TURN + (trail.t - trail.t[0]) / NODE_TIME)
        return np.unique(np.concatenate([self.place_ticks, others, edges, [len(trail.t) - 1]]))

    def attach(self, t: Floats, antenna: Complexes | complex = 0j) -> tuple[Ints, Complexes]:
        """For each time, the nearest node, and the antenna's offset from it along the trail."""
        stamps, (xy, yaw) = self.trail.t[self.nodes], self.trail.at(t)
        node = np.searchsorted((stamps[1:] + stamps[:-1]) / 2, t)
        return node, xy + antenna * np.exp(1j * yaw) - self.trail.xy[self.nodes[node]]


def _each(progress: Floats) -> Ints:
    """The first tick of each whole unit."""
    return np.flatnonzero(np.diff(np.floor(progress), prepend=-1.0))


class _Log:
    def __init__(self) -> None:
        self._rows = array("d")
        self._numbers: dict[str, int] = {}
        self._last: dict[int, tuple[float, float]] = {}

    def add(self, reading: Rssi | Range) -> None:
        if (source := self._numbers.get(reading.source)) is None:
            if len(self._numbers) >= MOST_SOURCES or len(reading.source) > LONGEST_ID:
                return
            source = self._numbers[reading.source] = len(self._numbers)
        t, value = self._last.get(source, (-math.inf, 0.0))
        if value != reading.value or abs(reading.t - t) > REPEAT_TIME:
            self._last[source] = reading.t, reading.value
            self._rows.extend((reading.t, source, reading.value, *(reading.antenna or (0, 0))))

    def readings(self) -> Readings:
        t, source, value, ahead, left = np.array(self._rows).reshape(-1, 5).T
        return Readings(t, source.astype(int), value, ahead + 1j * left, tuple(self._numbers))


class RunBuilder:
    """Takes a recording's measurements one by one. Those of the motion must be in time order."""

    def __init__(self, name: str, settings: MotionSettings) -> None:
        self.name, self.reckoner = name, Reckoner(settings)
        self.marks: list[Mark] = []
        self._is_walk = settings.motion == "walking"
        self._rssi, self._ranges = _Log(), _Log()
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
            self.marks.append(Mark(*measurement))
        elif isinstance(measurement, AnchorPosition):
            self._moving.add(measurement.source)

    def run(self) -> Run | None:
        """All that has come so far. None until the motion spans some time."""
        self.reckoner.close_tick()
        if len(self.reckoner.ticks) < 2:
            return None
        trail, logs = Trail.of(self.reckoner.ticks), (self._rssi, self._ranges)
        everything = (log.readings().without(self._moving) for log in logs)
        rssi, ranges = (readings.subset(trail.covers(readings.t)) for readings in everything)
        marks = sorted(mark for mark in self.marks if trail.spans(mark.t))
        return Run(self.name, trail, rssi, ranges, tuple(marks), (), self._is_walk, self.digest())

    def digest(self) -> int:
        """Of the readings' values. It survives a conversion, and fits a float."""
        values = [np.sort(log.readings().value) for log in (self._rssi, self._ranges)]
        data = np.concatenate(values).astype("<f4").tobytes()
        return int.from_bytes(hashlib.sha256(data).digest()[:6], "big")
