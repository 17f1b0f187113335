"""From what distance on the nodes of a network of ranges do not hear each other."""

import numpy as np
from scipy.optimize import minimize

from rss_localization.arrays import Floats
from rss_localization.cooperative.network.graph import Network, squared_gaps
from rss_localization.cooperative.propagation.silence import Silence
from rss_localization.models.link_likelihood import LinkParameters


def fit_silence(network: Network, positions: Floats, steps: int, usual: LinkParameters) -> Silence:
    """Probit regression on the network's own links, at its rough positions."""
    pairs = network.silent_pairs(steps)
    linked = network.ends[~network.is_anchor[network.ends].all(axis=1)]
    if not len(pairs) or not len(linked):
        return Silence()
    everyone = network.silent_pairs(max(steps, 3))
    heard, silent = squared_gaps(positions, linked), squared_gaps(positions, everyone)
    start = np.log([float(np.quantile(heard, 0.75)) ** 0.5 + 1e-3, usual.hearing_width])

    def law(guess: Floats) -> Silence:
        reaches = np.full(len(positions), guess[0] / 2)
        return Silence(pairs, reaches, float(np.exp(guess[1])), usual.lost_share)

    def cost(guess: Floats) -> float:
        fit = np.log(1 - law(guess).likelihood(linked, heard) + 1e-4).sum()
        fit += np.log(law(guess).likelihood(everyone, silent)).sum()
        return float(((guess - start) ** 2).sum() - fit)

    options = {"xatol": 0.01, "fatol": 0.1}
    return law(minimize(cost, start, method="Nelder-Mead", options=options).x)
