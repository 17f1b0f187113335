"""Where the robot cannot go."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rss_localization.arrays import Flags, Floats, Ints

FREE, OCCUPIED, UNKNOWN = 0, 1, 2
MOST_PROBES = 100  # per move; a longer move comes from a gap in the data and may go round a wall


@dataclass(frozen=True)
class Walls:
    """An occupancy grid indexed [x, y]. `origin` is the x, y, yaw of its lower left corner."""

    grid: Ints
    resolution: float
    origin: Floats

    def state(self, xy: Floats) -> Ints:
        """FREE, OCCUPIED or UNKNOWN at (2, N) points. Off the grid is occupied."""
        return self._framed.take(self._index(self._to_cells(xy)))

    def occupied(self, xy: Floats) -> Flags:
        """Whether each of (2, N) points is in a wall."""
        return np.asarray(self.state(xy) == OCCUPIED)

    def blocks(self, start: Floats, end: Floats) -> Flags:
        """Whether each straight move between (2, N) points enters a wall or ends in one."""
        first, move = self._to_cells(start), self._per_metre @ (end - start)
        length = np.sqrt(move[0] ** 2 + move[1] ** 2)
        blocked = np.zeros(len(length), dtype=bool)
        near = (self._clearance.take(self._index(first)) <= length + 1).nonzero()[0]
        if not len(near):
            return blocked
        probes = np.maximum(np.ceil(1.5 * length[near]), 1).astype(int)
        probes[probes > MOST_PROBES] = 1
        mover = near.repeat(probes)
        fraction = (probes.cumsum().repeat(probes) - np.arange(len(mover))) / probes.repeat(probes)
        probed = first.take(mover, axis=1) + fraction * move.take(mover, axis=1)
        blocked[mover[self._framed.take(self._index(probed)) == OCCUPIED]] = True
        return blocked

    def scatter(self, count: int, rng: np.random.Generator) -> Floats:
        """Points of shape (2, count), uniform over the free space."""
        cells = np.divmod(self._free[rng.integers(len(self._free), size=count)], self.grid.shape[1])
        return self._to_map(cells + rng.random((2, count)))

    def free_cells(self) -> Floats:
        """Their centres, of shape (2, N)."""
        return self._to_map(np.argwhere(self.grid == FREE).T + 0.5)

    def free_bounds(self) -> Floats:
        """Lower and upper corner of the free space, in the map frame."""
        xy = self.free_cells()
        return np.array([xy.min(axis=1), xy.max(axis=1)])

    @cached_property
    def _free(self) -> Ints:
        return np.flatnonzero(self.grid == FREE).astype(np.int32)

    @cached_property
    def _framed(self) -> Ints:
        """The grid within a wall of one cell, which stands for all that is off it."""
        return np.pad(self.grid, 1, constant_values=OCCUPIED)

    @cached_property
    def _clearance(self) -> Ints:
        """Cells to the nearest wall or edge, so that most moves need no probe."""
        from scipy.ndimage import distance_transform_cdt  # slow to import, and only maps need it

        distance = distance_transform_cdt(self._framed != OCCUPIED)
        return np.asarray(distance.clip(0, 255), dtype=np.uint8)

    @cached_property
    def _rotation(self) -> Floats:
        cos, sin = np.cos(self.origin[2]), np.sin(self.origin[2])
        return np.array([[cos, -sin], [sin, cos]])

    @cached_property
    def _per_metre(self) -> Floats:
        return self._rotation.T / self.resolution

    def _to_cells(self, xy: Floats) -> Floats:
        return np.asarray(self._per_metre @ (xy - self.origin[:2, None]))

    def _to_map(self, cells: Floats) -> Floats:
        return np.asarray(self.origin[:2, None] + self._rotation * self.resolution @ cells)

    def _index(self, cells: Floats) -> Ints:
        """Into the flattened `_framed`."""
        width, height = self.grid.shape
        framed = cells + 1
        x, y = framed[0].clip(0, width + 1), framed[1].clip(0, height + 1)
        return np.asarray(x.astype(np.intp) * (height + 2) + y.astype(np.intp))
