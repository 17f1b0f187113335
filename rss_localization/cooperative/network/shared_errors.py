"""Errors that many links share, as behind a wall. They move nodes, and never average out."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse.csgraph import dijkstra

from rss_localization.arrays import Floats
from rss_localization.cooperative.network.evidence import Evidence
from rss_localization.cooperative.network.graph import Network
from rss_localization.models.link_likelihood import PER_NEPER


@dataclass(frozen=True)
class SharedErrorParameters:
    """Standard deviations on each axis. All are empirical."""

    rssi: float = 1.15  # share of the distance error of one of the node's typical links
    ranges: float = 0.3  # the same for ranges
    # Whole stretches of an RSSI network bend. This is a share of the distance error that the bare
    # path-loss law would make over a node's way from the anchors.
    bending: float = 0.8
    # Few nodes can be moved to hide their links' error, so it is pooled with a typical site's.
    typical_scatter: float = 0.4  # of the log distance
    typical_nodes: int = 8  # as how many nodes that counts


def shared_variances(
    evidence: Evidence,
    positions: Floats,
    parameters: SharedErrorParameters = SharedErrorParameters(),
) -> Floats:
    """For each node."""
    network, law = evidence.network, evidence.law
    lengths = network.lengths(positions) + 1e-3

    def typical(values: Floats, links: Floats) -> Floats:
        """The geometric mean over each node's `links`."""
        total, count = (
            _per_node(network, v * links) for v in (np.log(values), np.ones(len(links)))
        )
        return np.asarray(np.exp(total / count.clip(1)))

    is_range = 1.0 - network.is_rssi
    by_range = parameters.ranges**2 * typical(evidence.potentials.variance, is_range)
    if law is None:
        return by_range
    noise = law.noise**2 / (PER_NEPER * law.exponent) ** 2
    offsets = np.broadcast_to(law.offsets, len(lengths))[network.is_rssi]
    scatter = noise * (1 + offsets.var() / law.noise**2)
    weights = len(positions), parameters.typical_nodes
    scatter, fitted = np.average([scatter, parameters.typical_scatter**2], weights=weights), scatter
    local = noise * scatter / fitted * (parameters.rssi * typical(lengths, 1 - is_range)) ** 2
    bending = scatter * (parameters.bending * _way_from_anchors(network, lengths)) ** 2
    has_ranges = _per_node(network, is_range) >= network.dimensions
    has_ranges |= _per_node(network, 1 - is_range) == 0
    return np.where(has_ranges, by_range, local + bending)


def _per_node(network: Network, values: Floats) -> Floats:
    return np.bincount(network.ends.ravel(), values.repeat(2), len(network.ids)).astype(float)


def _way_from_anchors(network: Network, lengths: Floats) -> Floats:
    """To the nearest. The part that is on the way to no other anchor can swing, so counts twice."""
    anchors = np.flatnonzero(network.is_anchor)
    paths = dijkstra(network.shortest_links(lengths), directed=False, indices=anchors)
    between, nearest = paths[:, anchors[paths.argmin(axis=0)]], paths.min(axis=0)
    detours = nearest + paths - np.where(np.isfinite(between), between, 0.0)
    return np.asarray(nearest + detours.min(axis=0) / 2)
