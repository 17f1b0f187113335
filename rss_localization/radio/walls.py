"""Where the robot cannot go."""

from dataclasses import dataclass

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
        """FREE, OCCUPIED or UNKNOWN at points of shape (2, ...). Off the grid is occupied."""
        return self._state(self._to_cells(xy))

    def occupied(self, xy: Floats) -> Flags:
        """Whether each of (2, N) points is in a wall."""
        return np.asarray(self.state(xy) == OCCUPIED)

    def blocks(self, start: Floats, end: Floats) -> Flags:
        """Whether each straight move between (2, N) points enters a wall or ends in one."""
        first, last = self._to_cells(start), self._to_cells(end)
        move = last - first
        probes = np.ceil(1.5 * np.hypot(move[0], move[1])).clip(1, None).astype(int)
        probes[probes > MOST_PROBES] = 1
        mover = np.repeat(np.arange(len(probes)), probes)
        fraction = (np.cumsum(probes)[mover] - np.arange(len(mover))) / probes[mover]
        hit = self._state(first[:, mover] + fraction * move[:, mover]) == OCCUPIED
        return np.asarray(np.bincount(mover[hit], minlength=len(probes)) > 0)

    def free_bounds(self) -> Floats:
        """Lower and upper corner of the free space, in the map frame."""
        cells = np.argwhere(self.grid == FREE).T + 0.5
        xy = self.origin[:2, None] + self._rotation() @ cells * self.resolution
        return np.array([xy.min(axis=1), xy.max(axis=1)])

    def _rotation(self) -> Floats:
        cos, sin = np.cos(self.origin[2]), np.sin(self.origin[2])
        return np.array([[cos, -sin], [sin, cos]])

    def _to_cells(self, xy: Floats) -> Floats:
        return np.asarray(self._rotation().T @ (xy - self.origin[:2, None]) / self.resolution)

    def _state(self, cells: Floats) -> Ints:
        width, height = self.grid.shape
        inside = (cells[0] >= 0) & (cells[0] < width) & (cells[1] >= 0) & (cells[1] < height)
        x, y = (cells * inside).astype(np.intp)
        return np.where(inside, self.grid[x, y], OCCUPIED)
