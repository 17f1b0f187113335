"""How well a layout's nodes can be placed at best, before any radio is bought."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from rss_localization.arrays import Floats, Ints
from rss_localization.cooperative.network import rigidity
from rss_localization.cooperative.network.graph import MOST_NODES, position_covariances
from rss_localization.errors import InputError
from rss_localization.models.path_loss import rssi_gradient
from rss_localization.planning import sdp_tests
from rss_localization.planning.settings import PlanSettings
from rss_localization.site.survey import Anchors

UNBOUNDED = 1e4  # m; a bound near this comes from the prior that keeps the matrix invertible


@dataclass(frozen=True)
class NodeOutlook:
    """The last three are None where they were not asked for, or need positions that are unknown."""

    links: int
    rigid: bool  # it has finitely many places
    unique: bool  # it is sure to have one
    bound: float | None  # Cramér-Rao bound on its RMS error in metres; infinite if it can slide
    simple_sdp: bool | None
    iterative_sdp: bool | None


@dataclass(frozen=True)
class LayoutOutlook:
    """Of the graph in which all anchors are joined to each other. `nodes` leaves them out."""

    rigid: bool
    globally_rigid: bool
    globally_rigid_subgraphs: list[list[str]]
    nodes: dict[str, NodeOutlook]


def link_gradients(across: Floats, rise: Floats, settings: PlanSettings) -> Floats:
    """The change in a reading per metre, in standard deviations, for (..., D) vectors."""
    squared = ((across**2).sum(axis=-1) + rise**2)[..., None]
    if settings.kind == "range":
        return np.asarray(across / np.sqrt(squared + 1e-12) / settings.range_noise)
    return rssi_gradient(settings.exponent, across, squared) / settings.rssi_noise


def assess_layout(
    anchors: Anchors,
    nodes: Anchors | None = None,
    pairs: Iterable[tuple[str, str]] | None = None,
    settings: PlanSettings | None = None,
    *,
    sdp: bool = False,
) -> LayoutOutlook:
    """Give the `nodes`' positions, the linked `pairs`, or both. With no pairs, `reach` decides."""
    settings = settings or PlanSettings()
    ids, places, ends = _layout(anchors, nodes, None if pairs is None else list(pairs), settings)
    dimensions, is_anchor = settings.dimensions, np.arange(len(ids)) < len(anchors.ids)
    joined = np.vstack([ends, np.column_stack(np.triu_indices(len(anchors.ids), 1))])
    graph = np.unique(joined, axis=0), len(ids), dimensions
    rigid, unique = rigidity.solvable_nodes(ends, is_anchor, dimensions)
    flat = places[:, :dimensions]
    spread = flat[is_anchor] - flat[is_anchor].mean(axis=0)
    if np.linalg.matrix_rank(spread, tol=1e-6) < dimensions:
        unique = is_anchor  # the whole network can be mirrored across anchors that are in line
    bounds = simple = iterative = [None] * len(ids)
    if nodes is not None:
        bounds = _bounds(places, ends, len(anchors.ids), settings).tolist()
        if sdp:
            simple = sdp_tests.simple_test(flat, ends, is_anchor).tolist()
            iterative = sdp_tests.iterative_test(flat, ends, np.array(simple)).tolist()
    elif sdp:
        raise InputError("the SDP tests need the nodes' positions")
    links = np.bincount(ends.ravel(), minlength=len(ids)).tolist()
    rows = zip(links, rigid.tolist(), unique.tolist(), bounds, simple, iterative, strict=True)
    return LayoutOutlook(
        rigidity.is_rigid(*graph),
        rigidity.is_globally_rigid(*graph),
        [[ids[row] for row in part] for part in rigidity.globally_rigid_subgraphs(*graph)],
        {
            name: NodeOutlook(*row)
            for name, row in zip(ids, rows, strict=True)
            if name not in anchors.ids
        },
    )


def _layout(
    anchors: Anchors,
    nodes: Anchors | None,
    pairs: list[tuple[str, str]] | None,
    settings: PlanSettings,
) -> tuple[list[str], Floats, Ints]:
    """Ids with the anchors first, their x, y, z if known, and each link once."""
    if nodes is None and pairs is None:
        raise InputError("a layout needs its nodes' positions, its links, or both")
    places = dict(zip(anchors.ids, anchors.positions, strict=True))
    level = float(np.median(np.nan_to_num(anchors.positions[:, 2])))
    for name, at in zip(nodes.ids, nodes.positions, strict=True) if nodes else ():
        z = level if settings.height is None else settings.height
        places.setdefault(name, np.nan_to_num(at, nan=z))
    for name in (name for pair in pairs or () for name in pair if name not in places):
        if nodes is not None:
            raise InputError(f"{name!r} is in a link, but is neither an anchor nor a node")
        places[name] = np.zeros(3)
    if len(places) > MOST_NODES:
        raise InputError(f"{len(places)} nodes, but a layout may have at most {MOST_NODES}")
    positions, row = (
        np.nan_to_num(list(places.values()), nan=level),
        {n: i for i, n in enumerate(places)},
    )
    if pairs is None:
        ends = cKDTree(positions).query_pairs(settings.reach, output_type="ndarray")
    else:
        ends = np.array([sorted((row[a], row[b])) for a, b in pairs], dtype=int).reshape(-1, 2)
    return list(places), positions, np.unique(ends[ends[:, 0] != ends[:, 1]], axis=0)


def _bounds(places: Floats, ends: Ints, anchors: int, settings: PlanSettings) -> Floats:
    across, dimensions = places[ends[:, 0]] - places[ends[:, 1]], settings.dimensions
    gradients = link_gradients(across[:, :dimensions], across[:, 2] * (dimensions == 2), settings)
    known = np.full((len(places), dimensions), np.nan)
    known[:anchors] = 0
    prior = np.full(dimensions, UNBOUNDED**-2)
    blocks = position_covariances(ends, gradients, known, prior)
    bounds = np.sqrt(np.einsum("nii->n", blocks))
    return np.where(bounds < UNBOUNDED / 50, bounds, np.inf)
