"""Links that run close together share their shadowing, which tells a node from its mirror image.

A link's shadowing is the integral along it of a field with exponential correlation
(Noureddine 2012, 4.8.4).
"""

import numpy as np
from scipy.spatial.distance import cdist

from rss_localization.arrays import Floats
from rss_localization.cooperative.network.evidence import Evidence

MOST_LINKS, MOST_POINTS = 30, 48
OWN_SHARE = 0.05  # of a link's variance that it shares with no other, as fading


def link_correlation(starts: Floats, ends: Floats, distance: float) -> Floats:
    """Between the shadowing of straight links, by the midpoint rule."""
    longest = np.linalg.norm(ends - starts, axis=1).max()
    count = int(np.clip(2 * longest / distance, 8, MOST_POINTS))
    fractions = (np.arange(count)[:, None] + 0.5) / count
    points = (starts[:, None] + fractions * (ends - starts)[:, None]).reshape(-1, starts.shape[1])
    field = np.exp(cdist(points, points) / -distance)
    covariance = field.reshape(len(starts), count, len(starts), count).sum(axis=(1, 3))
    return np.asarray(covariance / np.sqrt(np.outer(*[covariance.diagonal()] * 2)))


def log_gain(
    evidence: Evidence, positions: Floats, node: int, places: Floats, distance: float
) -> Floats:
    """At each of a node's places, what correlation adds to the log likelihood of nearby RSSI."""
    network, potentials = evidence.network, evidence.potentials
    near = np.append(network.adjacency[node].indices, node)
    links = np.flatnonzero(np.isin(network.ends, near).all(axis=1) & network.is_rssi)
    own_first = np.lexsort((potentials.reading[links], (network.ends[links] != node).all(axis=1)))
    links = links[own_first[:MOST_LINKS]]
    gains, moved = np.zeros(len(places)), positions.copy()
    for number, place in enumerate(places if len(links) else ()):
        moved[node] = place
        starts, ends = moved[network.ends[links].T]
        residuals, shared = evidence.errors(moved)[links], link_correlation(starts, ends, distance)
        correlation = (1 - OWN_SHARE) * shared + OWN_SHARE * np.eye(len(links))
        misfit = residuals @ (np.linalg.solve(correlation, residuals) - residuals)
        gains[number] = -0.5 * (misfit + np.linalg.slogdet(correlation)[1])
    return gains
