"""Every source's shadowing on its own grid, packed so that one gather serves a whole scan."""

import mmap
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rss_localization.arrays import Complexes, Flags, Floats, Ints

MOST_PATCH_CELLS = 40_000


@dataclass(frozen=True)
class Patch:
    """One source's grid, indexed [x, y]. Beyond its edge, the edge's values hold."""

    corner: Floats
    cell: float
    shadowing: Floats  # dB
    known: Floats  # share of the shadowing's variance that the survey explains


UNSURVEYED = Patch(np.zeros(2), 1.0, *np.zeros((2, 2, 2)))


@dataclass(frozen=True)
class ShadowingMap:
    """One row of `corners`, `cells` and `shapes` per source; their grids end to end in `layers`."""

    corners: Floats
    cells: Floats
    shapes: Ints
    layers: Floats  # columns: shadowing, known

    @classmethod
    def pack(cls, patches: Sequence[Patch]) -> "ShadowingMap":
        """Join patches, rounded as in a site file so that saving changes no result."""
        layers = (np.dstack([p.shadowing, p.known]).reshape(-1, 2) for p in patches)
        return cls(
            np.array([patch.corner for patch in patches]),
            np.array([patch.cell for patch in patches]),
            np.array([patch.shadowing.shape for patch in patches], dtype=np.int32),
            np.concatenate([layer.astype(np.float16) for layer in layers]),
        )

    def grid(self, source: int) -> tuple[Floats, Floats, Floats]:
        """One source's nodes along x and y, and its layers, indexed [x, y, layer]."""
        (width, height), first = self.shapes[source], self._starts[source]
        x, y = (self.cells[source] * np.arange(count) for count in (width, height))
        layers = self.layers[first : first + width * height].reshape(width, height, 2)
        return self.corners[source, 0] + x, self.corners[source, 1] + y, layers.astype(float)

    def patch(self, source: int) -> Patch:
        """One source's, as it was packed."""
        layers = self.grid(source)[2]
        return Patch(
            self.corners[source], float(self.cells[source]), layers[..., 0], layers[..., 1]
        )

    def lookup(self, sources: Ints, xy: Floats) -> tuple[Floats, Floats]:
        """Shadowing and its known share at (2, N) points, bilinear, as (sources, N)."""
        middle = xy[:, :1]  # offsets from it keep their precision in float32
        local = (xy - middle).astype(np.float32)
        corners = (self.corners.take(sources, 0).T - middle).astype(np.float32)
        scales, strides = self._scales.take(sources, 1), self._strides.take(sources, 1)
        grid = local[:, None, :] - corners[:, :, None]
        grid *= scales[2:4]
        grid.clip(0, 1, out=grid)
        grid *= scales[:2]
        whole = np.floor(grid)
        grid -= whole
        along = grid.astype(np.complex64)
        index = (whole[0] * scales[4] + whole[1]).astype(np.intp)
        index += strides[0]
        beside = index + strides[1]
        layers = self._paired_for(sources)
        low, high = layers.take(index), layers.take(beside)
        low += (layers[1:].take(index) - low) * along[1]
        high += (layers[1:].take(beside) - high) * along[1]
        value = low + (high - low) * along[0]
        return value.real, value.imag

    @cached_property
    def _scales(self) -> Floats:
        """Columns of each grid's last x and y to interpolate from, their inverses in m, height."""
        last = self.shapes.T - 1.001
        rows = *last, *(1 / (last * self.cells)), self.shapes[:, 1]
        return np.array(rows, dtype=np.float32)[:, :, None]

    @cached_property
    def _strides(self) -> Ints:
        return np.array([self._starts, self.shapes[:, 1]], dtype=np.intp)[:, :, None]

    @cached_property
    def _starts(self) -> Ints:
        sizes = self.shapes.prod(axis=1, dtype=np.int64)
        return np.asarray(np.cumsum(sizes) - sizes)

    def _paired_for(self, sources: Ints) -> Complexes:
        """As complex numbers, two layers come with one gather. Other sources may be blank."""
        paired, is_filled = self._paired
        for source in sources[~is_filled.take(sources)].tolist():
            first = self._starts[source]
            own = slice(first, first + int(self.shapes[source].prod()))
            paired.real[own], paired.imag[own] = self.layers[own].T
            is_filled[source] = True
        return paired

    @cached_property
    def _paired(self) -> tuple[Complexes, Flags]:
        # Unlike NumPy's huge pages, these take no memory for the sources that are never heard.
        pages = mmap.mmap(-1, 8 * len(self.layers), access=mmap.ACCESS_COPY)
        return np.frombuffer(pages, np.complex64), np.zeros(len(self.cells), dtype=bool)
