"""What it says that two nodes do not hear each other (Noureddine 2012, 4.7.1)."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize
from scipy.sparse import triu
from scipy.special import ndtr

from rss_localization.arrays import Floats, Ints
from rss_localization.cooperative.network.graph import Network


@dataclass(frozen=True)
class ConnectivityParameters:
    """Of the law for hearing at a distance. Both are empirical."""

    lost_share: float = 0.01  # of the links that are well within reach
    typical_width: float = 0.4  # of the fall in log distance; 4 dB at an exponent of 2.3


@dataclass(frozen=True)
class Silence:
    """Pairs that are near in the graph but have no link, and the law for hearing at a distance."""

    pairs: Ints  # (pairs, 2)
    log_reach: float = 0.0  # of the distance at which half of the pairs hear each other
    width: float = 1.0  # of the fall, in log distance
    parameters: ConnectivityParameters = ConnectivityParameters()

    @classmethod
    def fit(
        cls,
        network: Network,
        positions: Floats,
        steps: int,
        parameters: ConnectivityParameters = ConnectivityParameters(),
    ) -> "Silence":
        """Probit regression on the network's own links, at its rough positions."""
        if steps < 2 or network.adjacency.nnz >= len(positions) * (len(positions) - 1):
            return cls(np.empty((0, 2), dtype=int))
        pairs, everyone = (_unlinked(network, n) for n in (steps, max(steps, 3)))
        linked = network.ends[~network.is_anchor[network.ends].all(axis=1)]
        heard, silent = (
            0.5 * np.log((np.diff(positions[ends], axis=1)[:, 0] ** 2).sum(axis=1) + 1e-6)
            for ends in (linked, everyone)
        )
        if not len(pairs) or not len(heard):
            return cls(pairs[:0])
        start = np.array([np.quantile(heard, 0.75), np.log(parameters.typical_width)])

        def cost(guess: Floats) -> float:
            law = cls(pairs, guess[0], np.exp(guess[1]), parameters)
            fit = np.log(law._chance(heard) + 1e-4).sum() + np.log1p(-law._chance(silent)).sum()
            return float(((guess - start) ** 2).sum() - fit)

        best = minimize(cost, start, method="Nelder-Mead", options={"xatol": 0.01, "fatol": 0.1}).x
        return cls(pairs, float(best[0]), float(np.exp(best[1])), parameters)

    def likelihood(self, squared: Floats) -> Floats:
        """Of not hearing, at squared distances."""
        return np.asarray(1 - self._chance(0.5 * np.log(squared + 1e-6)))

    def _chance(self, log_distance: Floats) -> Floats:
        within_reach = ndtr((self.log_reach - log_distance) / self.width)
        return np.asarray((1 - self.parameters.lost_share) * within_reach)


def _unlinked(network: Network, steps: int) -> Ints:
    """Anchors are often not asked to listen to each other, so their pairs are left out."""
    within = network.adjacency
    for _ in range(steps - 1):
        within = within + within @ network.adjacency
    pairs = np.column_stack(triu(within > network.adjacency, 1).nonzero())
    return np.asarray(pairs[~network.is_anchor[pairs].all(axis=1)])
