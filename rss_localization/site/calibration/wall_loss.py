"""What the walls of an occupancy map take from a signal, where no survey has measured it."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter

from rss_localization.arrays import Floats
from rss_localization.site.shadowing_map import Patch
from rss_localization.site.walls import OCCUPIED, Walls

RAYS, MOST_STEPS, MOST_CELLS, SMALLEST_CELL = 720, 2000, 20_000, 0.15


@dataclass(frozen=True)
class WallLossParameters:
    """The loss behind n walls is `first_wall` n^`count_exponent`."""

    first_wall: float = 5.0  # dB; between a light wall's 3.4 and a heavy one's 6.9
    # further walls take less, as the signal finds ways round them; empirical
    count_exponent: float = 0.7
    counted_walls: int = 4  # beyond so many, they take nothing; empirical
    # m around a source within which a wall is the one that it hangs on
    mounting_distance: float = 0.3
    smoothing_std: float = 0.3  # m; diffraction softens the edge of a shadow; empirical


def wall_patch(
    walls: Walls,
    bounds: Floats,
    source: Floats,
    parameters: WallLossParameters = WallLossParameters(),
) -> Patch:
    """The loss over `bounds`, against that of one wall, which typical powers include."""
    span = np.ptp(bounds, axis=0) + 1
    cell = max(math.sqrt(span.prod() / MOST_CELLS), SMALLEST_CELL)
    corner, shape = bounds[0] - 0.5, tuple(np.ceil(span / cell).astype(int) + 1)
    east, north = (corner - source[:2])[:, None, None] + cell * np.indices(shape)
    distance = np.hypot(east, north)
    step = max(walls.resolution / 1.5, float(distance.max()) / MOST_STEPS)
    angles, reach = (
        np.arange(RAYS) * math.tau / RAYS,
        parameters.mounting_distance + step * np.arange(distance.max() // step + 2),
    )
    probes = source[:2, None, None] + np.array([np.cos(angles), np.sin(angles)])[:, :, None] * reach
    blocked = (walls.state(probes.reshape(2, -1)) == OCCUPIED).reshape(RAYS, -1)
    passed = (blocked[:, :-1] & ~blocked[:, 1:]).cumsum(axis=1)
    ray = np.round(np.arctan2(north, east) / math.tau * RAYS).astype(int) % RAYS
    count = passed[ray, ((distance - parameters.mounting_distance) / step).clip(0).astype(int)]
    counted = np.minimum(count, parameters.counted_walls) ** parameters.count_exponent
    loss = gaussian_filter(parameters.first_wall * counted, parameters.smoothing_std / cell)
    return Patch(corner, cell, parameters.first_wall - loss, np.zeros(shape))
