"""Turns beliefs into estimates with an honest covariance and a status."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import Enum

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from rss_localization.arrays import Flags, Floats
from rss_localization.cooperative.mixture import Mixture, likeliest
from rss_localization.cooperative.network.flips import Evidence
from rss_localization.cooperative.network.least_squares import marginal_covariances
from rss_localization.cooperative.network.rigidity import solvable_nodes


@dataclass(frozen=True)
class EstimateParameters:
    """What widens a covariance, and what makes a node ambiguous.

    Errors that a node's links share, as behind a wall, move it as a whole and never average out.
    """

    # Their size on each axis, as a share of one typical link's distance error; empirical.
    shared_rssi_error: float = 1.15
    shared_range_error: float = 0.3  # the same for ranges
    # standard deviations beyond which another mode is another place; empirical
    mode_separation: float = 4.0
    ambiguous_probability: float = 0.05  # of other places; more would not fit outside a 95% ellipse
    # The least weight of those places in the covariance, so that the ellipse holds them.
    least_ambiguous_weight: float = 0.2


class NodeStatus(Enum):
    """How far to trust a node's position."""

    ANCHOR = "anchor"
    LOCATED = "located"
    AMBIGUOUS = "ambiguous"
    UNANCHORED = "unanchored"


@dataclass(frozen=True)
class NodeEstimate:
    """x and y, and z too in three dimensions."""

    position: Floats
    covariance: Floats
    status: NodeStatus


def estimate_nodes(
    points: Floats,
    beliefs: Sequence[Mixture],
    hinged: Flags,
    evidence: Evidence,
    parameters: EstimateParameters = EstimateParameters(),
) -> Iterator[NodeEstimate]:
    """Each node's estimate at its point. `hinged` nodes have had their mirror images weighed."""
    network, potentials = evidence.network, evidence.potentials
    best = likeliest(beliefs)
    # Loops make each belief too narrow. The information of the whole network has no such fault.
    joint = marginal_covariances(network, potentials, evidence.region, best)
    rigid, unique = solvable_nodes(network.ends, network.is_anchor, network.dimensions)
    loose = ~(unique | (rigid & hinged))
    to_anchor, to_firm = (_tether(evidence, ends) for ends in (network.is_anchor, ~loose))
    shared = _shared_variances(evidence, best, parameters)
    for row, belief in enumerate(beliefs):
        point, unit = points[row], np.diag(np.isnan(network.known[row]).astype(float))
        if network.is_anchor[row]:
            yield NodeEstimate(network.known[row] + network.origin, unit, NodeStatus.ANCHOR)
            continue
        own = np.tensordot(belief.weights, belief.covariances, 1)
        most = (to_firm if loose[row] else to_anchor)[row] ** 2
        local = own + _limited(joint[row] - own, most) + shared[row] * unit
        away = belief.means - best[row]
        far = (
            np.einsum("ki,ij,kj->k", away, np.linalg.inv(local), away)
            > parameters.mode_separation**2
        )
        elsewhere = float(belief.weights[far].sum())
        is_multimodal = elsewhere > parameters.ambiguous_probability
        inflation = max(parameters.least_ambiguous_weight / elsewhere, 1) if is_multimodal else 1
        weights = belief.weights * np.where(far, inflation, 1)
        covariance = local + (weights * (belief.means - point).T) @ (belief.means - point)
        if loose[row]:
            covariance += _limited(most * unit - covariance, most)
        status = NodeStatus.AMBIGUOUS if loose[row] or is_multimodal else NodeStatus.LOCATED
        yield NodeEstimate(point + network.origin, covariance, status)


def _limited(matrix: Floats, most: float) -> Floats:
    """With its eigenvalues kept from 0 to `most`."""
    values, vectors = np.linalg.eigh(matrix)
    return np.asarray(vectors * values.clip(0, most) @ vectors.T)


def _tether(evidence: Evidence, ends: Flags) -> Floats:
    """The length of each node's shortest path to one of `ends`."""
    links, first = np.unique(evidence.network.ends, axis=0, return_index=True)
    graph = csr_matrix((evidence.potentials.distances[first], tuple(links.T)), (len(ends),) * 2)
    return np.asarray(dijkstra(graph, directed=False, indices=np.flatnonzero(ends), min_only=True))


def _shared_variances(
    evidence: Evidence, positions: Floats, parameters: EstimateParameters
) -> Floats:
    network, potentials = evidence.network, evidence.potentials
    lengths = network.lengths(positions) + 1e-3
    share = np.where(
        network.is_rssi, parameters.shared_rssi_error * lengths, parameters.shared_range_error
    )
    logs = np.log(share**2 * potentials.variance)

    def per_node(values: Floats) -> Floats:
        return np.bincount(network.ends.ravel(), values.repeat(2), len(positions)).astype(float)

    # The geometric mean over a node's ranges if it has enough of them, and else over all its links.
    is_range = 1.0 - network.is_rssi
    ranges, links = per_node(is_range), per_node(np.ones(len(logs)))
    by_range, by_all = per_node(logs * is_range) / ranges.clip(1), per_node(logs) / links.clip(1)
    return np.asarray(np.exp(np.where(ranges >= network.dimensions, by_range, by_all)))
