"""Finds where one pass sounds like another, by matching short sequences of scans."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from itertools import pairwise

import numpy as np
from scipy.ndimage import minimum_filter1d
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components, dijkstra
from scipy.spatial import cKDTree

from rss_localization.arrays import Flags, Floats, Ints
from rss_localization.mapping.recognition.descriptors import Descriptors
from rss_localization.mapping.runs.run import SMALLEST_SPACING, Run

BLOCK_CELLS = 2_000_000  # of the table of all pairs that are in memory at once


@dataclass(frozen=True)
class ClosureParameters:
    """Lengths are in places."""

    sequence: int = 2  # to each side of a place, which are compared with it
    pass_length: int = 6  # to each side, within which a closure must be the best both ways
    most_passes: int = 2  # that one place is tied to; if more match it well, only the first
    as_good: float = 2.0  # times the distance of a place's best match, within which the others are
    farthest: float = 6.0  # along one pass, where scans differ more than those of a closure may
    farthest_near: float = 12.0  # as `farthest`, for a match that alone closes a loop
    least_detour: float = 10.0  # that loop's length, over the match's distance
    ambiguous: float = 0.5  # share of the way to a rival scan, by which a match may be off
    chain_gap: int = 4  # between closures of one chain


@dataclass(frozen=True)
class Closures:
    """Pairs of moments at which the robot may have been in one place. Rows have both ends."""

    run: Ints
    t: Floats
    std: Floats  # m on each axis, from the distance over which scans differ as much as these do
    gap: Floats  # m by which the ends may well be apart, as their scans are not the same
    chain: Ints  # closures that follow each other along the same two passes share a number
    heard: Ints  # the number of sources, at the end that has fewer
    is_dock: Flags  # whether both ends are where a run begins or ends

    def __len__(self) -> int:
        return len(self.std)

    def subset(self, chosen: Flags | Ints) -> "Closures":
        """Those that are chosen."""
        return Closures(*(getattr(self, field.name)[chosen] for field in fields(self)))

    def are_among(self, runs: Sequence[int]) -> Flags:
        """Whether both ends are on those runs."""
        return np.asarray(np.isin(self.run, runs).all(axis=1))

    def among(self, runs: Sequence[int]) -> "Closures":
        """Those between some runs, which are in order and are numbered afresh."""
        own = self.subset(self.are_among(runs))
        return replace(own, run=np.searchsorted(runs, own.run))


def find_closures(
    runs: Sequence[Run], places: Descriptors, parameters: ClosureParameters = ClosureParameters()
) -> Closures:
    """By the readings alone. Whether the paths can agree is for the pose graph to judge.

    A place is tied to its first passes only. So each run is also searched by itself: it needs its
    own loops to find its veer, before it can be laid onto the others.
    """
    found = _matches(runs, places, parameters)
    if len(runs) == 1:
        return found
    parts = [found.subset(found.run[:, 0] != found.run[:, 1])]
    for number, run in enumerate(runs):
        own = _matches([run], places.of_run(number), parameters)
        chain = own.chain * (len(runs) + 1) + number + 1
        parts.append(replace(own, run=own.run + number, chain=chain))
    parts[0] = replace(parts[0], chain=parts[0].chain * (len(runs) + 1))
    columns = ([getattr(part, field.name) for part in parts] for field in fields(Closures))
    return Closures(*map(np.concatenate, columns))


def _matches(runs: Sequence[Run], places: Descriptors, parameters: ClosureParameters) -> Closures:
    # Each run is padded with copies of its ends, so that no sequence reaches into the next.
    halo = parameters.sequence + parameters.pass_length
    ends = np.searchsorted(places.run, np.arange(len(runs) + 1))
    parts = [np.arange(low - halo, high + halo) for low, high in pairwise(ends)]
    padded = np.concatenate([part.clip(part[halo], part[-halo - 1]) for part in parts])
    is_real = (padded == np.concatenate(parts)) & places.is_heard[padded]
    vectors, size = places.vectors[padded], max(BLOCK_CELLS // len(padded), 8 * halo)
    spacing, blocks = runs[0].spacing, []
    for start in range(halo, len(padded) - halo, size):
        rows = slice(start, start + size)
        first, second, between, unlikeness = _best_pairs(vectors, is_real, rows, parameters)
        ambiguity = np.maximum(
            *(places.ambiguity(padded[end], unlikeness) for end in (first, second))
        )
        distance = np.maximum(places.distance_of(unlikeness), parameters.ambiguous * ambiguity)
        kept = _earliest_passes(first, second, np.maximum(distance, spacing), parameters)
        blocks.append((first[kept], second[kept], between[kept], distance[kept]))
    first, second, between, distance = (np.concatenate(part) for part in zip(*blocks, strict=True))
    useful = distance <= parameters.farthest * spacing
    typical = float(np.median(distance[useful])) if useful.any() else spacing
    typical = max(typical, SMALLEST_SPACING)
    is_near = ~useful & (distance <= parameters.farthest_near * spacing)
    detour = _detours(np.column_stack([first, second]), useful, is_near, places.run[padded])
    useful[is_near] = detour * spacing > parameters.least_detour * distance[is_near]
    # The typical closure shows what changes from one pass to the next, even at one place.
    std = np.hypot(distance[useful], typical) / 2**0.5
    gap = np.sqrt((distance[useful] ** 2 - typical**2).clip(0))
    pairs = np.column_stack([first, second])[useful]
    stamps = np.concatenate([run.reckoning.t[run.places] for run in runs])[padded]
    exact = pairs + np.outer(between[useful], [0, 1])
    t = np.interp(exact, np.arange(len(padded)), stamps)
    run, place = places.run[padded[pairs]], padded[pairs]
    is_dock = np.minimum(place - ends[run], ends[run + 1] - 1 - place) <= parameters.pass_length
    is_dock &= not runs[0].is_walk
    chain, heard = _chains(pairs, parameters.chain_gap), places.heard[place].min(axis=1)
    return Closures(run, t, std, gap, chain, heard, is_dock.all(axis=1))


def _detours(pairs: Ints, is_closure: Flags, asked: Flags, run: Ints) -> Floats:
    """For the pairs that are `asked`: the shortest way between them, along runs and closures."""
    steps = np.flatnonzero(np.diff(run) == 0)
    links = np.vstack([np.column_stack([steps, steps + 1]), pairs[is_closure]])
    graph = coo_matrix((np.ones(len(links)), links.T), (len(run), len(run))).tocsr()
    ways = (
        dijkstra(graph, directed=False, indices=first)[second] for first, second in pairs[asked]
    )
    return np.fromiter(ways, float)


def _best_pairs(
    vectors: Floats, is_real: Flags, rows: slice, parameters: ClosureParameters
) -> tuple[Ints, Ints, Floats, Floats]:
    """Of these rows with earlier ones: both places, the fraction beyond the second, the misfit."""
    side, reach = parameters.sequence, parameters.pass_length
    low, high = rows.start - side - reach, min(rows.stop + side + reach, len(vectors))
    lengths = np.einsum("ij,ij->i", vectors[:high], vectors[:high])
    single = lengths[low:, None] + lengths - 2 * vectors[low:high] @ vectors[:high].T
    height, width, count = len(single) - 2 * side, high - 2 * side, 2 * side + 1
    along, against = (
        sum(single[k : k + height, c : c + width] for k, c in enumerate(range(count)[::way]))
        for way in (1, -1)
    )
    table = np.minimum(along, against) / count
    table[~is_real[low + side : high - side]] = table[:, ~is_real[side : high - side]] = np.inf
    is_best = np.isfinite(table)
    for axis in 0, 1:
        is_best &= table <= minimum_filter1d(table, 2 * reach + 1, axis)
    row, column = np.nonzero(is_best[reach:-reach])
    row += reach
    earlier = column + reach < row + low
    row, column = row[earlier], column[earlier]
    best = table[row, column]
    before, after = (table[row, column + step] - best for step in (-1, 1))
    before, after = (np.where(np.isfinite(before + after), rise, 1.0) for rise in (before, after))
    between = (before - after) / (2 * (before + after) + 1e-12)  # the vertex of a parabola
    return row + low + side, column + side, between, best


def _earliest_passes(
    later: Ints, earlier: Ints, distance: Floats, parameters: ClosureParameters
) -> Ints:
    """The pairs to keep for each later place: of those that match about equally, the earliest.

    If all passes are tied to the first, the normal equations stay sparse however many follow.
    """
    best = np.full(later.max(initial=0) + 1, np.inf)
    np.minimum.at(best, later, distance)
    order = np.lexsort((earlier, np.maximum(distance, parameters.as_good * best[later]), later))
    rank = np.arange(len(order)) - np.searchsorted(later[order], later[order])
    is_good = distance <= parameters.as_good * best[later]
    is_crowded = np.bincount(later, is_good)[later[order]] > parameters.most_passes
    return order[rank < np.where(is_crowded, 1, parameters.most_passes)]


def _chains(pairs: Ints, gap: int) -> Ints:
    if not len(pairs):
        return np.empty(0, dtype=int)
    links = cKDTree(pairs).query_pairs(gap, p=np.inf, output_type="ndarray")
    graph = coo_matrix((np.ones(len(links)), links.T), (len(pairs), len(pairs)))
    return np.asarray(connected_components(graph, directed=False)[1])
