"""First guesses at a network's positions, from the lengths of its paths.

With RSSI they are stretched to the anchors' own distances, so that none starts collapsed, whatever
the path loss and the floor are.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.linalg import eigh, orthogonal_procrustes
from scipy.sparse.csgraph import connected_components, dijkstra, shortest_path
from scipy.spatial.distance import cdist

from rss_localization.arrays import Floats
from rss_localization.cooperative.network.graph import MOST_NODES, Network
from rss_localization.cooperative.settings import NetworkSettings
from rss_localization.models.path_loss import TYPICAL_EXPONENT, TYPICAL_POWER, log_range

LOG_LENGTH_STD = 0.5  # of the links of a node whose neighbours fill a disc evenly
NEAREST_ANCHORS, CANDIDATES = 8, 100  # from which a node places itself, and the places it tries


@dataclass(frozen=True)
class StartParameters:
    """Of the guesses that nodes make among themselves, and of the centralised ones."""

    landmarks: int = 16  # nodes to which all others learn their path lengths
    jitter: float = 0.3  # standard deviation of the log of the lengths, in a restart
    # Links per node beyond which one start is enough: with ranges, and with RSSI and its silence.
    dense_degrees: tuple[int, int] = (30, 12)


def rough_lengths(network: Network, settings: NetworkSettings) -> Floats:
    """Of each link, before the path loss is known."""
    lengths, rssi = network.values.clip(1e-3), network.is_rssi
    readings, middle = network.values[rssi], float(np.median(network.values[rssi]))
    power = TYPICAL_POWER if settings.power is None else settings.power
    typical = float(np.exp(log_range(power, settings.exponent or TYPICAL_EXPONENT, middle)))
    if settings.power is None and not rssi.all():
        typical = max(float(np.median(lengths[~rssi])), 0.1)
    weakness = (middle - readings) / (readings.std() + 1e-9)
    lengths[rssi] = typical * np.exp(LOG_LENGTH_STD * weakness)
    return lengths


def cold_starts(
    network: Network, lengths: Floats, seed: int, parameters: StartParameters
) -> list[Floats]:
    """With no centre. Landmarks give the shape with few anchors, and anchors follow its bends."""
    starts = [_by_mds(network, lengths, parameters.landmarks)]
    if network.is_anchor.sum() > network.dimensions:
        starts.append(_by_anchor_paths(network, lengths, np.random.default_rng(seed)))
    return [perturbed(network, start, seed) for start in starts]


def central_starts(
    network: Network, lengths: Floats, settings: NetworkSettings, parameters: StartParameters
) -> Iterator[Floats]:
    """One from the lengths as they are, and the rest of the restarts from jittered ones."""
    rng = np.random.default_rng(settings.seed)
    degree = parameters.dense_degrees[bool(network.is_rssi.any())]
    is_dense = network.adjacency.nnz > degree * len(network.ids)
    for number in range(1 if is_dense else max(settings.restarts, 1)):
        jittered = lengths * rng.lognormal(0, parameters.jitter * bool(number), len(lengths))
        yield perturbed(network, _by_mds(network, jittered, MOST_NODES), settings.seed)


def perturbed(network: Network, positions: Floats, seed: int) -> Floats:
    """Moved a little off any line or plane of symmetry, on which a descent would stall."""
    size = 0.01 * network.lengths(positions).mean() + 1e-6
    return network.with_known(np.random.default_rng(seed).normal(positions, size))


def _by_mds(network: Network, distances: Floats, landmarks: int) -> Floats:
    """Classical scaling of shortest paths, turned onto the anchors.

    With few `landmarks`, a node needs only its paths to them (de Silva and Tenenbaum 2004).
    """
    graph, dimensions = network.shortest_links(distances), network.dimensions
    direct, part = (graph + graph.T).toarray(), connected_components(graph, directed=False)[1]
    # A path is shorter than its link only by luck of the noise.
    paths = np.where(direct > 0, direct, shortest_path(graph, directed=False))
    positions = np.zeros_like(network.known)
    for rows in (np.flatnonzero(part == number) for number in range(part.max() + 1)):
        squared = paths[np.ix_(rows, rows)] ** 2
        chosen = _far_apart(squared, landmarks)
        products = squared[np.ix_(chosen, chosen)].mean(axis=0) - squared[:, chosen]
        products = (products - products.mean(axis=1, keepdims=True)) / 2
        used, count = min(dimensions, len(chosen)), len(chosen)
        values, vectors = eigh(products[chosen], subset_by_index=(count - used, count - 1))
        shape = products @ vectors * (values > 1e-9) / np.sqrt(values.clip(1e-9))
        shape, anchors = np.pad(shape, ((0, 0), (0, dimensions - used))), network.is_anchor[rows]
        shape, wanted = shape - shape[anchors].mean(axis=0), network.known[rows[anchors]]
        turn, overlap = orthogonal_procrustes(shape[anchors], wanted - wanted.mean(axis=0))
        size = float((shape[anchors] ** 2).sum())
        scale = overlap / size if network.is_rssi.all() and min(size, overlap) > 1e-9 else 1.0
        positions[rows] = scale * shape @ turn + wanted.mean(axis=0)
    return network.with_known(positions)


def _far_apart(paths: Floats, count: int) -> list[int]:
    """Each next node is the farthest from those before it."""
    if count >= len(paths):
        return list(range(len(paths)))
    chosen = [int(paths[0].argmax())]
    while len(chosen) < count:
        chosen.append(int(paths[chosen].min(axis=0).argmax()))
    return chosen


def _by_anchor_paths(network: Network, lengths: Floats, rng: np.random.Generator) -> Floats:
    """Each node fits its distances from the nearest anchors to its paths to them."""
    graph, anchors = network.shortest_links(lengths), network.known[network.is_anchor]
    paths = dijkstra(graph, directed=False, indices=np.flatnonzero(network.is_anchor)).T
    between = paths[network.is_anchor]
    between[between == 0] = np.inf
    # Short paths count most, since long ones bend.
    stretch = ((cdist(anchors, anchors) / between**2).sum() + 1e-12) / ((1 / between).sum() + 1e-12)
    nearest = np.argsort(paths, axis=1)[:, :NEAREST_ANCHORS]
    paths = stretch * np.take_along_axis(paths, nearest, axis=1)[:, None]

    offsets = rng.standard_normal((CANDIDATES, network.dimensions))
    offsets *= rng.uniform(0.4, 1.4, (len(offsets), 1)) / np.linalg.norm(offsets, axis=1)[:, None]
    places = anchors[nearest[:, :1]] + paths[:, :, :1] * offsets
    distances = np.linalg.norm(places[:, :, None] - anchors[nearest][:, None], axis=3)
    link = stretch * np.median(lengths)
    misfits = (((distances + link) / (paths + link) - 1) ** 2).sum(axis=2)
    return network.with_known(places[np.arange(len(places)), misfits.argmin(axis=1)])
