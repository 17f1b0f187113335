"""One recording, reduced to what the pose graph needs."""

import math
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from rss_localization.arrays import Complexes, Flags, Floats, Ints
from rss_localization.ids import canonical
from rss_localization.mapping.runs.reckoning import Reckoning
from rss_localization.measurements import KnownPose

PLACE_TIME = 1.5  # s of travel between places, about one WiFi scan
NODE_TURN = 0.5  # rad between nodes, over which a move is nearly straight
NODE_TIME = 30.0  # s between nodes at rest
SMALLEST_SPACING = 0.1  # m
PLACES_PER_RADIUS = 10  # at least, so that a small site has enough of them


class Mark(NamedTuple):
    """Where the robot was known to be. The yaw may be NaN."""

    t: float
    x: float
    y: float
    yaw: float = math.nan
    position_std: float = KnownPose._field_defaults["position_std"]
    yaw_std: float = KnownPose._field_defaults["yaw_std"]


class Slip(NamedTuple):
    """A stretch of time in which the wheels may lie. If not stuck, the robot was carried."""

    start: float
    end: float
    is_stuck: bool


class HeadingBiases(NamedTuple):
    """The odometry's steady errors, each in the unit of `Reckoning`'s field of that name."""

    veer: float = 0.0
    turn_scale: float = 0.0

    def angles(self, run: "Run") -> Floats:
        """By which the reckoning must be turned at each node, to take them out."""
        veer, turned = run.reckoning.veer[run.nodes], run.reckoning.turn_scale[run.nodes]
        return self.veer * veer + self.turn_scale * turned


@dataclass(frozen=True)
class Readings:
    """Of one kind, one entry each."""

    t: Floats
    source: Ints  # into `names`
    value: Floats
    antenna: Complexes
    names: tuple[str, ...]

    @property
    def period(self) -> float:
        """The usual time from a source's reading to its next. Zero if none has two."""
        order = np.lexsort((self.t, self.source))
        pauses = np.diff(self.t[order])[np.diff(self.source[order]) == 0]
        return float(np.median(pauses)) if len(pauses) else 0.0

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
    """Its pose is solved for at `nodes`. In between, the reckoning gives the shape of the path."""

    name: str
    reckoning: Reckoning
    rssi: Readings
    ranges: Readings
    marks: tuple[Mark, ...] = ()
    fixes: tuple[Mark, ...] = ()  # from a tracker in an existing site; their errors are correlated
    is_walk: bool = False
    digest: int = 0  # of the readings, by which the same run is known again
    poses: tuple[Mark, ...] = ()  # from another localizer; their errors are correlated too
    doubts: tuple[float, ...] = ()  # times, one per place, at which the tracker's checks failed
    slips: tuple[Slip, ...] = ()
    spacing: float = SMALLEST_SPACING  # m between places: see `evenly_spaced`
    biases: HeadingBiases = HeadingBiases()  # the first guess

    @cached_property
    def speed(self) -> float:
        """The usual one while it moves."""
        t, distance = self.reckoning.t, self.reckoning.distance
        if not distance[-1]:
            return 0.0
        covered = np.interp(t[1:] + PLACE_TIME, t, distance) - distance[1:]
        return float(np.average(covered, weights=np.diff(distance))) / PLACE_TIME

    @cached_property
    def places(self) -> Ints:
        """Ticks that are evenly spaced along the path. Their scans are compared."""
        return _each(self.reckoning.distance / self.spacing)

    @cached_property
    def nodes(self) -> Ints:
        """Ticks: the places, the corners, and both sides of each gap."""
        reckoning = self.reckoning
        turned = np.abs(np.diff(reckoning.yaw, prepend=0.0)).cumsum()
        edges = np.flatnonzero(np.diff(reckoning.is_blind))
        others = _each(turned / NODE_TURN + (reckoning.t - reckoning.t[0]) / NODE_TIME)
        return np.unique(np.concatenate([self.places, others, edges, [len(reckoning.t) - 1]]))

    @cached_property
    def breaks(self) -> Ints:
        """Rises at each gap in the motion and at each slip, across which the heading is unsure."""
        slips = np.searchsorted([slip.start for slip in self.slips], self.reckoning.t)
        return np.asarray(self.reckoning.is_blind.cumsum() + slips)

    def without(self, sources: Collection[str]) -> "Run":
        """With the readings of the other sources."""
        return replace(self, rssi=self.rssi.without(sources), ranges=self.ranges.without(sources))

    def attach(self, t: Floats, antenna: Complexes | complex = 0j) -> tuple[Ints, Complexes]:
        """For each time, the nearest node, and the antenna's offset from it along the reckoning."""
        stamps, (xy, yaw) = self.reckoning.t[self.nodes], self.reckoning.at(t)
        node = np.searchsorted((stamps[1:] + stamps[:-1]) / 2, t)
        return node, xy + antenna * np.exp(1j * yaw) - self.reckoning.xy[self.nodes[node]]


class NodePoses(NamedTuple):
    """A run's positions, and the angles by which its reckoning is turned, at its nodes."""

    xy: Complexes
    angle: Floats

    @classmethod
    def of(cls, run: Run) -> "NodePoses":
        """By dead reckoning from the origin, with the first guess of its biases taken out."""
        return cls.turned(run, run.biases.angles(run))

    @classmethod
    def turned(cls, run: Run, angle: Floats) -> "NodePoses":
        """By dead reckoning from the origin, which is turned by an angle at each node."""
        shifts = np.diff(run.reckoning.xy[run.nodes]) * np.exp(0.5j * (angle[1:] + angle[:-1]))
        return cls(np.r_[0, shifts.cumsum()], angle)

    def moved(self, turn: float, pivot: complex, target: complex) -> "NodePoses":
        """Turned about the pivot, which is then put on the target."""
        return NodePoses((self.xy - pivot) * np.exp(1j * turn) + target, self.angle + turn)

    def at(self, run: Run, t: Floats) -> Complexes:
        """Positions between the nodes."""
        node, offset = run.attach(t)
        return np.asarray(self.xy[node] + offset * np.exp(1j * self.angle[node]))

    def north(self, run: Run) -> complex:
        """Points as the compass's zero does in this frame. It is 0 with no compass."""
        reading = (run.reckoning.compass - run.reckoning.yaw)[run.nodes]
        return complex(np.nansum(np.exp(1j * (self.angle - reading))))


def evenly_spaced(runs: Sequence[Run], fine_enough: float) -> list[Run]:
    """With one spacing of places, so that a slow pass and a fast one give the same sequence.

    It is what one scan covers, or `fine_enough` metres if that is more and the site is not small.
    """
    lengths = [run.reckoning.distance[-1] + 1e-9 for run in runs]
    covered = PLACE_TIME * float(np.average([run.speed for run in runs], weights=lengths))
    radius = max(float(np.std(run.reckoning.xy)) for run in runs)
    spacing = max(covered, min(fine_enough, radius / PLACES_PER_RADIUS), SMALLEST_SPACING)
    return [replace(run, spacing=spacing) for run in runs]


def _each(progress: Floats) -> Ints:
    """The first increment of each whole unit."""
    return np.flatnonzero(np.diff(np.floor(progress), prepend=-1.0))
