"""The solved paths, at every increment and with their uncertainty."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rss_localization.arrays import Complexes, Flags, Floats, Ints
from rss_localization.mapping.graph.pose_graph import PoseGraph
from rss_localization.mapping.graph.unknowns import Points
from rss_localization.mapping.runs.run import Readings, Run
from rss_localization.models.geometry import wrap
from rss_localization.tracking.estimate import Estimate, Status

# A gap cuts a path off if it leaves a doubt of so many places, and so many times the variance.
LOST_PLACES, LOST_GROWTH = 5.0, 4.0


@dataclass(frozen=True)
class SolvedPath:
    """One entry for each increment of the run's reckoning."""

    run: Run
    xy: Complexes
    yaw: Floats
    covariance: Floats  # 3 x 3 each, of x, y and yaw

    @classmethod
    def of(cls, graph: PoseGraph, number: int) -> "SolvedPath":
        """Between two nodes, the reckoning from each is blended into that from the other."""
        u, x = graph.unknowns, graph.x
        run, nodes = u.runs[number], u.nodes_of(number)
        reckoning, increments = run.reckoning, np.arange(len(run.reckoning.t))
        before = (np.searchsorted(run.nodes, increments, "right") - 1).clip(0, len(run.nodes) - 2)
        share = np.interp(increments, run.nodes, np.arange(len(run.nodes))) - before
        first, second = (
            u.locate(x, Points(node + nodes.start, reckoning.xy - reckoning.xy[run.nodes[node]]))[0]
            for node in (before, before + 1)
        )
        errors = graph.errors[np.column_stack([u.x[nodes], u.y[nodes], u.angle[nodes]])]
        spread = errors @ errors.swapaxes(1, 2) / errors.shape[2]
        covariance = spread[before] + share[:, None, None] * (spread[before + 1] - spread[before])
        # Within a gap, nothing says when the move was made.
        jump = np.abs(np.diff(u.positions(x)[nodes]))[before] * reckoning.is_blind
        covariance = covariance + (jump**2)[:, None, None] * np.diag([0.25, 0.25, 0.0])
        yaw = reckoning.yaw + np.interp(increments, run.nodes, x[u.angle[nodes]])
        return cls(run, first + share * (second - first), yaw, covariance)

    @property
    def variance(self) -> Floats:
        """Of the position, as the mean of both axes."""
        return np.asarray(self.covariance[:, 0, 0] + self.covariance[:, 1, 1]) / 2

    @cached_property
    def is_lost(self) -> Flags:
        """Within a gap in the motion, or cut off by one and tied to nothing since."""
        is_lost, variance = self.run.reckoning.is_blind.copy(), self.variance
        pieces = np.split(np.arange(len(is_lost)), np.flatnonzero(np.diff(is_lost)) + 1)
        pieces = sorted((p for p in pieces if not is_lost[p[0]]), key=lambda p: variance[p].min())
        limit = max((LOST_PLACES * self.run.spacing) ** 2, variance[pieces[0]].min())
        for piece in pieces:
            if variance[piece].min() > limit:
                is_lost[piece] = True
            else:
                limit = max(limit, LOST_GROWTH * variance[piece].max())
        return is_lost

    @property
    def places(self) -> Ints:
        """The run's place increments at which it is not lost."""
        return self.run.places[~self.is_lost[self.run.places]]

    @property
    def reckoned(self) -> Complexes:
        """The path by dead reckoning alone, from the same first pose."""
        return np.asarray(self.xy[0] + self.run.reckoning.xy * np.exp(1j * self.yaw[0]))

    def antennas(self, readings: Readings) -> tuple[Complexes, Floats]:
        """Where each reading was taken, and the variance of that."""
        xy, yaw, variance = (
            np.interp(readings.t, self.run.reckoning.t, values)
            for values in (self.xy, self.yaw, self.variance)
        )
        return xy + readings.antenna * np.exp(1j * yaw), np.real(variance)

    def estimates(self) -> Iterator[Estimate]:
        """As the tracker would give them."""
        reckoning = self.run.reckoning
        velocity, yaw = np.gradient(self.xy, reckoning.t), wrap(self.yaw)
        for n, (t, xy) in enumerate(zip(reckoning.t.tolist(), self.xy.tolist(), strict=True)):
            status = Status.LOST if self.is_lost[n] else Status.TRACKING
            moving = np.array([velocity[n].real, velocity[n].imag]), np.eye(2)
            yield Estimate(t, xy.real, xy.imag, float(yaw[n]), self.covariance[n], *moving, status)
