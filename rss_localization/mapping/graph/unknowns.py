"""Where each unknown is in the pose graph's vector.

A node has a position, the angle by which its reckoning must be turned there, and a pace: the
slowly changing part of the error in the distance travelled.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rss_localization.arrays import Complexes, Floats, Ints
from rss_localization.ids import canonical
from rss_localization.mapping.runs.run import Run


@dataclass(frozen=True)
class Points:
    """Places on the paths, each as a node and an offset from it along its reckoning."""

    node: Ints
    offset: Complexes


class Unknowns:
    """Each attribute but `runs`, `owner`, `starts` and `sources` holds columns."""

    def __init__(self, runs: Sequence[Run]) -> None:
        self.runs, self.size = runs, 0
        counts = [len(run.nodes) for run in runs]
        self.owner = np.repeat(np.arange(len(runs)), counts)  # each node's run
        self.starts = np.cumsum([0, *counts])  # each run's first node
        self.sources: dict[str, str] = {}  # of ranges: the canonical id, and the first spelling
        for name in (name for run in runs for name in run.ranges.names):
            self.sources.setdefault(canonical(name), name)
        self.x, self.y, self.angle, self.pace = self._take(len(self.owner), 4)
        self.source_x, self.source_y, self.source_height, self.delay = self._take(
            len(self.sources), 4
        )
        # From here on, all have a prior about zero.
        self.scale, self.veer, self.turn_scale, self.phone_yaw = self._take(len(runs), 4)
        shared = self._take(1, 4)[:, 0].tolist()
        self.shared_scale, self.north, self.range_scale, self.shared_delay = shared

    def _take(self, count: int, width: int) -> Ints:
        self.size += count * width
        return np.arange(self.size - count * width, self.size).reshape(count, width).T

    def nodes_of(self, run: int) -> slice:
        """Those of one run."""
        return slice(self.starts[run], self.starts[run + 1])

    def reckoned(self, name: str) -> NDArray[Any]:
        """An attribute of the reckonings, at each node."""
        return np.concatenate([getattr(run.reckoning, name)[run.nodes] for run in self.runs])

    def points(self, run: Ints | int, t: Floats, antenna: Complexes | complex = 0j) -> Points:
        """Where an antenna was at some times of some runs."""
        node, offset = np.zeros(len(t), dtype=int), np.zeros(len(t), dtype=complex)
        runs, antennas = np.broadcast_to(run, len(t)), np.broadcast_to(antenna, len(t))
        for number in np.unique(runs):
            own = runs == number
            node[own], offset[own] = self.runs[number].attach(t[own], antennas[own])
        return Points(node + self.starts[runs], offset)

    def reckoned_yaws(self, run: Ints, t: Floats) -> Floats:
        """At some times of some runs."""
        yaws = np.zeros(len(t))
        for number in np.unique(run):
            yaws[run == number] = self.runs[number].reckoning.at(t[run == number])[1]
        return yaws

    def positions(self, x: Floats) -> Complexes:
        """Of all nodes."""
        return np.asarray(x[self.x] + 1j * x[self.y])

    def locate(self, x: Floats, points: Points) -> tuple[Complexes, list[Any]]:
        """Their positions, and the slopes of those."""
        east, north, angle = (columns[points.node] for columns in (self.x, self.y, self.angle))
        scale = self.scale[self.owner[points.node]]
        arm = points.offset * np.exp(1j * x[angle] + x[scale] + x[self.shared_scale])
        slopes = [(east, 1.0), (north, 1j), (angle, 1j * arm), (scale, arm)]
        return x[east] + 1j * x[north] + arm, [*slopes, (self.shared_scale, arm)]

    def start(self, shapes: Sequence[tuple[Complexes, Floats]]) -> Floats:
        """A vector with each run's positions, angles and scale of turns, and zeros for the rest."""
        x, xy = np.zeros(self.size), np.concatenate([shape[0] for shape in shapes])
        x[self.x], x[self.y] = xy.real, xy.imag
        x[self.angle] = np.concatenate([shape[1] for shape in shapes])
        x[self.turn_scale] = [run.biases.turn_scale for run in self.runs]
        return x

    def retract(self, x: Floats, step: Floats) -> Floats:
        """After a step that swings each move round, where adding it would stretch the move."""
        moved, turn = x + step, (step[self.angle][1:] + step[self.angle][:-1]) / 2
        xy = self.positions(moved)
        shifts = (np.diff(xy) - 1j * turn * np.diff(self.positions(x))) * np.exp(1j * turn)
        for first, end in pairwise(self.starts):
            xy[first + 1 : end] = xy[first] + shifts[first : end - 1].cumsum()
        moved[self.x], moved[self.y] = xy.real, xy.imag
        return moved
