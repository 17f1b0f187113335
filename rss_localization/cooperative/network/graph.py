"""A static network: nodes, and one pooled reading per pair and kind."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from statistics import fmean, median
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_matrix, triu
from scipy.sparse.csgraph import connected_components, dijkstra

from rss_localization.arrays import Flags, Floats, Ints
from rss_localization.errors import InputError
from rss_localization.ids import respelled
from rss_localization.measurements import LARGEST_VALUE, is_heard, is_range
from rss_localization.models.receiver_floor import ReceiverFloor, ReceiverFloorParameters
from rss_localization.optimisation.factors import Rows
from rss_localization.optimisation.sparse import NormalEquations
from rss_localization.site.survey import Anchors

MOST_NODES = 2000


class RssiLink(NamedTuple):
    """The strength in dBm at which `receiver` hears `source`."""

    source: str
    receiver: str
    value: float


class RangeLink(NamedTuple):
    """A measured distance in metres."""

    source: str
    receiver: str
    value: float


Link = RssiLink | RangeLink


@dataclass(frozen=True)
class Network:
    """Positions are relative to `origin`, so that they keep their precision in float32."""

    ids: tuple[str, ...]
    origin: Floats
    known: Floats  # (nodes, dimensions); NaN for each coordinate that is sought
    heights: Floats  # what a planar network adds to its distances; zero in three dimensions
    ends: Ints  # (links, 2)
    is_rssi: Flags
    values: Floats
    clipping_variances: Floats  # dB^2 that are added to it for a reading at the floor
    floor: ReceiverFloor
    roles: Flags  # (nodes, 2): whether each is some link's source, and some link's receiver

    @property
    def dimensions(self) -> int:
        """2 or 3."""
        return int(self.known.shape[1])

    @cached_property
    def is_anchor(self) -> Flags:
        """For each node."""
        return np.asarray(np.isfinite(self.known[:, 0]))

    @cached_property
    def rise(self) -> Floats:
        """The known difference in height along each link."""
        return np.asarray(np.diff(self.heights[self.ends])[:, 0])

    @cached_property
    def adjacency(self) -> csr_matrix:
        """Symmetric and boolean."""
        return adjacency_of(self.ends, len(self.ids))

    def lengths(self, positions: Floats) -> Floats:
        """Of each link, for (nodes, dimensions) positions."""
        return np.asarray(np.sqrt(squared_gaps(positions, self.ends) + self.rise**2))

    def with_known(self, positions: Floats) -> Floats:
        """With the coordinates that are given put in."""
        return np.where(np.isnan(self.known), positions, self.known)

    def shortest_links(self, lengths: Floats) -> csr_matrix:
        """The graph with each pair's least length, in one direction."""
        order = np.argsort(lengths)
        ends, first = np.unique(self.ends[order], axis=0, return_index=True)
        return csr_matrix((lengths[order][first], tuple(ends.T)), (len(self.ids),) * 2)

    def ways_to(self, nodes: Flags, lengths: Floats) -> Floats:
        """The length of each node's shortest path to one of these."""
        graph, ends = self.shortest_links(lengths), np.flatnonzero(nodes)
        return np.asarray(dijkstra(graph, directed=False, indices=ends, min_only=True))

    def could_link(self, pairs: Ints) -> Flags:
        """Not two beacons, two listeners, or two anchors, which are often not asked to listen."""
        first, second = self.roles[pairs[:, 0]], self.roles[pairs[:, 1], ::-1]
        return np.asarray((first & second).any(axis=1) & ~self.is_anchor[pairs].all(axis=1))

    def silent_pairs(self, steps: int) -> Ints:
        """Those up to `steps` links apart that could have had a link, and have none."""
        within = self.adjacency
        for _ in range(steps - 1):
            if within.nnz - within.diagonal().sum() < len(self.ids) * (len(self.ids) - 1):
                within = within + within @ self.adjacency
        pairs = np.column_stack(triu(within > self.adjacency, 1).nonzero())
        return np.asarray(pairs[self.could_link(pairs)], dtype=int)

    def anchored(self) -> "Network":
        """Without the nodes that have no path to an anchor."""
        part = connected_components(self.adjacency)[1]
        nodes = np.isin(part, part[self.is_anchor])
        links, renumbered = nodes[self.ends[:, 0]], np.cumsum(nodes) - 1
        return Network(
            tuple(name for name, kept in zip(self.ids, nodes, strict=True) if kept),
            self.origin,
            self.known[nodes],
            self.heights[nodes],
            renumbered[self.ends[links]],
            self.is_rssi[links],
            self.values[links],
            self.clipping_variances[links],
            self.floor,
            self.roles[nodes],
        )


def squared_gaps(positions: Floats, pairs: Ints) -> Floats:
    """Between the two nodes of each of (pairs, 2)."""
    across = positions[pairs[:, 0]] - positions[pairs[:, 1]]
    return np.asarray(np.einsum("pi,pi->p", across, across))


