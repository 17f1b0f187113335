"""What corridors say about the heading: they are straight.

With no gyro, nothing else tells a corridor from an arc where the robot has only driven out and
back, or holds the shape of a loop that closes at one place.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from rss_localization.arrays import Complexes, Ints
from rss_localization.mapping.graph.unknowns import Unknowns
from rss_localization.mapping.runs.run import NodePoses
from rss_localization.models.robust_loss import DEGREES_OF_FREEDOM
from rss_localization.optimisation.factors import Factor, linear_factor

SAMPLES = 9  # nodes of one straight, evenly spread over it


@dataclass(frozen=True)
class StraightParameters:
    """A straight is a stretch of the dead reckoning that keeps near its chord."""

    shortest: float = 10.0  # m
    bulge: float = 0.04  # share of its length by which it may leave the chord
    weave: float = 0.3  # m by which a robot strays from a straight line


def straight_factor(
    unknowns: Unknowns, parameters: StraightParameters = StraightParameters()
) -> Factor:
    """The two halves of each straight have one direction. Walks have a compass instead."""
    u, found = unknowns, [np.empty((0, SAMPLES), dtype=int)]
    shapes = [NodePoses.of(run) for run in u.runs]
    xy, angle = (np.concatenate(part) for part in zip(*shapes, strict=True))
    unbroken = np.concatenate([run.breaks[run.nodes] for run in u.runs])
    stretch = np.cumsum((np.diff(unbroken, prepend=0) != 0) | (np.diff(u.owner, prepend=0) != 0))
    for nodes in np.split(np.arange(len(xy)), np.flatnonzero(np.diff(stretch)) + 1):
        if not u.runs[u.owner[nodes[0]]].is_walk:
            found += [nodes[own][None] for own in _straights(xy[nodes], parameters)]
    nodes = np.vstack(found)
    first, second = nodes[:, : SAMPLES // 2 + 1], nodes[:, SAMPLES // 2 :]
    before, after = (xy[half[:, -1]] - xy[half[:, 0]] for half in (first, second))
    unit = (2 / np.abs(before) ** 2 + 2 / np.abs(after) ** 2) ** -0.5 / parameters.weave
    slopes = [
        (u.angle[column], sign * unit / half.shape[1])
        for sign, half in ((-1, first), (1, second))
        for column in half.T
    ]
    guessed = angle[second].mean(axis=1) - angle[first].mean(axis=1)
    bend = np.angle(after / before)
    return linear_factor("straight", slopes, (guessed - bend) * unit, DEGREES_OF_FREEDOM)


def _straights(xy: Complexes, parameters: StraightParameters) -> Iterator[Ints]:
    """In order, by Douglas and Peucker's splitting. A tenth at each end may be part of a corner."""
    pending, driven = [(0, len(xy) - 1)], np.abs(np.diff(xy, prepend=xy[0])).cumsum()
    while pending:
        first, last = pending.pop()
        if driven[last] - driven[first] < parameters.shortest or last - first < SAMPLES:
            continue
        own, chord = xy[first : last + 1] - xy[first], xy[last] - xy[first]
        off = np.abs(own - chord * (own / (chord + 1e-9)).real.clip(0, 1))
        is_direct = driven[last] - driven[first] < 1.2 * abs(chord)
        if is_direct and off.max() < max(parameters.bulge * abs(chord), 2 * parameters.weave):
            places = np.interp(np.linspace(0.1, 0.9, SAMPLES), [0, 1], driven[[first, last]])
            yield np.searchsorted(driven, places)
        else:
            corner = first + int(off.argmax()) if off.any() else (first + last) // 2
            pending += [(corner, last), (first, corner)]
