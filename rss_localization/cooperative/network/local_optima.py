"""Looks for other placements that fit the links, with the whole network in view.

Belief propagation sees only neighbours, and a sparse network can fold on the way. MDS starts from
the whole, and so errs differently.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import softmax

from rss_localization.arrays import Floats
from rss_localization.cooperative.network import embedding, least_squares
from rss_localization.cooperative.network.evidence import Evidence, Optimum
from rss_localization.cooperative.network.graph import Network
from rss_localization.cooperative.settings import NetworkSettings


@dataclass(frozen=True)
class RestartParameters:
    """All are empirical."""

    dense_degree: int = 30  # links per node, beyond which one search is enough
    dense_rssi_degree: int = 12  # the same with RSSI, whose silent pairs hold a network open too
    jitter: float = 0.3  # standard deviation of the log of the distances that MDS starts from
    same_place: float = 2.0  # standard deviations of a range, within which two optima are one
    same_rssi_place: float = 0.5  # the same of RSSI links, whose error is a good part of a length
    negligible: float = 0.01  # probability of an optimum, below which it is dropped
    overruled: float = 0.2  # the same of the propagation's, below which it starts from the best
    descent: least_squares.LeastSquaresParameters = least_squares.LeastSquaresParameters()


def mds_starts(
    network: Network,
    lengths: Floats,
    settings: NetworkSettings,
    parameters: RestartParameters = RestartParameters(),
) -> Iterator[Floats]:
    """One from the lengths as they are, and the rest of the restarts from jittered ones."""
    rng = np.random.default_rng(settings.seed)
    degree = parameters.dense_rssi_degree if network.is_rssi.any() else parameters.dense_degree
    is_dense = network.adjacency.nnz > degree * len(network.ids)
    for number in range(1 if is_dense else max(settings.restarts, 1)):
        jittered = lengths * rng.lognormal(0, parameters.jitter * bool(number), len(lengths))
        start = embedding.by_mds(network, jittered, rescale=bool(network.is_rssi.all()))
        yield embedding.shaken(network, start, settings.seed)


def polished(
    evidence: Evidence, start: Floats, parameters: RestartParameters = RestartParameters()
) -> Optimum:
    """The robust optimum near `start`, under a model that is known."""
    network = evidence.network
    positions = least_squares.refine(
        network, evidence.potentials, start, robust=True, parameters=parameters.descent
    )
    return evidence.at(positions)


def chances(
    optima: Sequence[Optimum], parameters: RestartParameters = RestartParameters()
) -> Floats:
    """The probability of each. One that repeats an earlier one has none, and lends it its score."""
    evidence, scores = optima[0].evidence, np.full(len(optima), -np.inf)
    apart = parameters.same_place if evidence.law is None else parameters.same_rssi_place
    apart *= np.sqrt(np.median(evidence.potentials.distance_variances))
    for optimum in optima:
        same = np.argmax([np.abs(o.positions - optimum.positions).max() <= apart for o in optima])
        scores[same] = max(scores[same], optimum.score)
    # A node's RSSI links share their obstacles, so together they count as about one.
    links_per_node = evidence.network.is_rssi.sum() / len(evidence.network.ids)
    shares = softmax(scores / max(links_per_node, 1.0))
    shares[shares < parameters.negligible] = 0.0
    return np.asarray(shares / shares.sum())
