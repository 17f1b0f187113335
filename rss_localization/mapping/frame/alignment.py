"""Turns and shifts a run's path onto what is known of it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.ndimage import convolve1d

from rss_localization.arrays import Complexes, Flags, Floats
from rss_localization.mapping.runs.run import NodePoses, Run
from rss_localization.site.frame_change import Similarity

TURNS = np.linspace(-math.pi, math.pi, 72, endpoint=False)
MOST_PAIRS, MOST_PIVOTS = 300, 30


@dataclass(frozen=True)
class AlignmentParameters:
    """For a rigid fit to pairs of which many may be false."""

    bending: float = 0.05  # m by which a path may be off per metre from the pivot
    fewest_pairs: float = 1.5  # that fit, each counted by its weight
    margin: float = 1.3  # by which the best placement must beat any that is elsewhere
    least_lead: float = 0.3  # and by the weight of so many pairs more
    loosest_turn: float = 0.5  # rad of doubt in the turn, beyond which the pairs do not give it


class Pairs(NamedTuple):
    """Points of a path, and where they should be."""

    own: Complexes
    target: Complexes
    std: Floats
    weight: Floats

    @classmethod
    def of(cls, own: Complexes, target: Complexes, std: Floats | float, weight: float) -> "Pairs":
        """With one weight for all."""
        return cls(own, target, std * np.ones(len(own)), np.full(len(own), weight))

    @classmethod
    def chain(cls, parts: Sequence["Pairs"]) -> "Pairs":
        """All of theirs."""
        return cls(*(np.concatenate(column) for column in zip(*parts, strict=True)))


class Fit(NamedTuple):
    """The first three are the arguments of `NodePoses.moved`."""

    turn: float
    pivot: complex
    target: complex
    support: float
    fits: Flags


def align(
    pairs: Pairs, turn: float | None = None, parameters: AlignmentParameters = AlignmentParameters()
) -> Fit | None:
    """The placement that most pairs fit, unless another does as well. The turn may be known."""
    if not len(pairs.own):
        return None
    some = slice(None, None, 1 + len(pairs.own) // MOST_PAIRS)
    own, target = pairs.own[some], pairs.target[some]
    std, weight = pairs.std[some], pairs.weight[some]
    pivots = np.arange(len(own))[:: 1 + len(own) // MOST_PIVOTS]
    turns = TURNS if turn is None else turn + TURNS[np.abs(TURNS) < parameters.loosest_turn]
    arms = own - own[pivots, None]
    variance = std**2 + std[pivots, None] ** 2 + np.abs(parameters.bending * arms) ** 2
    placed = arms * np.exp(1j * turns)[:, None, None] + target[pivots, None]
    closeness = np.exp(-0.25 * np.abs(placed - target) ** 2 / variance)
    support = closeness @ weight
    best = np.unravel_index(support.argmax(), support.shape)
    is_elsewhere = (np.abs(placed - placed[best]) ** 2 / variance).mean(axis=2) > 16
    # Pairs that fit a rival just as well say nothing about which is right.
    lead = closeness[best] - closeness[is_elsewhere]
    won, lost = lead.clip(0) @ weight, -lead.clip(None, 0) @ weight
    is_ambiguous = won < parameters.margin * lost + parameters.least_lead
    if support[best] < parameters.fewest_pairs or is_ambiguous.any():
        return None
    precision = closeness[best] * weight / std**2
    pivot, centre = (complex(np.average(xy, weights=precision)) for xy in (own, target))
    if precision @ np.abs(own - pivot) ** 2 > parameters.loosest_turn**-2:
        turn = Similarity.rigid_fit(own, target, precision).yaw
    if turn is None:
        return None
    misfit = np.abs((pairs.own - pivot) * np.exp(1j * turn) + centre - pairs.target)
    fits = misfit < 3 * np.hypot(pairs.std, parameters.bending * np.abs(pairs.own - pivot))
    return Fit(turn, pivot, centre, float(support[best]), fits)


def by_references(run: Run) -> NodePoses | None:
    """From the run's own poses, fixes or marks, if they give both its place and its direction."""
    shape = NodePoses.of(run)
    if known := run.poses or run.fixes:
        return _along(run, np.array(known))
    if not run.marks:
        return None
    t, east, north, yaw, std, _ = np.array(run.marks).T
    own, target = shape.at(run, t), east + 1j * north
    if (headed := np.flatnonzero(np.isfinite(yaw))).size:
        first = headed[0]
        reckoned = run.reckoning.at(t)[1] + shape.angle[run.attach(t)[0]]
        return shape.moved(yaw[first] - reckoned[first], own[first], target[first])
    if (apart := np.flatnonzero(np.abs(target - target[0]) > 3 * (std + std[0]))).size:
        turn = np.angle((target[apart[0]] - target[0]) * np.conj(own[apart[0]] - own[0]))
        return shape.moved(float(turn), own[0], target[0])
    return None


def _along(run: Run, track: Floats) -> NodePoses:
    """Turned at each node as a track of `Mark` rows is, by its yaws or else by its moves."""
    t, east, north, yaw, std, _ = track.T
    # From the first guess, since over a gap in the track the veer can add over half a turn.
    guess, xy = NodePoses.of(run), east + 1j * north
    reckoned, reckoned_yaw = (
        guess.at(run, t),
        run.reckoning.at(t)[1] + guess.angle[run.attach(t)[0]],
    )
    driven, lever = np.interp(t, run.reckoning.t, run.reckoning.distance), 5 * np.median(std)
    before, after = (
        np.searchsorted(driven, driven + way * lever).clip(0, len(t) - 1) for way in (-1, 1)
    )
    moves = (xy[after] - xy[before]) * np.conj(reckoned[after] - reckoned[before])
    turns = np.where(np.isfinite(yaw), yaw - reckoned_yaw, np.angle(moves))
    # Smoothed, so that a wrong pose cannot add a whole turn.
    turns = np.angle(convolve1d(np.exp(1j * turns), np.ones(5), mode="nearest"))
    turns = np.interp(run.reckoning.t[run.nodes], t, np.unwrap(turns))
    shape = NodePoses.turned(run, guess.angle + turns)
    offset = xy - shape.at(run, t)
    return shape.moved(0.0, 0j, complex(np.median(offset.real), np.median(offset.imag)))