def adjacency_of(ends: Ints, count: int) -> csr_matrix:
    """The symmetric boolean matrix of (links, 2) node numbers."""
    one_way = csr_matrix((np.ones(len(ends), dtype=bool), tuple(ends.T)), shape=(count, count))
    return one_way + one_way.T


def link_rows(ends: Ints, gradients: Floats) -> Rows:
    """With (links, D) `gradients` at the first end, and their negatives at the second."""
    dimensions = gradients.shape[1]
    columns = (dimensions * ends[:, :, None] + np.arange(dimensions)).reshape(-1, 2 * dimensions)
    return Rows(columns, np.hstack([gradients, -gradients]), np.zeros(len(ends)))


def position_covariances(ends: Ints, gradients: Floats, known: Floats, prior: Floats) -> Floats:
    """Each node's block of (J'J + prior)^-1, over the coordinates that are NaN in `known`."""
    precisions, is_sought = np.tile(prior, len(known)), np.isnan(known).ravel()
    equations = NormalEquations([link_rows(ends, gradients)], known.size, precisions, is_sought)
    return equations.covariances(np.arange(known.size).reshape(known.shape))


def build_network(
    links: Iterable[Link],
    anchors: Anchors,
    dimensions: int = 2,
    heights: Mapping[str, float] | None = None,
    height: float | None = None,
    floor_parameters: ReceiverFloorParameters = ReceiverFloorParameters(),
) -> Network:
    """`heights` holds some nodes' z, and `height` that of the rest. Unheard anchors drop out."""
    links = list(links)
    ends = iter(
        respelled((name for link in links for name in link[:2]), [*anchors.ids, *(heights or ())])
    )
    names, readings = _gather(type(link)(next(ends), next(ends), link.value) for link in links)
    stated = dict(zip(anchors.ids, anchors.positions, strict=True))
    if not stated.keys() & set(names):
        raise InputError(f"no link has an anchor at one end (such as {anchors.ids[0]!r})")
    if len(names) > MOST_NODES:
        raise InputError(f"{len(names)} nodes, but a network may have at most {MOST_NODES}")
    rest, heights = np.nan if height is None else height, heights or {}
    known = np.array([stated.get(n, (np.nan, np.nan, heights.get(n, rest))) for n in names])
    is_anchor, z = np.isfinite(known[:, 0]), known[:, 2]
    if dimensions == 3 and np.isnan(z[is_anchor]).any():
        raise InputError("in three dimensions, every anchor needs a z")
    if dimensions == 2:
        usual = z[np.isfinite(z) & is_anchor] if height is None else np.array([height])
        z[np.isnan(z)] = np.median(usual) if len(usual) else 0.0
    origin = known[is_anchor, :dimensions].mean(axis=0)
    row = {name: number for number, name in enumerate(names)}
    is_rssi = np.array([is_rssi for _, _, is_rssi in readings], dtype=bool)
    # A link's two directions share their paths, so their mean errs as much as one of them.
    values = np.array([fmean(map(median, both.values())) for both in readings.values()])
    clipping = np.zeros(len(readings))
    floor = ReceiverFloor.of(values[is_rssi], parameters=floor_parameters)
    values[is_rssi], clipping[is_rssi] = floor.restore(values[is_rssi])
    roles = np.zeros((len(names), 2), dtype=bool)
    for (a, b, kind), sources in readings.items():
        # Where there is RSSI, it is its floor that explains a silence.
        for source in sources if kind or floor == ReceiverFloor() else ():
            roles[row[source], 0] = roles[row[b if source == a else a], 1] = True
    return Network(
        tuple(names),
        origin,
        known[:, :dimensions] - origin,
        z if dimensions == 2 else np.zeros(len(z)),
        np.array([(row[a], row[b]) for a, b, _ in readings], dtype=int).reshape(-1, 2),
        is_rssi,
        values,
        clipping,
        floor,
        roles,
    )


def _gather(
    links: Iterable[Link],
) -> tuple[list[str], dict[tuple[str, str, bool], dict[str, list[float]]]]:
    """All names, and the usable readings by pair and kind, then by direction."""
    names: set[str] = set()
    readings: dict[tuple[str, str, bool], dict[str, list[float]]] = {}
    for link in links:
        source, receiver, value = link
        if source == receiver:
            raise InputError(f"a link joins {source!r} to itself")
        if not abs(value) <= LARGEST_VALUE:
            raise InputError(f"the link from {source!r} to {receiver!r} has the value {value}")
        names.update((source, receiver))
        is_rssi = isinstance(link, RssiLink)
        if is_heard(value) if is_rssi else is_range(value):
            key = min(source, receiver), max(source, receiver), is_rssi
            readings.setdefault(key, {}).setdefault(source, []).append(value)
    if not readings:
        raise InputError("no usable link: RSSI must be between -127 and 0 dBm, and a range not 0")
    return sorted(names), dict(sorted(readings.items()))
