"""Finds groups of nodes that fit as well when mirrored.

Belief propagation round a loop counts its own guess as evidence, and so ends up sure of one of two
mirror images. This check compares the two directly.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.sparse import bmat, csr_matrix, identity
from scipy.sparse.csgraph import breadth_first_order, connected_components, maximum_flow
from scipy.special import expit

from rss_localization.arrays import Flags
from rss_localization.cooperative.mixture import Mixture, likeliest
from rss_localization.cooperative.network.evidence import Evidence
from rss_localization.cooperative.network.graph import Network
from rss_localization.cooperative.network.rigidity import trilaterated


@dataclass(frozen=True)
class FlipParameters:
    """Which mirror images are tried and kept. Both are empirical."""

    few_neighbours: int = 6  # a node with more hardly ever has them in one line
    negligible: float = 1e-3  # probability of an image, below which it is dropped


def with_mirror_images(
    beliefs: list[Mixture], evidence: Evidence, parameters: FlipParameters = FlipParameters()
) -> tuple[list[Mixture], Flags]:
    """The beliefs with each image at its probability, and the nodes that hang on a hinge."""
    network, beliefs = evidence.network, list(beliefs)
    positions = likeliest(beliefs)
    hinged = np.zeros(len(beliefs), dtype=bool)
    for group in _groups(network, parameters):
        hinge = positions[(network.adjacency @ group) & ~group]
        if len(hinge) < network.dimensions:
            continue  # it turns freely, which the rigidity test finds
        hinged |= group & (len(hinge) == network.dimensions)
        centre = hinge.mean(axis=0)
        normal = np.linalg.svd(hinge - centre)[2][-1]
        mirror = np.eye(len(normal)) - 2 * np.outer(normal, normal)
        flipped = np.where(group[:, None], centre + (positions - centre) @ mirror, positions)
        odds = evidence.log_posterior(group, flipped) - evidence.log_posterior(group, positions)
        if (chance := float(expit(odds))) > parameters.negligible:
            for row in np.flatnonzero(group):
                old = beliefs[row]
                means = centre + (old.means - centre) @ mirror
                image = Mixture(old.weights, means, mirror @ old.covariances @ mirror)
                beliefs[row] = old.joined(image, chance)
            positions = flipped if chance > 0.5 else positions
    return beliefs, hinged


def _groups(network: Network, parameters: FlipParameters) -> list[Flags]:
    """Largest first: all that the anchors hold, all behind a narrow cut, and lone nodes."""
    adjacency, sought = network.adjacency, ~network.is_anchor
    groups = list(_parts(adjacency, sought))
    for cut, node in _narrow_cuts(network):
        groups += [part for part in _parts(adjacency, ~cut) if part[node]]
    few = sought & (adjacency.getnnz(axis=1) <= parameters.few_neighbours)
    groups += [np.arange(len(few)) == node for node in np.flatnonzero(few)]
    return sorted({group.tobytes(): group for group in groups}.values(), key=lambda g: -g.sum())


def _parts(adjacency: csr_matrix, among: Flags) -> Iterator[Flags]:
    labels = np.full(len(among), -1)
    count, labels[among] = connected_components(adjacency[among][:, among])
    return (labels == number for number in range(count))


def _narrow_cuts(network: Network) -> Iterator[tuple[Flags, int]]:
    """For each node that at most `dimensions` others cut off from the anchors, the nearest such."""
    count, dimensions = network.known.shape
    # Each node is split into an entry and an exit, with room for one path between them.
    wide, sink = count * network.adjacency.astype(np.int32), 2 * count
    to_sink = csr_matrix(count * network.is_anchor[:, None].astype(np.int32))
    blocks = [
        [None, identity(count), None],
        [wide, None, to_sink],
        [csr_matrix((1, count)), None, None],
    ]
    capacity = bmat(blocks, format="csr", dtype=np.int32)
    for node in np.flatnonzero(~trilaterated(network.adjacency, network.is_anchor, dimensions)):
        best = maximum_flow(capacity, count + node, sink)
        if best.flow_value <= dimensions:
            reached = np.zeros(sink + 1, dtype=bool)
            flow = best.flow if hasattr(best, "flow") else best.residual  # its name in SciPy 1.8
            reached[breadth_first_order(capacity - flow > 0, count + node)[0]] = True
            yield reached[:count] & ~reached[count:sink], int(node)
