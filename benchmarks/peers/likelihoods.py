"""What weighs the particles. Places are complex numbers, x + iy."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist
from sklearn.metrics.pairwise import cosine_similarity

from benchmarks.peers.snapshots import fingerprints
from rss_localization.arrays import Complexes, Flags, Floats, Ints
from rss_localization.site.survey import Anchors, Survey
from rss_localization.site.walls import OCCUPIED, Walls

# The log likelihood of a run's numbered window of readings at some places.
Likelihood = Callable[[int, Complexes], Floats]
CELLS = 100  # along each side of a radio map
FAINTEST = -95.0  # dBm


@dataclass(frozen=True)
class Floor:
    """A box between two corners, and the walls in it if there is a map."""

    low: complex
    high: complex
    walls: Walls | None = None

    @classmethod
    def around(cls, points: Floats, margin: float, walls: Walls | None) -> "Floor":
        """The map's extent, or else the points' box and a margin."""
        if walls:
            corner = complex(*walls.origin[:2])
            return cls(corner, corner + complex(*walls.grid.shape) * walls.resolution, walls)
        xy = points[:, :2]
        return cls(complex(*xy.min(axis=0) - margin), complex(*xy.max(axis=0) + margin))

    def at(self, across: Floats, up: Floats) -> Complexes:
        """The places at these shares of the box's sides."""
        size = self.high - self.low
        return np.asarray(self.low + size.real * across + 1j * size.imag * up)

    def cell(self, places: Complexes, columns: int, rows: int) -> Ints:
        """The nearest cell's flat index, in a grid over the box."""
        inside, size = places - self.low, self.high - self.low
        column = np.minimum(np.maximum(inside.real * (columns / size.real), 0), columns - 1)
        row = np.minimum(np.maximum(inside.imag * (rows / size.imag), 0), rows - 1)
        return np.asarray(column.astype(int) * rows + row.astype(int))

    def blocks(self, start: Complexes, end: Complexes) -> Flags:
        """Whether each short move leaves the box or meets a wall."""
        x, y, low, high = end.real, end.imag, self.low, self.high
        blocked = (x < low.real) | (x > high.real) | (y < low.imag) | (y > high.imag)
        if self.walls:
            for probe in (start + end) / 2, end:
                cells = self.cell(probe, *self.walls.grid.shape)
                blocked |= self.walls.grid.take(cells) == OCCUPIED
        return np.asarray(blocked)

    def centres(self) -> Floats:
        """The x, y rows of a radio map's cells."""
        places = self.at(*(np.indices((CELLS, CELLS)).reshape(2, -1) + 0.5) / CELLS)
        return np.column_stack([places.real, places.imag])


def law_map(xy: Floats, anchors: Anchors, law: tuple[float, float], height: float) -> Floats:
    """Each anchor's strength at each place under a log-distance law."""
    up = np.nan_to_num(anchors.positions[:, 2] - height)
    squared = cdist(xy, anchors.positions[:, :2], "sqeuclidean") + up**2 + 0.09
    return np.asarray(law[0] - 5 * law[1] * np.log10(squared))


def shadowing_map(xy: Floats, places: Floats, misses: Floats, reach: float, noise: float) -> Floats:
    """Each anchor's mean miss of the law at the surveyed places, and a Gaussian process on top."""
    mean = np.nanmean(misses, axis=0)
    among = np.exp(-cdist(places, places) / reach) + noise * np.eye(len(places))
    weights = np.linalg.solve(among, np.nan_to_num(misses - mean))
    return np.asarray(mean + np.exp(-cdist(xy, places) / reach) @ weights)


def by_map(floor: Floor, radio_map: Floats, strengths: Floats, std: float) -> Likelihood:
    """Independent Gaussian errors of `std` dB about a map of cells by anchors."""
    heard, values = np.isfinite(strengths), np.nan_to_num(strengths)
    factors = np.hstack([2 * values, -1.0 * heard]) / (2 * std**2)
    terms = np.hstack([radio_map, radio_map**2])
    return lambda window, at: terms.take(floor.cell(at, CELLS, CELLS), axis=0) @ factors[window]


def most_similar(
    survey: Survey, ids: Sequence[str], runs: Sequence[Floats], square: float, power: float
) -> list[Complexes]:
    """For each window of each run, the survey's squares from most to least like it.

    Likeness is the cosine of the strengths above the faintest, raised to `power`.
    """

    def features(strengths: Floats) -> Floats:
        return np.asarray(np.nan_to_num(strengths - FAINTEST).clip(0) ** power, dtype=np.float32)

    centres, prints = fingerprints(survey, ids, square)
    likeness = cosine_similarity(features(np.vstack(runs)), features(prints))
    ranked = (centres @ [1, 1j])[np.argsort(-likeness, axis=1)]
    return np.split(ranked, np.cumsum([len(run) for run in runs])[:-1])


def by_neighbours(neighbours: Complexes, width: float, weight: float) -> Likelihood:
    """A heavy-tailed kernel of `width` metres about each of a window's nearest fingerprints."""
    xs, ys = (np.asarray(axis / width, np.float32) for axis in (neighbours.real, neighbours.imag))

    def likelihood(window: int, at: Complexes) -> Floats:
        x, y = (np.asarray(axis / width, np.float32) for axis in (at.real, at.imag))
        squared = (xs[window, :, None] - x) ** 2 + (ys[window, :, None] - y) ** 2
        return np.asarray(weight * np.log((1 / (1 + squared) ** 2).sum(axis=0)))

    return likelihood
