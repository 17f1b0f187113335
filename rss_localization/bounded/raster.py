"""A regular subpaving: a grid of closed cells, each in the set or not."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import binary_dilation, distance_transform_edt

from rss_localization.arrays import Flags, Floats
from rss_localization.bounded.intervals import Interval


@dataclass(frozen=True)
class Raster:
    """The cells' edges along x and y. Masks are indexed [x, y]."""

    x: Floats
    y: Floats

    @classmethod
    def over(cls, area: Interval, resolution: float, most: int) -> "Raster":
        """Cells no larger than `resolution`, unless that takes more than `most`."""
        while np.prod(counts := np.maximum(np.ceil(area.width / resolution), 1)) > most:
            resolution *= 1.05
        x, y = (np.linspace(area.lo[k], area.hi[k], int(counts[k]) + 1) for k in (0, 1))
        return cls(x, y)

    @property
    def shape(self) -> tuple[int, int]:
        """Of a mask."""
        return len(self.x) - 1, len(self.y) - 1

    @property
    def sides(self) -> tuple[float, float]:
        """Of the smallest cell."""
        return float(np.diff(self.x).min()), float(np.diff(self.y).min())

    def cells(self) -> tuple[Interval, Interval]:
        """Their x and y, which broadcast to `shape`."""
        return Interval(self.x[:-1, None], self.x[1:, None]), Interval(self.y[:-1], self.y[1:])

    def cover(self, boxes: Interval) -> Flags:
        """Cells that hold all of the (2, N) boxes' points, as far as they are on the grid."""
        ranges = []
        for axis, edges in enumerate((self.x, self.y)):
            first = (np.searchsorted(edges, boxes.lo[axis], "right") - 1).clip(0, len(edges) - 2)
            ranges.append(
                (first, np.searchsorted(edges, boxes.hi[axis]).clip(first + 1, len(edges) - 1))
            )
        (left, right), (bottom, top) = ranges
        corners = np.zeros((len(self.x), len(self.y)), dtype=int)
        for x, y, sign in (left, bottom, 1), (right, bottom, -1), (left, top, -1), (right, top, 1):
            np.add.at(corners, (x, y), sign)
        return np.asarray(corners.cumsum(axis=0).cumsum(axis=1)[:-1, :-1] > 0)

    def grown(self, mask: Flags, radius: float) -> Flags:
        """Cells that hold all points within `radius` of the mask."""
        if not radius:
            return mask
        # The gap between two cells is the distance from one to the other's nearest neighbour.
        touching = binary_dilation(mask, np.ones((3, 3)))
        gaps = distance_transform_edt(~touching, sampling=self.sides)
        return np.asarray(gaps <= math.nextafter(radius, math.inf) * (1 + 1e-9))

    def boxes(self, mask: Flags) -> Floats:
        """Rows of x_min, x_max, y_min, y_max, with neighbours along y joined."""
        steps = np.diff(mask.astype(np.int8), axis=1, prepend=0, append=0)
        (column, start), (_, end) = np.nonzero(steps > 0), np.nonzero(steps < 0)
        return np.column_stack([self.x[column], self.x[column + 1], self.y[start], self.y[end]])

    def extremes(self, x: Floats, y: Floats, values: Floats) -> Interval:
        """Each cell's range of a bilinear surface with these nodes, which is level beyond them."""
        # Such a surface has its extremes where a cell's edges and its own lines cross.
        lines = []
        for nodes, edges in (x, self.x), (y, self.y):
            both = np.union1d(edges, nodes.clip(edges[0], edges[-1]))
            place = np.interp(both, nodes, np.arange(len(nodes)))
            before = place.astype(int).clip(0, len(nodes) - 2)
            share = (place - before)[:, None]
            values = ((1 - share) * values[before] + share * values[before + 1]).T
            lines.append(np.searchsorted(both, edges))
        bounds = []
        for pick in np.minimum, np.maximum:
            bound = values
            for edge in lines:
                bound = pick(pick.reduceat(bound, edge[:-1]), bound[edge[1:]]).T
            bounds.append(bound)
        return Interval(*bounds) + Interval.of(-1e-3, 1e-3)  # the tracker interpolates in float32
