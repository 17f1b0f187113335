"""What is known of a node's position before any link."""

from dataclasses import dataclass, replace

import numpy as np

from rss_localization.arrays import Floats
from rss_localization.site.walls import FREE, OCCUPIED, Walls

HEIGHT_STD = 0.02  # m, of a known height in three dimensions
# Log priors against a free cell. None is ruled out: maps are imperfect, and radios hang on walls.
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
        spread = ((points - self.centre) ** 2 / self.variances).sum(axis=-1)
        return np.asarray(self.log_map(points) - 0.5 * spread)

    def log_map(self, points: Floats) -> Floats:
        """The map's share of that."""
        if self.walls is None:
            return np.zeros(points.shape[:-1])
        state = self.walls.state((points + self.origin).reshape(-1, len(self.origin)).T[:2])
        penalty = np.select([state == FREE, state == OCCUPIED], [0, LOG_OCCUPIED], LOG_UNKNOWN)
        return np.asarray(penalty.reshape(points.shape[:-1]))

    def filled_by(self, positions: Floats) -> "Region":
        """Nodes are near the other nodes. This keeps one with a weak radio from going far away."""
        variances = positions.var(axis=0)
        variances = variances + 0.1 * variances.max() + 0.01
        return replace(self, centre=positions.mean(axis=0), variances=variances)
