"""Places the nodes of a static network. See docs/networks.md."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np

from rss_localization.arrays import Floats
from rss_localization.cooperative.mixture import Mixture, likeliest
from rss_localization.cooperative.network.fit_checks import unexplained
from rss_localization.cooperative.network.flips import with_mirror_images
from rss_localization.cooperative.network.graph import Link, Network, build_network
from rss_localization.cooperative.network.methods import (
    Methods,
    NetworkParameters,
    Result,
    beliefs_around,
    chances,
)
from rss_localization.cooperative.network.node_estimates import (
    NodeEstimate,
    NodeStatus,
    estimate_nodes,
)
from rss_localization.cooperative.propagation.region import Region
from rss_localization.cooperative.settings import NetworkSettings
from rss_localization.site.survey import Anchors
from rss_localization.site.walls import Walls

ANYWHERE = 1000.0  # m beyond the anchors' own spread


@dataclass(frozen=True)
class Comparison:
    """Mean distances in metres from where belief propagation alone puts the nodes."""

    to_centralised: float
    to_reported: float

    @classmethod
    def of(cls, network: Network, distributed: Floats, *others: Floats) -> "Comparison":
        """Over the nodes that are not anchors."""
        moves = (np.array(others) - distributed)[:, ~network.is_anchor]
        return cls(*np.linalg.norm(moves, axis=2).mean(axis=1).tolist())


@dataclass(frozen=True)
class NetworkSolution:
    """Every node that a link names, and the RSSI model that was used, if any."""

    nodes: dict[str, NodeEstimate]
    converged: bool
    power: float | None = None
    exponent: float | None = None
    rssi_noise: float | None = None
    unexplained: tuple[str, ...] = ()  # nodes and anchors whose links contradict their places
    comparison: Comparison | None = None  # if a centralised search checked the propagation


def locate_network(
    links: Iterable[Link],
    anchors: Anchors,
    settings: NetworkSettings | None = None,
    *,
    heights: Mapping[str, float] | None = None,
    walls: Walls | None = None,
    parameters: NetworkParameters = NetworkParameters(),
) -> NetworkSolution:
    """Estimate each node's position. `heights` gives the z of some nodes by id."""
    settings, links = settings or NetworkSettings(), list(links)
    whole = build_network(
        links, anchors, settings.dimensions, heights, settings.height, parameters.floor
    )
    network = whole.anchored()
    reach = ANYWHERE + float(np.abs(network.known[network.is_anchor]).max())
    centre = np.zeros(network.dimensions)
    region = Region(network.origin, centre, np.full(len(centre), reach**2), walls)
    nowhere = NodeEstimate(network.origin, np.diag(region.variances), NodeStatus.UNANCHORED)
    nodes = dict.fromkeys(whole.ids, nowhere)

    methods, is_central = Methods(network, region, settings, parameters), "wls" in settings.method
    first = result = methods.least_squares() if is_central else methods.distributed()
    rivals = methods.searched(first) if settings.restarts and not network.is_anchor.all() else []
    if is_central:
        result = replace(first, optima=first.optima + rivals)
    elif rivals:
        result = methods.with_rivals(first, rivals)

    evidence = result.evidence
    beliefs, hinged = with_mirror_images(_mixed(result, parameters), evidence)
    # The other methods are references, so these checks change only their covariances and statuses.
    checked = settings.method == "two-phase" and not settings.shadowing_distance
    points = network.with_known(_points(beliefs if checked else result.beliefs, settings))
    misfits = unexplained(evidence, likeliest(beliefs), parameters.fit_checks)
    estimates = estimate_nodes(
        points, beliefs, hinged, misfits, evidence, methods.lengths, parameters.estimates
    )
    nodes.update(zip(network.ids, estimates, strict=True))

    comparison = None
    if rivals and not is_central:
        distributed = _points(_mixed(first, parameters), settings)
        comparison = Comparison.of(network, distributed, rivals[0].positions, points)
    solution = NetworkSolution(
        nodes,
        result.optima[0].converged,
        unexplained=tuple(compress(network.ids, misfits)),
        comparison=comparison,
    )
    if (law := evidence.law) is None:
        return solution
    return replace(solution, power=law.power, exponent=law.exponent, rssi_noise=law.noise)


def _mixed(result: Result, parameters: NetworkParameters) -> list[Mixture]:
    """The beliefs, with every other optimum mixed in at its probability."""
    shares, beliefs = chances(result.optima, parameters), result.beliefs
    for optimum, share, total in list(zip(result.optima, shares, shares.cumsum(), strict=True))[1:]:
        if share:
            pairs = zip(beliefs, beliefs_around(optimum), strict=True)
            beliefs = [belief.joined(other, share / total) for belief, other in pairs]
    return beliefs


def _points(beliefs: list[Mixture], settings: NetworkSettings) -> Floats:
    return np.array([b.mode() if settings.estimate == "mode" else b.mean for b in beliefs])
