"""Finds groups of nodes that fit as well when mirrored.

Belief propagation round a loop counts its own guess as evidence, and so ends up sure of one of two
mirror images. This check compares the two directly.
"""

import numpy as np
from scipy.sparse.csgraph import connected_components
from scipy.special import expit

from rss_localization.arrays import Flags
from rss_localization.cooperative.mixture import Mixture, likeliest
from rss_localization.cooperative.network.evidence import Evidence
from rss_localization.cooperative.network.graph import Network

FEW_NEIGHBOURS = 6  # a node with more hardly ever has them in one line
NEGLIGIBLE = 1e-3  # probability of an image, below which it is dropped


def with_mirror_images(beliefs: list[Mixture], evidence: Evidence) -> tuple[list[Mixture], Flags]:
    """The beliefs with each image at its probability, and the nodes that hang on a hinge."""
    network, beliefs = evidence.network, list(beliefs)
    positions = likeliest(beliefs)
    hinged = np.zeros(len(beliefs), dtype=bool)
    for group in _groups(network):
        hinge = positions[(network.adjacency @ group) & ~group]
        if len(hinge) < network.dimensions:
            continue  # it turns freely, which the rigidity test finds
        hinged |= group & (len(hinge) == network.dimensions)
        centre = hinge.mean(axis=0)
        normal = np.linalg.svd(hinge - centre)[2][-1]
        flipped = positions - 2 * np.outer(group * ((positions - centre) @ normal), normal)
        odds = evidence.log_posterior(group, flipped) - evidence.log_posterior(group, positions)
        if (chance := float(expit(odds))) > NEGLIGIBLE:
            for row in np.flatnonzero(group):
                beliefs[row] = beliefs[row].joined(beliefs[row].mirrored(centre, normal), chance)
            positions = flipped if chance > 0.5 else positions
    return beliefs, hinged


def _groups(network: Network) -> list[Flags]:
    """Largest first: each part that only anchors join to the rest, and nodes with few links."""
    adjacency, sought = network.adjacency, ~network.is_anchor
    labels = np.full(len(sought), -1)
    count, labels[sought] = connected_components(adjacency[sought][:, sought])
    groups = [labels == number for number in range(count)]
    few = sought & (adjacency.getnnz(axis=1) <= FEW_NEIGHBOURS)
    groups += [np.arange(len(few)) == node for node in np.flatnonzero(few)]
    return sorted({group.tobytes(): group for group in groups}.values(), key=lambda g: -g.sum())
