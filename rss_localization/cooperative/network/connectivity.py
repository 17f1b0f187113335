"""Which nodes of a static network do not hear each other, and from what distance on."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize
from scipy.sparse import triu

from rss_localization.arrays import Floats, Ints
from rss_localization.cooperative.network.graph import Network, squared_gaps
from rss_localization.cooperative.propagation.silence import Silence


@dataclass(frozen=True)
class ConnectivityParameters:
    """Of the law for hearing at a distance, in a network of ranges. Both are empirical."""

    lost_share: float = 0.01  # of the links that are well within reach
    typical_width: float = 0.4  # of the fall in log distance; 4 dB at an exponent of 2.3


def fit_silence(
    network: Network,
    positions: Floats,
    steps: int,
    parameters: ConnectivityParameters = ConnectivityParameters(),
) -> Silence:
    """Probit regression on the network's own links, at its rough positions."""
    pairs = silent_pairs(network, steps)
    linked = network.ends[~network.is_anchor[network.ends].all(axis=1)]
    if not len(pairs) or not len(linked):
        return Silence()
    everyone = silent_pairs(network, max(steps, 3))
    heard, silent = squared_gaps(positions, linked), squared_gaps(positions, everyone)
    start = np.log([float(np.quantile(heard, 0.75)) ** 0.5 + 1e-3, parameters.typical_width])

    def law(guess: Floats) -> Silence:
        reaches = np.full(len(positions), guess[0] / 2)
        return Silence(pairs, reaches, float(np.exp(guess[1])), parameters.lost_share)

    def cost(guess: Floats) -> float:
        fit = np.log(1 - law(guess).likelihood(linked, heard) + 1e-4).sum()
        fit += np.log(law(guess).likelihood(everyone, silent)).sum()
        return float(((guess - start) ** 2).sum() - fit)

    options = {"xatol": 0.01, "fatol": 0.1}
    return law(minimize(cost, start, method="Nelder-Mead", options=options).x)


def silent_pairs(network: Network, steps: int) -> Ints:
    """Those up to `steps` links apart that could have had a link, and have none."""
    within = network.adjacency
    for _ in range(steps - 1):
        if within.nnz - within.diagonal().sum() < len(network.ids) * (len(network.ids) - 1):
            within = within + within @ network.adjacency
    pairs = np.column_stack(triu(within > network.adjacency, 1).nonzero())
    return np.asarray(pairs[network.could_link(pairs)], dtype=int)
