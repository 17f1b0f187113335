"""One recording, reduced to what the optimiser needs."""

import math
from collections.abc import Collection, Iterable
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from rss_localization.arrays import Complexes, Flags, Floats, Ints
from rss_localization.ids import canonical
from rss_localization.mapping.trail import Trail
from rss_localization.measurements import (
    KnownPose,
)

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

    def without(self, sources: Collection[str]) -> "Run":
        """With the readings of the other sources."""
        return replace(self, rssi=self.rssi.without(sources), ranges=self.ranges.without(sources))

    def attach(self, t: Floats, antenna: Complexes | complex = 0j) -> tuple[Ints, Complexes]:
        """For each time, the nearest node, and the antenna's offset from it along the trail."""
        stamps, (xy, yaw) = self.trail.t[self.nodes], self.trail.at(t)
        node = np.searchsorted((stamps[1:] + stamps[:-1]) / 2, t)
        return node, xy + antenna * np.exp(1j * yaw) - self.trail.xy[self.nodes[node]]


def _each(progress: Floats) -> Ints:
    """The first tick of each whole unit."""
    return np.flatnonzero(np.diff(np.floor(progress), prepend=-1.0))
