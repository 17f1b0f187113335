"""Where each source is heard at all.

In a large building, the list of ids says as much as their strengths. Given that a reading came,
the chance that it came from one source is that source's share of the survey's readings nearby.
This covers "not heard" with no notion of a scan, so a radio that is switched off does no harm.
"""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_matrix
from scipy.spatial import cKDTree

from rss_localization.arrays import Floats
from rss_localization.site.survey import Places

MOST_CELLS = 100_000


@dataclass(frozen=True)
class AudibilityParameters:
    """All are empirical."""

    neighbours: int = 16  # places that each point is smoothed over
    # of a typical share; a source may be heard where the survey never heard it
    floor: float = 0.002
    # share of the sources heard at a typical place; above it, ids say little
    selective_below: float = 0.5


class Audibility:
    """Smooths each source's share of the readings over the nearest surveyed places."""

    def __init__(
        self,
        sources: Collection[Places],
        place_size: float,
        cell: float,
        parameters: AudibilityParameters = AudibilityParameters(),
    ) -> None:
        self.parameters = parameters
        squares = np.concatenate([places.square for places in sources])
        counts = np.concatenate([places.count for places in sources])
        xy = np.vstack([places.positions[:, :2] for places in sources])
        heard = np.bincount(squares)
        used = np.flatnonzero(heard)
        self.sources_per_place = float(heard[squares].mean())
        self.is_selective = self.sources_per_place < parameters.selective_below * len(sources)
        centres = np.column_stack([np.bincount(squares, axis)[used] / heard[used] for axis in xy.T])

        self._corner = xy.min(axis=0) - 4 * cell
        span = xy.max(axis=0) + 4 * cell - self._corner
        self._cell = max(cell / 2, float(np.sqrt(span.prod() / MOST_CELLS)))
        self._shape = np.ceil(span / self._cell).astype(int) + 1
        grid = self._corner + self._cell * np.indices(tuple(self._shape)).reshape(2, -1).T
        distance, nearest = cKDTree(centres).query(
            grid, range(1, min(parameters.neighbours, len(used)) + 1)
        )
        weights = np.exp((distance[:, :1] - distance) / place_size)
        weights /= (weights * np.bincount(squares, counts)[used[nearest]]).sum(1, keepdims=True)
        rows = np.arange(0, weights.size + 1, weights.shape[1])
        shape = len(grid), len(heard)
        self._smoother = csr_matrix((weights.ravel(), used[nearest].ravel(), rows), shape)

    def log_odds(self, places: Places, xy: Floats) -> Floats:
        """For hearing the source at each x, y row, against a place where it was never heard."""
        counts = np.bincount(places.square, places.count, self._smoother.shape[1])
        share = (self._smoother @ counts).reshape(self._shape)
        x, y = np.clip(np.round((xy - self._corner) / self._cell), 0, self._shape - 1).astype(int).T
        return np.asarray(np.log1p(share[x, y] * self.sources_per_place / self.parameters.floor))
