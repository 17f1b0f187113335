"""Looks for other placements that fit the links.

Belief propagation grows outwards from the anchors, and a sparse network can fold on the way. MDS
starts from the whole, and so errs differently.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.special import softmax

from rss_localization.arrays import Floats
from rss_localization.cooperative.network import embedding, least_squares
from rss_localization.cooperative.network.flips import Evidence


@dataclass(frozen=True)
class RestartParameters:
    """All are empirical."""

    dense_degree: int = 30  # links per node, beyond which a network does not fold
    jitter: float = 0.3  # standard deviation of the log of the distances that MDS starts from
    same_place: float = 2.0  # standard deviations of a link, within which two optima are one
    negligible: float = 0.01  # probability of an optimum, below which it is dropped
    descent: least_squares.LeastSquaresParameters = least_squares.LeastSquaresParameters()


def differ(
    first: Floats, second: Floats, evidence: Evidence, parameters: RestartParameters
) -> bool:
    """Whether two placements put any node in clearly different places."""
    noise = np.sqrt(np.median(evidence.potentials.distance_variances))
    return bool(np.abs(first - second).max() > parameters.same_place * noise)


def find_optima(
    evidence: Evidence,
    found: Floats,
    restarts: int,
    seed: int,
    parameters: RestartParameters = RestartParameters(),
) -> list[tuple[float, Floats]]:
    """The optimum near `found` and any others, each with its probability, the best first."""
    network, potentials = evidence.network, evidence.potentials
    if (
        not restarts
        or network.is_anchor.all()
        or network.adjacency.nnz > parameters.dense_degree * len(found)
    ):
        return []
    refine = partial(least_squares.refine, network, potentials, parameters=parameters.descent)
    rng, optima = np.random.default_rng(seed), [refine(found, robust=True)]
    for number in range(restarts):
        distances = potentials.distances * rng.lognormal(
            0, parameters.jitter * bool(number), len(network.ends)
        )
        start = embedding.by_mds(network, distances, rescale=False)
        start = refine(embedding.shaken(network, start, distances, seed))
        optimum = refine(start, robust=True)
        if all(differ(optimum, other, evidence, parameters) for other in optima):
            optima.append(optimum)
    chances = softmax([evidence.about(~network.is_anchor, optimum) for optimum in optima])
    return [
        (float(chances[k]), optima[k])
        for k in np.argsort(-chances)
        if chances[k] > parameters.negligible
    ]
