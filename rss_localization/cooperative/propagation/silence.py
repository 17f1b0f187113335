"""What it says that two nodes do not hear each other (Noureddine 2012, 4.7.1)."""

from dataclasses import dataclass, field

import numpy as np
from scipy.spatial.distance import cdist
from scipy.special import ndtr

from rss_localization.arrays import Floats, Ints

FIRST_LOST_SHARE = 0.1  # a guess that counts as two pairs


@dataclass(frozen=True)
class Silence:
    """Pairs that could have a link but have none, and the law for hearing at a distance."""

    pairs: Ints = field(default_factory=lambda: np.empty((0, 2), dtype=int))
    # Per node. A pair's sum is the log of the distance at which its signal meets the floor.
    log_reaches: Floats = field(default_factory=lambda: np.empty(0))
    width: float = 1.0  # of the fall, in log distance
    lost_share: float = 0.0  # of the links that are well within reach

    @classmethod
    def counted(
        cls, pairs: Ints, nodes: int, heard: Floats, unheard: Floats, width: float
    ) -> "Silence":
        """From the squared lengths of the pairs that have a link, and of those that have none.

        The reach is the distance within which there are as many pairs as are heard.
        """
        if not (len(pairs) and len(heard)):
            return cls()
        squared_reach = float(np.sort(np.append(heard, unheard))[len(heard) - 1])
        found, lost = (int((part < squared_reach / 4).sum()) for part in (heard, unheard))
        reaches = np.full(nodes, np.log(squared_reach + 1e-6) / 4)
        return cls(pairs, reaches, width, (lost + 2 * FIRST_LOST_SHARE) / (found + lost + 2))

    def likelihood(self, pairs: Ints, squared: Floats) -> Floats:
        """That pairs do not hear each other, at squared distances with the pairs on axis 0."""
        reach = self.log_reaches[pairs].sum(axis=1).reshape(-1, *[1] * (squared.ndim - 1))
        beyond = (0.5 * np.log(squared + 1e-6) - reach.astype(squared.dtype)) / self.width
        return np.asarray(self.lost_share + (1 - self.lost_share) * ndtr(beyond))

    def log_likelihood_at(self, pairs: Ints, places: Floats, points: Floats) -> Floats:
        """Of all the pairs, with their first node at (M, D) points and the others at `places`."""
        squared = cdist(places[pairs[:, 1]], points, "sqeuclidean").astype(np.float32)
        return np.asarray(np.log(self.likelihood(pairs, squared)).sum(axis=0))
