"""Long, thin and sparse networks, and placements that must not be called located."""

from itertools import compress

import numpy as np
import pytest

from rss_localization.cooperative import NetworkSettings, NodeStatus, locate_network
from rss_localization.cooperative.network.evidence import Evidence, link_potentials
from rss_localization.cooperative.network.fit_checks import unexplained
from rss_localization.cooperative.network.graph import build_network
from rss_localization.cooperative.propagation.silence import Silence
from rss_localization.models.link_likelihood import RssiLaw
from support import networks as n

BEND = [(0, 40), (0, 0), (40, 0)]
RING = [(0, 0), (25, 0), (25, 25), (0, 25), (0, 2)]


def located(nodes):
    return [name for name, node in nodes.items() if node.status == NodeStatus.LOCATED]


def heard_in(layout, lowest=-100):
    """To about 16 m, with gains that differ."""
    gains = dict(zip(layout, np.random.default_rng(1).normal(0, 2, len(layout)), strict=True))
    links = n.strengths(layout, n.pairs_within(layout, 99), -45, 4, 4, gains)
    return n.above_floor(links, -93, lowest)


@pytest.mark.parametrize(("corners", "lowest"), [(BEND, -85), (RING, -100)])
@pytest.mark.parametrize("settings", [{"restarts": 0}, {"method": "wls"}])
def test_corridors_keep_their_length_with_or_without_a_centre(corners, lowest, settings):
    layout = n.along(corners, 41, 5)
    nodes = n.solve(layout, heard_in(layout, lowest), **settings)
    assert n.mean_error(nodes, layout) < 3.0
    assert np.mean([n.holds(nodes[name], layout[name]) for name in layout if name.islower()]) > 0.9


def test_a_corridor_needs_its_silent_pairs():
    layout = n.along(BEND, 41, 5)
    errors = [
        n.mean_error(n.solve(layout, heard_in(layout), restarts=0, steps=steps), layout)
        for steps in (3, 1)
    ]
    assert errors[0] < 0.8 * errors[1]


def test_links_that_are_missing_at_random_do_not_push_nodes_apart():
    layout = n.scattered(30, 20)
    links = n.strengths(layout, n.pairs_within(layout, 99), -45, 3, 2)
    kept = list(compress(links, np.random.default_rng(0).random(len(links)) < 0.5))
    errors = [n.mean_error(n.solve(layout, kept, restarts=0, steps=s), layout) for s in (3, 1)]
    assert errors[0] < 1.1 * errors[1]


def test_beacons_that_never_listen_are_not_silent_to_each_other():
    layout = n.scattered(5, 10)
    pairs = [(name, anchor) for name in layout if name.islower() for anchor in "ABCD"]
    network = build_network(n.strengths(layout, pairs[1:], -45, 3), n.anchors_of(layout))
    assert [[network.ids[end] for end in pair] for pair in network.silent_pairs(3)] == [["A", "n0"]]


def test_a_ring_of_ranges_closes_without_a_centre():
    layout = n.along(RING, 33, 4)
    nodes = n.solve(layout, n.ranges(layout, n.pairs_within(layout, 13), 0.2), restarts=0)
    assert n.mean_error(nodes, layout) < 0.6


def test_a_fold_is_found_though_every_link_fits():
    layout = {f"n{x}": (3.0 * x, x % 2) for x in range(1, 20)} | {"A": (0, 0)}
    network = build_network(n.ranges(layout, n.pairs_within(layout, 4)), n.anchors_of(layout))
    potentials = link_potentials(network, RssiLaw(0, 1, 1), NetworkSettings())
    evidence = Evidence(network, potentials, None, Silence())
    true = np.array([layout[name] for name in network.ids])
    folded = np.column_stack([30 - np.abs(true[:, 0] - 30), true[:, 1]])
    assert not unexplained(evidence, true).any()
    assert unexplained(evidence, folded)[np.abs(true[:, 0] - 30) > 10].mean() > 0.5


@pytest.mark.parametrize("kind", ["rssi", "range"])
def test_readings_that_fit_no_placement_locate_nobody(kind):
    layout = n.scattered(12, 20)
    pairs = n.pairs_within(layout, 99)
    links = n.strengths(layout, pairs, -45, 3) if kind == "rssi" else n.ranges(layout, pairs)
    values = np.random.default_rng(0).permutation([link.value for link in links])
    links = [link._replace(value=value) for link, value in zip(links, values, strict=True)]
    assert not located(n.solve(layout, links, rounds=3, restarts=1))


@pytest.mark.parametrize("spare", [{}, {"E": (10, 12), "F": (4, 8)}])
def test_a_misplaced_anchor_is_named_and_only_spare_ones_outvote_it(spare):
    layout = n.scattered(8, 20) | spare
    links = n.ranges(layout, n.pairs_within(layout, 99), 0.1)
    solution = locate_network(links, n.anchors_of(layout | {"A": (6, -7)}))
    assert solution.unexplained == ("A",)
    assert len(located(solution.nodes)) == (8 if spare else 0)


def test_ranges_that_are_noisier_than_stated_widen_the_ellipses():
    layout = n.scattered(30, 20)
    nodes = n.solve(layout, n.ranges(layout, n.pairs_within(layout, 99), 0.45), method="wls")
    assert np.mean([n.holds(nodes[name], layout[name]) for name in layout if name.islower()]) > 0.85


def test_rssi_from_anchors_in_a_line_leaves_both_sides_open():
    layout = {"A": (0, 0), "B": (10, 0), "C": (20, 0)}
    layout |= {f"n{x}{y}": (4 * x, 9 + 3 * y) for x in range(6) for y in range(3)}
    nodes = n.solve(layout, n.strengths(layout, n.pairs_within(layout, 99), -45, 3, 1))
    for name, (x, y) in list(layout.items())[3:]:
        assert n.holds(nodes[name], (x, y)) and n.holds(nodes[name], (x, -y))
    assert not located(nodes)


def test_the_comparison_is_between_the_methods_run_alone():
    layout = n.scattered(20, 20)
    links = n.strengths(layout, n.pairs_within(layout, 99), -45, 3, 4)
    checked, alone, central = (
        locate_network(links, n.anchors_of(layout), NetworkSettings(**settings))
        for settings in ({}, {"restarts": 0}, {"method": "wls"})
    )
    places = {name: node.position for name, node in alone.nodes.items()}
    assert alone.comparison is None and central.comparison is None
    assert checked.comparison.to_centralised == pytest.approx(n.mean_error(central.nodes, places))
    assert checked.comparison.to_reported == pytest.approx(n.mean_error(checked.nodes, places))


@pytest.mark.parametrize("method", ["two-phase", "nbp", "wls"])
@pytest.mark.parametrize("others", [{}, {"B": (0.3, 0), "C": (0, 0.3), "D": (0.3, 0.3)}])
def test_rssi_from_one_post_of_anchors_gives_neither_bearing_nor_scale(method, others):
    nodes = {f"n{x}{y}": (4 * x - 6, 2 + 5 * y) for x in range(4) for y in range(2)}
    layout = {"A": (0, 0)} | others | nodes
    links = n.strengths(layout, n.pairs_within(layout, 99), -45, 2.2, 3)
    found = n.solve(layout, links, method=method)
    assert not located(found)
    assert all(n.holds(found[k], at) for k, (x, y) in nodes.items() for at in ((x, y), (-y, x)))
