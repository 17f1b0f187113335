"""What is known of a node's position before any link."""

from dataclasses import dataclass

import numpy as np

from rss_localization.arrays import Floats
from rss_localization.site.walls import FREE, OCCUPIED, Walls

HEIGHT_STD = 0.02  # m, of a known height in three dimensions
# Not zero: maps are imperfect, and radios hang on walls.
LOG_OCCUPIED, LOG_UNKNOWN = -7.0, -3.0


@dataclass(frozen=True)
class Region:
    """A broad Gaussian and a map, for positions relative to `origin`."""

    origin: Floats
    centre: Floats
    variances: Floats  # per axis
    walls: Walls | None = None

    def log_density(self, points: Floats) -> Floats:
        """At (..., D) points, up to a constant."""
        density = -0.5 * ((points - self.centre) ** 2 / self.variances).sum(axis=-1)
        if self.walls is not None:
            state = self.walls.state((points + self.origin).reshape(-1, len(self.origin)).T[:2])
            penalty = np.select([state == FREE, state == OCCUPIED], [0, LOG_OCCUPIED], LOG_UNKNOWN)
            density = density + penalty.reshape(density.shape)
        return np.asarray(density)
