"""Looks for other placements that fit the links.

Belief propagation grows outwards from the anchors, and a sparse network can fold on the way. MDS
starts from the whole, and so errs differently.
"""

import numpy as np
from scipy.special import softmax

from rss_localization.arrays import Floats
from rss_localization.cooperative.network import embedding, least_squares
from rss_localization.cooperative.network.flips import Evidence

DENSE = 30  # links per node, beyond which a network does not fold
JITTER = 0.3  # of the distances that MDS starts from
SAME_PLACE = 2.0  # standard deviations of a link
NEGLIGIBLE = 0.01


def differ(first: Floats, second: Floats, evidence: Evidence) -> bool:
    """Whether two placements put any node in clearly different places."""
    noise = np.sqrt(np.median(evidence.potentials.distance_variances))
    return bool(np.abs(first - second).max() > SAME_PLACE * noise)


def find_optima(
    evidence: Evidence, found: Floats, restarts: int, seed: int
) -> list[tuple[float, Floats]]:
    """The optimum near `found` and any others, each with its probability, the best first."""
    network, potentials = evidence.network, evidence.potentials
    if not restarts or network.is_anchor.all() or network.adjacency.nnz > DENSE * len(found):
        return []
    rng, optima = (
        np.random.default_rng(seed),
        [least_squares.refine(network, potentials, found, robust=True)],
    )
    for number in range(restarts):
        distances = potentials.distances * rng.lognormal(
            0, JITTER * bool(number), len(network.ends)
        )
        start = embedding.by_mds(network, distances, rescale=False)
        start = least_squares.refine(
            network, potentials, embedding.shaken(network, start, distances, seed)
        )
        optimum = least_squares.refine(network, potentials, start, robust=True)
        if all(differ(optimum, other, evidence) for other in optima):
            optima.append(optimum)
    chances = softmax([evidence.about(~network.is_anchor, optimum) for optimum in optima])
    return [(float(chances[k]), optima[k]) for k in np.argsort(-chances) if chances[k] > NEGLIGIBLE]
