"""Turns beliefs into estimates with an honest covariance and a status."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import Enum

import numpy as np

from rss_localization.arrays import Flags, Floats
from rss_localization.cooperative.mixture import FAR, Mixture, likeliest
from rss_localization.cooperative.network.evidence import Evidence
from rss_localization.cooperative.network.fit_checks import variance_factor
from rss_localization.cooperative.network.graph import Network
from rss_localization.cooperative.network.rigidity import solvable_nodes
from rss_localization.models.link_likelihood import SHARED_SHADOWING
from rss_localization.models.path_loss import NEAR_FIELD, PER_NEPER

WIDEST_BEARING = 0.5  # rad: the standard deviation beyond which a whole network may be turned


@dataclass(frozen=True)
class EstimateParameters:
    """What widens a covariance, and what makes a node ambiguous.

    Errors that many links share, as behind a wall, move nodes and never average out. The first
    two are their standard deviations on each axis, beside `SHARED_SHADOWING`.
    """

    shared_ranges: float = 0.3  # share of the error of a node's typical range
    # Whole stretches of an RSSI network bend. This is a share of the distance error that the bare
    # path-loss law would make over a node's way from the anchors.
    bending: float = 0.8
    # Few nodes can be moved to hide their links' error, so it is pooled with a typical site's.
    typical_scatter: float = 0.4  # of the log distance
    typical_nodes: int = 8  # as how many nodes that counts
    ambiguous_probability: float = 0.05  # of other places; more would not fit outside a 95% ellipse
    vague_share: float = 0.9  # of the nodes; if more are as unsure as the network is wide, all are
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
    unexplained: Flags,
    evidence: Evidence,
    rough_lengths: Floats,
    parameters: EstimateParameters = EstimateParameters(),
) -> Iterator[NodeEstimate]:
    """Each node's estimate at its point.

    `hinged` nodes have had their mirror images weighed. `unexplained` ones hold no others.
    The links' `rough_lengths` are by the prior path loss.
    """
    network, best = evidence.network, likeliest(beliefs)
    # Loops make each belief too narrow. The information of the whole network has no such fault.
    joint = evidence.covariances(best, evidence.region.variances)
    sound = network.ends[~unexplained[network.ends].any(axis=1)]
    rigid, unique = solvable_nodes(sound, network.is_anchor, network.dimensions)
    flexible = ~(unique | (rigid & hinged))
    sound_anchors = (network.is_anchor & ~unexplained).sum()
    if sound_anchors < min(network.is_anchor.sum(), network.dimensions + 2):
        flexible = ~network.is_anchor  # it takes a spare anchor to tell which one is wrong
    shared, lengths = _shared_variances(evidence, best, parameters), evidence.potentials.distances
    if network.is_rssi.all() and not _are_told_apart(
        best[network.is_anchor], shared[network.is_anchor]
    ):
        flexible, lengths = ~network.is_anchor, np.maximum(lengths, rough_lengths)
    to_anchor, to_rigid = (
        network.ways_to(ends, lengths) for ends in (network.is_anchor, ~flexible)
    )
    # Links that leave most nodes as unsure as the network is wide fit the rest only by chance.
    too_wide = 2 * shared[~network.is_anchor] > best.var(axis=0).sum()
    is_vague = too_wide.sum() > parameters.vague_share * len(too_wide)
    widening = variance_factor(evidence, best)
    for row, belief in enumerate(beliefs):
        point, unit = points[row], np.diag(np.isnan(network.known[row]).astype(float))
        if network.is_anchor[row]:
            yield NodeEstimate(network.known[row] + network.origin, unit, NodeStatus.ANCHOR)
            continue
        own = np.tensordot(belief.weights, belief.covariances, 1)
        most = (to_rigid if flexible[row] else to_anchor)[row] ** 2
        local = widening * (own + _limited(joint[row] - own, most))
        away = belief.means - best[row]
        # Blurred by the shared errors, two modes stay two peaks beyond two standard deviations.
        within = FAR**2 * local + 2**2 * shared[row] * unit
        far = np.einsum("ki,ij,kj->k", away, np.linalg.inv(within), away) > 1
        local += shared[row] * unit
        elsewhere = float(belief.weights[far].sum())
        is_multimodal = elsewhere > parameters.ambiguous_probability
        inflation = max(parameters.least_ambiguous_weight / elsewhere, 1) if is_multimodal else 1
        weights = belief.weights * np.where(far, inflation, 1)
        covariance = local + (weights * (belief.means - point).T) @ (belief.means - point)
        if flexible[row]:
            covariance += _limited(most * unit - covariance, most)
        is_unsure = flexible[row] or is_vague or is_multimodal
        status = NodeStatus.AMBIGUOUS if is_unsure else NodeStatus.LOCATED
        yield NodeEstimate(point + network.origin, covariance, status)


def _are_told_apart(anchors: Floats, variances: Floats) -> bool:
    """Whether anchors that are so unsure give an RSSI network its bearing, and so its scale."""
    squared = ((anchors - anchors.mean(axis=0)) ** 2).sum(axis=1)
    return bool((squared / (variances + NEAR_FIELD**2)).sum() > WIDEST_BEARING**-2)


def _limited(matrix: Floats, most: float) -> Floats:
    """With its eigenvalues kept from 0 to `most`."""
    values, vectors = np.linalg.eigh(matrix)
    return np.asarray(vectors * values.clip(0, most) @ vectors.T)


def _shared_variances(
    evidence: Evidence, positions: Floats, parameters: EstimateParameters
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
    by_range = parameters.shared_ranges**2 * typical(evidence.potentials.variance, is_range)
    if law is None:
        return by_range
    noise = law.noise**2 / (PER_NEPER * law.exponent) ** 2
    offsets = np.broadcast_to(law.offsets, len(lengths))[network.is_rssi]
    fitted = noise * (1 + offsets.var() / law.noise**2)
    weights = len(positions), parameters.typical_nodes
    scatter = np.average([fitted, parameters.typical_scatter**2], weights=weights)
    local = noise * scatter / fitted * (SHARED_SHADOWING * typical(lengths, 1 - is_range)) ** 2
    bending = scatter * (parameters.bending * network.ways_to(network.is_anchor, lengths)) ** 2
    has_ranges = _per_node(network, is_range) >= network.dimensions
    has_ranges |= _per_node(network, 1 - is_range) == 0
    return np.where(has_ranges, by_range, local + bending)


def _per_node(network: Network, values: Floats) -> Floats:
    return np.bincount(network.ends.ravel(), values.repeat(2), len(network.ids)).astype(float)
