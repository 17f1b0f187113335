"""What is known of a node's position before any link."""

from dataclasses import dataclass

import numpy as np

from rss_localization.arrays import Floats
from rss_localization.site.walls import FREE, OCCUPIED, Walls


@dataclass(frozen=True)
class RegionParameters:
    """All are empirical. No cell is ruled out: maps are imperfect, and radios hang on walls."""

    height_std: float = 0.02  # m, of a known height in three dimensions
    log_occupied: float = -7.0  # log prior of an occupied cell, against a free one
    log_unknown: float = -3.0  # the same of an unknown cell


@dataclass(frozen=True)
class Region:
    """A broad Gaussian and a map, for positions relative to `origin`."""

    origin: Floats
    centre: Floats
    variances: Floats  # per axis
    walls: Walls | None = None
    parameters: RegionParameters = RegionParameters()

    def log_density(self, points: Floats) -> Floats:
        """At (..., D) points, up to a constant."""
        density = -0.5 * ((points - self.centre) ** 2 / self.variances).sum(axis=-1)
        if self.walls is not None:
            state = self.walls.state((points + self.origin).reshape(-1, len(self.origin)).T[:2])
            occupied, unknown = self.parameters.log_occupied, self.parameters.log_unknown
            penalty = np.select([state == FREE, state == OCCUPIED], [0, occupied], unknown)
            density = density + penalty.reshape(density.shape)
        return np.asarray(density)
