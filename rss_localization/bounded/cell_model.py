"""What the site's model allows in each cell of a raster."""

from functools import lru_cache
from itertools import pairwise

import numpy as np

from rss_localization.arrays import Flags, Floats, Ints
from rss_localization.bounded.assumptions import Assumptions
from rss_localization.bounded.intervals import Interval, around_zero
from rss_localization.bounded.raster import Raster

CACHED_CELLS = 2_000_000


class CellModel:
    """Tests a scan against cells, with the gain and the tilt that suit each best."""

    def __init__(self, assumptions: Assumptions, raster: Raster) -> None:
        self._assumptions, self._raster = assumptions, raster
        tilt = assumptions.tilt
        cuts = np.linspace(
            tilt.lo, tilt.hi, 2 + int(tilt.width / assumptions.parameters.tilt_slice)
        )
        self._tilts = [Interval.of(*pair) for pair in pairwise(cuts)]
        self._source = lru_cache(max(CACHED_CELLS // np.prod(raster.shape).item(), 1))(self._bounds)

    def fits(self, mask: Flags, sources: Ints, means: Floats, counts: Floats) -> Flags:
        """For each source and masked cell, whether it is among the most that can hold at once."""
        assumptions, cells = self._assumptions, np.flatnonzero(mask)
        table = np.array([self._source(source)[:, cells] for source in sources.tolist()])
        near, far, least, most, known = table.swapaxes(0, 1)
        error = around_zero(assumptions.error(counts[:, None], known))
        excess = Interval.of(means[:, None]) - assumptions.power[sources, None] + error
        excess -= Interval(least, most)
        best = np.zeros(known.shape, dtype=bool)
        for tilt in self._tilts:
            exponent = tilt + assumptions.exponent[sources, None]
            gains = (excess + exponent * Interval(near, far)) & assumptions.gain
            # If intervals share a point, they share one of their lower ends.
            for gain in gains.lo:
                holds = (gains.lo <= gain) & (gain <= gains.hi)
                best = np.where(holds.sum(axis=0) > best.sum(axis=0), holds, best)
        return best

    def _bounds(self, source: int) -> Floats:
        """Rows: both bounds of 10 log10(distance) and of the shadowing, and its known share."""
        assumptions, raster, site = self._assumptions, self._raster, self._assumptions.site
        x, y = raster.cells()
        level = (x - site.centres[source, 0]).square() + (y - site.centres[source, 1]).square()
        decibels = 5.0 * (level + assumptions.vertical[source]).log10()
        shadowing = known = Interval.of(np.zeros(raster.shape))
        if assumptions.uses_map:
            nodes_x, nodes_y, layers = site.shadowing.grid(source)
            shadowing, known = (raster.extremes(nodes_x, nodes_y, layers[..., k]) for k in (0, 1))
        rows = decibels.lo, decibels.hi, shadowing.lo, shadowing.hi, known.lo.clip(0, 1)
        return np.array(rows).reshape(len(rows), -1)
