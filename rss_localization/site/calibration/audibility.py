"""Where each source is heard at all.

In a large building, the list of ids says as much as their strengths. Given that a reading came,
the chance that it came from one source is that source's share of the survey's readings nearby.
This covers "not heard" with no notion of a scan, so a radio that is switched off does no harm.
"""

from collections.abc import Collection

import numpy as np
from scipy.sparse import csr_matrix
from scipy.spatial import cKDTree

from rss_localization.arrays import Floats
from rss_localization.site.survey import Places

NEIGHBOURS = 16
FLOOR = 0.002  # of a typical share
MOST_CELLS = 100_000
SELECTIVE_BELOW = 0.5  # share of the sources that a typical place hears


class Audibility:
    """Smooths each source's share of the readings over the nearest surveyed places."""

    def __init__(self, sources: Collection[Places], place_size: float, cell: float) -> None:
        squares = np.concatenate([places.square for places in sources])
        counts = np.concatenate([places.count for places in sources])
        xy = np.vstack([places.positions[:, :2] for places in sources])
        heard = np.bincount(squares)
        used = np.flatnonzero(heard)
        self.sources_per_place = float(heard[squares].mean())
        self.is_selective = self.sources_per_place < SELECTIVE_BELOW * len(sources)
        centres = np.column_stack([np.bincount(squares, axis)[used] / heard[used] for axis in xy.T])

        self._corner = xy.min(axis=0) - 4 * cell
        span = xy.max(axis=0) + 4 * cell - self._corner
        self._cell = max(cell / 2, float(np.sqrt(span.prod() / MOST_CELLS)))
        self._shape = np.ceil(span / self._cell).astype(int) + 1
        grid = self._corner + self._cell * np.indices(tuple(self._shape)).reshape(2, -1).T
        distance, nearest = cKDTree(centres).query(grid, range(1, min(NEIGHBOURS, len(used)) + 1))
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
        return np.asarray(np.log1p(share[x, y] * self.sources_per_place / FLOOR))
