"""Places the nodes of a static network. See docs/teams.md."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from rss_localization.arrays import Floats
from rss_localization.cooperative.mixture import Mixture, likeliest
from rss_localization.cooperative.network import embedding, least_squares, link_shadowing, nbp
from rss_localization.cooperative.network.connectivity import Silence
from rss_localization.cooperative.network.flips import Evidence, with_mirror_images
from rss_localization.cooperative.network.graph import Link, build_network
from rss_localization.cooperative.network.local_optima import differ, find_optima
from rss_localization.cooperative.network.node_estimates import (
    NodeEstimate,
    NodeStatus,
    estimate_nodes,
)
from rss_localization.cooperative.network.parameters import NetworkParameters
from rss_localization.cooperative.network.potentials import Potentials, RssiLaw
from rss_localization.cooperative.network.region import Region
from rss_localization.cooperative.network.second_phase import Candidates, choose_modes
from rss_localization.cooperative.network.self_calibration import self_calibrate
from rss_localization.cooperative.settings import NetworkSettings
from rss_localization.site.survey import Anchors
from rss_localization.site.walls import Walls

ANYWHERE = 1000.0  # m beyond the anchors' own spread


@dataclass(frozen=True)
class NetworkSolution:
    """Every node that a link names, and the RSSI model that was used, if any."""

    nodes: dict[str, NodeEstimate]
    converged: bool
    power: float | None = None
    exponent: float | None = None
    rssi_noise: float | None = None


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
        links, anchors, settings.dimensions, heights, settings.height, parameters.pooling
    )
    network = whole.anchored()
    reach = ANYWHERE + float(np.abs(network.known[network.is_anchor]).max())
    centre = np.zeros(network.dimensions)
    region = Region(
        network.origin, centre, np.full(len(centre), reach**2), walls, parameters.region
    )
    nowhere = NodeEstimate(network.origin, np.diag(region.variances), NodeStatus.UNANCHORED)
    nodes = dict.fromkeys(whole.ids, nowhere)

    law, start = (
        RssiLaw(settings.power or 0, settings.exponent or 1, settings.rssi_noise or 1),
        None,
    )
    if network.is_rssi.any() and None in (settings.power, settings.exponent, settings.rssi_noise):
        law, start, region = self_calibrate(
            network, region, settings, parameters.self_calibration, parameters.potentials
        )
    potentials = Potentials.of(network, law, settings, parameters.potentials)
    evidence = Evidence(network, potentials, region, Silence(np.empty((0, 2), dtype=int)))
    beliefs, converged, evidence = _solve(evidence, start, settings, parameters)
    restarts = settings.restarts if start is None else 0
    optima = find_optima(evidence, likeliest(beliefs), restarts, settings.seed, parameters.restarts)
    if optima and not settings.method.endswith("wls"):
        if differ(optima[0][1], likeliest(beliefs), evidence, parameters.restarts):
            beliefs, converged, evidence = _solve(evidence, optima[0][1], settings, parameters)
        optima[0] = optima[0][0], likeliest(beliefs)
    mirrored, total = beliefs, 0.0
    for chance, positions in optima:
        total += chance
        others = (
            _around(positions, evidence)
            if differ(positions, likeliest(beliefs), evidence, parameters.restarts)
            else beliefs
        )
        mirrored = [a.joined(b, chance / total) for a, b in zip(mirrored, others, strict=True)]

    mirrored, hinged = with_mirror_images(mirrored, evidence, parameters.flips)
    # The other methods are references, so these checks change only their covariances and statuses.
    checked = settings.method == "two-phase" and not settings.shadowing_distance
    reported = mirrored if checked else beliefs
    points = np.array([b.mode() if settings.estimate == "mode" else b.mean for b in reported])
    points = np.where(np.isnan(network.known), points, network.known)
    estimates = estimate_nodes(points, mirrored, hinged, evidence, parameters.estimates)
    nodes.update(zip(network.ids, estimates, strict=True))
    if not network.is_rssi.any():
        return NetworkSolution(nodes, converged)
    return NetworkSolution(nodes, converged, float(law.power), float(law.exponent), law.noise)


def _solve(
    evidence: Evidence,
    start: Floats | None,
    settings: NetworkSettings,
    parameters: NetworkParameters,
) -> tuple[list[Mixture], bool, Evidence]:
    """Run the method. The evidence gains the pairs that are not heard, if it uses them."""
    if settings.method.endswith("wls"):
        return _around(_descend(evidence, start, settings), evidence), True, evidence
    network, first = evidence.network, None if start is None else _around(start, evidence)
    beliefs, converged = nbp.propagate(
        network, evidence.potentials, evidence.region, settings, first, parameters.propagation
    )
    if settings.method == "two-phase":
        means = np.array([belief.mean for belief in beliefs])
        silence = Silence.fit(network, means, settings.steps, parameters.connectivity)
        evidence = replace(evidence, silence=silence)
        beliefs = _second_phase(beliefs, evidence, settings, parameters)
    return beliefs, converged, evidence


def _descend(evidence: Evidence, start: Floats | None, settings: NetworkSettings) -> Floats:
    network, potentials = evidence.network, evidence.potentials
    if network.is_anchor.all():
        return network.known
    if settings.method == "sdp-wls":
        start = embedding.by_sdp(network, potentials.distances, potentials.distance_variances)
    elif start is None:
        start = embedding.by_mds(network, potentials.distances, rescale=False)
    start = embedding.shaken(network, start, potentials.distances, settings.seed)
    return least_squares.refine(network, potentials, start)


def _around(positions: Floats, evidence: Evidence) -> list[Mixture]:
    """Gaussian beliefs, no wider than the longest link."""
    network = evidence.network
    longest = float(evidence.potentials.distances.max(initial=1.0))
    region = replace(evidence.region, variances=np.minimum(evidence.region.variances, longest**2))
    covariances = least_squares.marginal_covariances(
        network, evidence.potentials, region, positions
    )
    covariances += nbp.ANCHOR_VARIANCE * np.eye(network.dimensions)
    return list(map(Mixture.single, positions, covariances))


def _second_phase(
    beliefs: list[Mixture],
    evidence: Evidence,
    settings: NetworkSettings,
    parameters: NetworkParameters,
) -> list[Mixture]:
    network, potentials = evidence.network, evidence.potentials
    candidates = Candidates(beliefs, evidence.region, parameters.second_phase)
    if distance := settings.shadowing_distance:
        best = np.array([belief.means[0] for belief in beliefs])
        for node in np.flatnonzero(candidates.modes > 1):
            places = beliefs[node].means[: candidates.modes[node]]
            gains = link_shadowing.log_gain(
                network, potentials, best, int(node), places, distance, parameters.link_shadowing
            )
            candidates.log_prior[node, : len(places)] += gains[:, None]
    return choose_modes(
        network, potentials, evidence.silence, candidates, settings, parameters.second_phase
    )
