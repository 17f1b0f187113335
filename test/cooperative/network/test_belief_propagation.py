"""Beliefs against sums over a grid."""

import math

import numpy as np
import pytest
from scipy.stats import multivariate_normal, norm

from rss_localization.cooperative import NetworkSettings, RangeLink, RssiLink
from rss_localization.cooperative.mixture import Mixture, cluster
from rss_localization.cooperative.network import nbp
from rss_localization.cooperative.network.evidence import Evidence, link_potentials
from rss_localization.cooperative.network.graph import build_network
from rss_localization.cooperative.propagation.region import Region
from rss_localization.cooperative.propagation.silence import Silence
from rss_localization.models.link_likelihood import RssiLaw
from support.networks import anchors_of, ranges


def beliefs_of(layout, links, noise):
    settings = NetworkSettings(range_noise=noise, outlier_share=0, samples=1000, tolerance=0.01)
    network = build_network(links, anchors_of(layout))
    region = Region(network.origin, np.zeros(2), np.full(2, 1e6))
    potentials = link_potentials(network, RssiLaw(-40, 2, 4), settings)
    beliefs, converged = nbp.propagate(Evidence(network, potentials, region, Silence()), settings)
    shifted = [Mixture(b.weights, b.means + network.origin, b.covariances) for b in beliefs]
    return dict(zip(network.ids, shifted, strict=True)), converged


def grid(centre, reach, count=45):
    steps = np.linspace(-reach, reach, count)
    return np.array([(centre[0] + x, centre[1] + y) for x in steps for y in steps])


def moments(points, weights):
    return np.average(points, axis=0, weights=weights), np.cov(
        points.T, aweights=weights, bias=True
    )


def test_a_tree_gives_the_exact_marginals():
    """Each node is unsure along the link between them, so an echo would shrink both beliefs."""
    layout = {"A": (-2, 9), "B": (1, 9), "C": (-1, -9), "D": (9, 9), "E": (13, 9), "F": (11, -9)}
    layout |= {"p": (0, 0), "q": (11, 0)}
    pairs = [*((a, "p") for a in "ABC"), *((a, "q") for a in "DEF")]
    links = [*ranges(layout, pairs), RangeLink("p", "q", 11.4)]
    beliefs, converged = beliefs_of(layout, links, 0.15)

    points = {name: grid(layout[name], 2.5, 41) for name in "pq"}
    own = dict.fromkeys("pq", 1.0)
    for anchor, name, value in links[:-1]:
        own[name] *= norm.pdf(value, np.linalg.norm(points[name] - layout[anchor], axis=1), 0.15)
    apart = np.linalg.norm(points["p"][:, None] - points["q"], axis=2)
    joint = own["p"][:, None] * own["q"] * norm.pdf(11.4, apart, 0.15)
    assert converged
    for name, axis in ("p", 1), ("q", 0):
        mean, covariance = moments(points[name], joint.sum(axis=axis))
        assert beliefs[name].mean == pytest.approx(mean, abs=0.05)
        assert beliefs[name].spread_about(mean).diagonal() == pytest.approx(
            covariance.diagonal(), rel=0.25
        )


def test_rssi_from_anchors_gives_the_exact_posterior():
    layout = {"A": (0, 0), "B": (10, 0), "C": (0, 10), "D": (10, 10)}
    values = {"A": -52.0, "B": -58.0, "C": -57.0, "D": -63.0}
    beliefs, _ = beliefs_of(layout, [RssiLink(a, "p", v) for a, v in values.items()], 1.0)
    points, weights = grid((5, 5), 30, 301), 1.0
    for anchor, value in values.items():
        expected = -40 - 10 * np.log10(((points - layout[anchor]) ** 2).sum(axis=1) + 0.09)
        weights *= 0.85 * norm.pdf(value, expected, 4) + 0.15 * norm.pdf(value, expected, 8)
    mean, covariance = moments(points, weights)
    assert beliefs["p"].mean == pytest.approx(mean, abs=0.3)
    assert np.trace(beliefs["p"].spread_about(mean)) == pytest.approx(
        np.trace(covariance), rel=0.25
    )


def test_two_anchors_leave_two_equal_modes_and_a_neighbour_picks_one():
    layout = {
        "A": (0, 0),
        "B": (60, 0),
        "C": (100, 20),
        "D": (90, 80),
        "p": (30, 35),
        "q": (60, 50),
    }
    alone = beliefs_of(layout, ranges(layout, ["Ap", "Bp"]), 0.3)[0]["p"]
    assert alone.weights[alone.means[:, 1] > 0].sum() == pytest.approx(0.5, abs=0.1)
    assert np.abs(alone.mode()) == pytest.approx((30, 35), abs=0.3)
    both = beliefs_of(layout, ranges(layout, ["Ap", "Bp", "Cq", "Dq", "pq"]), 0.3)[0]
    assert math.dist(both["p"].mean, layout["p"]) < 0.3


def test_clusters_keep_a_ring_hollow_and_a_blob_whole():
    rng = np.random.default_rng(0)
    angle, radius = rng.uniform(0, 2 * np.pi, 500), rng.normal(10, 0.5, 500)
    ring = cluster(
        np.column_stack([radius * np.cos(angle), radius * np.sin(angle)]), np.ones(500), 8, 1e-3
    )
    on, middle = ring.log_density(np.array([(10.0, 0.0), (0.0, 0.0)]))
    assert on > middle + 20
    assert len(cluster(rng.normal(size=(500, 2)) * [1, 5], np.ones(500), 8, 1e-3).weights) == 1


def test_mode_is_the_highest_peak_and_not_the_heaviest_mean():
    parts = [(0.7, (0, 0), 9.0), (0.15, (5, 0), 0.2), (0.15, (5.6, 0), 0.2)]
    weights, means, variances = (
        np.array(column, dtype=float) for column in zip(*parts, strict=True)
    )
    mixture, points = (
        Mixture(weights, means, variances[:, None, None] * np.eye(2)),
        grid((4, 0), 5, 401),
    )
    density = sum(w * multivariate_normal(m, v).pdf(points) for w, m, v in parts)
    assert np.exp(mixture.log_density(points)) == pytest.approx(density)
    assert mixture.mode() == pytest.approx(points[np.argmax(density)], abs=0.03)
