"""First guesses that nodes can make among themselves, from path lengths that they pass on.

Both are stretched to the anchors' own distances, so neither can start collapsed, whatever the
path loss and the floor are.
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse.csgraph import dijkstra
from scipy.spatial.distance import cdist

from rss_localization.arrays import Floats
from rss_localization.cooperative.network import embedding
from rss_localization.cooperative.network.graph import Network
from rss_localization.cooperative.settings import NetworkSettings
from rss_localization.site.path_loss import TYPICAL_EXPONENT, TYPICAL_POWER


@dataclass(frozen=True)
class ColdStartParameters:
    """All but the first are empirical."""

    log_length_std: float = 0.5  # of the links of a node whose neighbours fill a disc evenly
    landmarks: int = 16  # nodes to which all others learn their path lengths
    nearest_anchors: int = 8  # from which a node places itself
    candidates: int = 100  # places that it tries
    smoothing_rounds: int = 3  # in which it then moves halfway to its neighbours


def rough_lengths(
    network: Network,
    settings: NetworkSettings,
    parameters: ColdStartParameters = ColdStartParameters(),
) -> Floats:
    """Of each link, before the path loss is known."""
    lengths, rssi = network.values.clip(1e-3), network.is_rssi
    readings, middle = network.values[rssi], float(np.median(network.values[rssi]))
    power = TYPICAL_POWER if settings.power is None else settings.power
    typical = 10 ** ((power - middle) / (10 * (settings.exponent or TYPICAL_EXPONENT)))
    if settings.power is None and not rssi.all():
        typical = max(float(np.median(lengths[~rssi])), 0.1)
    weakness = (middle - readings) / (readings.std() + 1e-9)
    lengths[rssi] = typical * np.exp(parameters.log_length_std * weakness)
    return lengths


def cold_starts(
    network: Network,
    lengths: Floats,
    seed: int,
    parameters: ColdStartParameters = ColdStartParameters(),
) -> list[Floats]:
    """Landmarks give a network's shape with few anchors. Anchors follow its bends better."""
    rescale = bool(network.is_rssi.all())
    starts = [embedding.by_mds(network, lengths, rescale=rescale, landmarks=parameters.landmarks)]
    if network.is_anchor.sum() > network.dimensions:
        starts.append(_by_anchor_paths(network, lengths, np.random.default_rng(seed), parameters))
    return [embedding.shaken(network, start, seed) for start in starts]


def _by_anchor_paths(
    network: Network, lengths: Floats, rng: np.random.Generator, parameters: ColdStartParameters
) -> Floats:
    """Each node fits its distances from the nearest anchors to its paths to them."""
    graph, anchors = network.shortest_links(lengths), network.known[network.is_anchor]
    paths = dijkstra(graph, directed=False, indices=np.flatnonzero(network.is_anchor)).T
    between = paths[network.is_anchor]
    between[between == 0] = np.inf
    # Short paths count most, since long ones bend.
    stretch = ((cdist(anchors, anchors) / between**2).sum() + 1e-12) / ((1 / between).sum() + 1e-12)
    nearest = np.argsort(paths, axis=1)[:, : parameters.nearest_anchors]
    paths = stretch * np.take_along_axis(paths, nearest, axis=1)[:, None]

    offsets = rng.standard_normal((parameters.candidates, network.dimensions))
    offsets *= rng.uniform(0.4, 1.4, (len(offsets), 1)) / np.linalg.norm(offsets, axis=1)[:, None]
    places = anchors[nearest[:, :1]] + paths[:, :, :1] * offsets
    distances = np.linalg.norm(places[:, :, None] - anchors[nearest][:, None], axis=3)
    link = stretch * np.median(lengths)
    misfits = (((distances + link) / (paths + link) - 1) ** 2).sum(axis=2)
    positions = network.with_known(places[np.arange(len(places)), misfits.argmin(axis=1)])

    closeness = (graph + graph.T).power(-2)
    total = closeness @ np.ones((len(positions), 1)) + 1e-12
    for _ in range(parameters.smoothing_rounds):
        positions = network.with_known((positions + closeness @ positions / total) / 2)
    return positions
