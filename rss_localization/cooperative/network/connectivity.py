"""What it says that two nodes do not hear each other (Noureddine 2012, 4.7.1)."""

from dataclasses import dataclass, field

import numpy as np
from scipy.optimize import minimize
from scipy.sparse import triu
from scipy.special import ndtr

from rss_localization.arrays import Floats, Ints
from rss_localization.cooperative.network.graph import Network, squared_gaps


@dataclass(frozen=True)
class ConnectivityParameters:
    """Of the law for hearing at a distance, in a network of ranges. Both are empirical."""

    lost_share: float = 0.01  # of the links that are well within reach
    typical_width: float = 0.4  # of the fall in log distance; 4 dB at an exponent of 2.3


@dataclass(frozen=True)
class Silence:
    """Pairs that are near in the graph but have no link, and the law for hearing at a distance."""

    pairs: Ints = field(default_factory=lambda: np.empty((0, 2), dtype=int))
    # Per node. A pair's sum is the log of the distance at which its signal meets the floor.
    log_reaches: Floats = field(default_factory=lambda: np.empty(0))
    width: float = 1.0  # of the fall, in log distance
    lost_share: float = 0.0  # of the links that are well within reach

    @classmethod
    def fit(
        cls,
        network: Network,
        positions: Floats,
        steps: int,
        parameters: ConnectivityParameters = ConnectivityParameters(),
    ) -> "Silence":
        """Probit regression on the network's own links, at its rough positions."""
        pairs = silent_pairs(network, steps)
        linked = network.ends[~network.is_anchor[network.ends].all(axis=1)]
        if not len(pairs) or not len(linked):
            return cls()
        everyone = silent_pairs(network, max(steps, 3))
        heard, silent = squared_gaps(positions, linked), squared_gaps(positions, everyone)
        start = np.log([float(np.quantile(heard, 0.75)) ** 0.5 + 1e-3, parameters.typical_width])

        def law(guess: Floats) -> "Silence":
            reaches = np.full(len(positions), guess[0] / 2)
            return cls(pairs, reaches, float(np.exp(guess[1])), parameters.lost_share)

        def cost(guess: Floats) -> float:
            fit = np.log(1 - law(guess).likelihood(linked, heard) + 1e-4).sum()
            fit += np.log(law(guess).likelihood(everyone, silent)).sum()
            return float(((guess - start) ** 2).sum() - fit)

        options = {"xatol": 0.01, "fatol": 0.1}
        return law(minimize(cost, start, method="Nelder-Mead", options=options).x)

    def likelihood(self, pairs: Ints, squared: Floats) -> Floats:
        """That pairs do not hear each other, at squared distances with the pairs on axis 0."""
        reach = self.log_reaches[pairs].sum(axis=1).reshape(-1, *[1] * (squared.ndim - 1))
        beyond = (0.5 * np.log(squared + 1e-6) - reach.astype(squared.dtype)) / self.width
        return np.asarray(self.lost_share + (1 - self.lost_share) * ndtr(beyond))


def silent_pairs(network: Network, steps: int) -> Ints:
    """Those up to `steps` links apart that could have had a link, and have none."""
    within = network.adjacency
    for _ in range(steps - 1):
        if within.nnz - within.diagonal().sum() < len(network.ids) * (len(network.ids) - 1):
            within = within + within @ network.adjacency
    pairs = np.column_stack(triu(within > network.adjacency, 1).nonzero())
    return np.asarray(pairs[network.could_link(pairs)], dtype=int)
