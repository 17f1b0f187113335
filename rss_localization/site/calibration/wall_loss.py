"""What the walls of an occupancy map take from a signal, where no survey has measured it."""

import math

import numpy as np
from scipy.ndimage import gaussian_filter

from rss_localization.arrays import Floats
from rss_localization.site.shadowing_map import Patch
from rss_localization.site.walls import OCCUPIED, Walls

FIRST_WALL = 5.0  # dB; between a light wall's 3.4 and a heavy one's 6.9
FALL_OFF, MOST_WALLS = 0.7, 4  # further walls take less, as the signal finds ways round them
MOUNTING = 0.3  # m around a source within which a wall is the one that it hangs on
RAYS, MOST_STEPS, MOST_CELLS, SMALLEST_CELL = 720, 2000, 20_000, 0.15
BLUR = 0.3  # m; a radio's shadow is not sharp


def wall_patch(walls: Walls, bounds: Floats, source: Floats) -> Patch:
    """The loss over `bounds`, against that of one wall, which typical powers include."""
    span = np.ptp(bounds, axis=0) + 1
    cell = max(math.sqrt(span.prod() / MOST_CELLS), SMALLEST_CELL)
    corner, shape = bounds[0] - 0.5, tuple(np.ceil(span / cell).astype(int) + 1)
    east, north = (corner - source[:2])[:, None, None] + cell * np.indices(shape)
    distance = np.hypot(east, north)
    step = max(walls.resolution / 1.5, float(distance.max()) / MOST_STEPS)
    angles, reach = (
        np.arange(RAYS) * math.tau / RAYS,
        MOUNTING + step * np.arange(distance.max() // step + 2),
    )
    probes = source[:2, None, None] + np.array([np.cos(angles), np.sin(angles)])[:, :, None] * reach
    blocked = (walls.state(probes.reshape(2, -1)) == OCCUPIED).reshape(RAYS, -1)
    passed = (blocked[:, :-1] & ~blocked[:, 1:]).cumsum(axis=1)
    ray = np.round(np.arctan2(north, east) / math.tau * RAYS).astype(int) % RAYS
    count = passed[ray, ((distance - MOUNTING) / step).clip(0).astype(int)]
    loss = gaussian_filter(FIRST_WALL * np.minimum(count, MOST_WALLS) ** FALL_OFF, BLUR / cell)
    return Patch(corner, cell, FIRST_WALL - loss, *np.zeros((2, *shape)))
