import importlib.util
import itertools
import math

import numpy as np
import pytest
from scipy.optimize import least_squares

from rss_localization.cooperative import (
    NetworkSettings,
    NodeStatus,
    RangeLink,
    RssiLink,
    locate_network,
)
from rss_localization.cooperative.network.link_shadowing import link_correlation
from rss_localization.site.walls import FREE, OCCUPIED, Walls
from support import networks as n

HAS_CVXPY = importlib.util.find_spec("cvxpy")
SDP = pytest.param("sdp-wls", marks=pytest.mark.skipif(not HAS_CVXPY, reason="needs cvxpy"))
METHODS = ["two-phase", "nbp", "wls", SDP]


@pytest.mark.parametrize("method", METHODS)
def test_each_method_agrees_with_scipy_even_far_from_the_origin(method):
    near = n.scattered(12, 20)
    links = n.ranges(near, n.pairs_within(near, 14), 0.2)
    names = [name for name in near if name.islower()]

    def misses(flat):
        at = near | dict(zip(names, flat.reshape(-1, 2), strict=True))
        return [math.dist(at[a], at[b]) - value for a, b, value in links]

    best = least_squares(misses, np.ravel([near[name] for name in names])).x.reshape(-1, 2)
    shift = np.array([500_000.0, 5_400_000.0])
    nodes = n.solve({k: v + shift for k, v in near.items()}, links, method=method, outlier_share=0)
    found = np.array([nodes[name].position for name in names]) - shift
    assert found == pytest.approx(best, abs=1e-3 if "wls" in method else 0.12)
    assert {nodes[name].status for name in names} == {NodeStatus.LOCATED}


@pytest.mark.slow
def test_ellipses_are_honest():
    inside = []
    for seed in range(8):
        layout = n.scattered(15, 20, seed)
        nodes = n.solve(layout, n.ranges(layout, n.pairs_within(layout, 10), 0.2, seed))
        inside += [n.holds(nodes[name], layout[name]) for name in nodes if name.islower()]
    assert 0.88 < np.mean(inside) < 1


@pytest.mark.parametrize("method", METHODS)
def test_loose_and_unanchored_nodes_say_so(method):
    layout = {
        "A": (0, 0),
        "B": (10, 0),
        "C": (5, 9),
        "p": (5, 3),
        "l": (9, 6),
        "u": (50, 0),
        "v": (53, 0),
    }
    nodes = n.solve(layout, n.ranges(layout, ["Ap", "Bp", "Cp", "pl", "uv"]), method=method)
    statuses = [nodes[name].status.value for name in "Apluv"]
    assert statuses == ["anchor", "located", "ambiguous", "unanchored", "unanchored"]
    assert all(n.holds(nodes["l"], point) for point in [(9, 6), (1, 0), (5, 8), (5, -2)])
    assert n.holds(nodes["u"], layout["u"])


@pytest.mark.parametrize("method", METHODS)
def test_anchors_in_a_line_leave_the_whole_network_ambiguous(method):
    layout = {
        "A": (0, 0),
        "B": (5, 0),
        "C": (10, 0),
        "p": (2, 4),
        "q": (8, 5),
        "r": (5, 8),
        "s": (4, 3),
    }
    nodes = n.solve(layout, n.ranges(layout, n.pairs_within(layout, 99), 0.05), method=method)
    for name in "pqrs":
        x, y = layout[name]
        assert nodes[name].status == NodeStatus.AMBIGUOUS
        assert n.holds(nodes[name], (x, y)) and n.holds(nodes[name], (x, -y))


@pytest.mark.parametrize("rule", ["sum-product", "max-product"])
def test_not_being_heard_removes_a_flip(rule):
    layout = {
        f"n{x}{y}": (4 * x + 0.3 * y**2, 4 * y + 0.4 * (x % 2)) for x in range(4) for y in range(3)
    }
    layout |= {"A": (0, -3), "B": (12, -3), "C": (6, 11), "D": (6, -3), "p": (9, -8)}
    links = n.ranges(layout, n.pairs_within(layout, 6.5), 0.05)
    assert sorted(a for a, b, _ in links if b == "p") == ["B", "D"]
    for plain in n.solve(layout, links, method="nbp"), n.solve(layout, links, steps=1):
        assert plain["p"].status == NodeStatus.AMBIGUOUS
    nodes = n.solve(layout, links, rule=rule)
    assert nodes["p"].status == NodeStatus.LOCATED and n.error(nodes, layout, "p") < 0.4


def test_a_map_removes_a_flip():
    layout, grid = {"A": (2, 10), "B": (18, 10), "p": (9, 15)}, np.full((20, 20), FREE)
    grid[:, :9] = OCCUPIED
    nodes = n.solve(layout, n.ranges(layout, ["Ap", "Bp"]), walls=Walls(grid, 1.0, np.zeros(3)))
    assert nodes["p"].status == NodeStatus.LOCATED and n.error(nodes, layout, "p") < 0.3


def test_mode_estimate_stands_on_a_mode():
    layout = {"A": (0, 0), "B": (10, 0), "p": (4, 6)}
    links = n.ranges(layout, ["Ap", "Bp"])
    assert n.solve(layout, links)["p"].position == pytest.approx((4, 0), abs=1.0)
    assert np.abs(n.solve(layout, links, estimate="mode")["p"].position) == pytest.approx(
        (4, 6), abs=0.2
    )


def test_outliers_spoil_least_squares_but_not_belief_propagation():
    layout = n.scattered(14, 40)
    links = n.ranges(layout, n.pairs_within(layout, 30), 0.2)
    links[::7] = [link._replace(value=link.value + 4) for link in links[::7]]
    assert n.mean_error(n.solve(layout, links), layout) < 0.25
    assert n.mean_error(n.solve(layout, links, method="wls"), layout) > 0.6


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("known", [0, 4, 8])
def test_three_dimensions_with_some_heights_known(method, known):
    layout = {"A": (0, 0, 0), "B": (10, 0, 6), "C": (10, 10, 0), "D": (0, 10, 6), "E": (5, 5, 9)}
    layout |= {f"n{i}": at for i, at in enumerate(np.random.default_rng(1).uniform(0, 9, (8, 3)))}
    heights = {f"n{i}": layout[f"n{i}"][2] for i in range(known)}
    links = n.ranges(layout, n.pairs_within(layout, 11), 0.05)
    nodes = n.solve(layout, links, heights, method=method, dimensions=3, range_noise=0.05)
    assert n.mean_error(nodes, layout) < 0.12
    assert [nodes[name].position[2] for name in heights] == pytest.approx(list(heights.values()))
    assert {node.status.value for node in nodes.values()} == {"anchor", "located"}


def test_a_planar_network_allows_for_heights():
    layout = {"A": (0, 0, 5), "B": (8, 0, 5), "C": (4, 7, 5), "p": (1, 1, 0), "q": (6, 3, 2)}
    nodes = n.solve(layout, n.ranges(layout, n.pairs_within(layout, 99)), {"q": 2}, height=0)
    assert [*nodes["p"].position, *nodes["q"].position] == pytest.approx([1, 1, 6, 3], abs=0.12)


def test_self_calibration_finds_the_path_loss_and_the_gains():
    layout = n.scattered(30, 20) | {"E": (10, 10), "F": (10, 3)}
    gains = dict(zip(layout, np.random.default_rng(2).normal(0, 1.5, len(layout)), strict=True))
    links = n.strengths(layout, n.pairs_within(layout, 99), -55, 2.8, 1.5, gains)
    solution = locate_network(links, n.anchors_of(layout))
    assert (solution.power, solution.rssi_noise) == pytest.approx((-55, 1.5), rel=0.2, abs=0.0)
    assert solution.exponent == pytest.approx(2.8, abs=0.2)
    blind_to_gains = n.solve(layout, links, power=-55, exponent=2.8, rssi_noise=2.6)
    assert n.mean_error(solution.nodes, layout) < 0.9 * n.mean_error(blind_to_gains, layout)


def test_both_directions_of_a_link_count_as_one():
    layout = n.scattered(1, 10)
    one_way = n.ranges(layout, [(anchor, "n0") for anchor in "ABCD"])
    both = one_way + [RangeLink(b, a, value) for a, b, value in one_way]
    sizes = [
        np.trace(n.solve(layout, links, method="wls")["n0"].covariance) for links in (one_way, both)
    ]
    assert sizes[1] / sizes[0] == pytest.approx(1.0, abs=0.01)


def test_link_correlation_matches_the_closed_form_for_links_end_to_end():
    starts, ends = np.array([(0.0, 0), (4, 0)]), np.array([(4.0, 0), (8, 0)])
    lost = 1 - math.exp(-4)
    assert link_correlation(starts, ends, 1.0)[0, 1] == pytest.approx(
        lost**2 / (2 * (4 - lost)), rel=0.1
    )


@pytest.mark.slow
def test_correlated_shadowing_flips_less_often():
    """Mirrored, the node's link to D would lie along the link from B to D (Noureddine 4.8.4)."""
    layout = {"A": (-4, 0), "B": (0, 0), "C": (4, 0), "D": (1.7, 1), "p": (-8.5, 5)}
    pairs = [pair for pair in itertools.combinations(layout, 2) if pair[1] in "Dp"]
    starts, ends = (
        np.array([layout[pair[side]] for pair in pairs], dtype=float) for side in (0, 1)
    )
    shadowing = np.random.default_rng(0).multivariate_normal(
        np.zeros(len(pairs)), 64 * link_correlation(starts, ends, 1.0), 40
    )
    model, flips = {"power": -30, "exponent": 3, "rssi_noise": 8, "estimate": "mode"}, {0: 0, 1: 0}
    model |= {"restarts": 0}
    for losses in shadowing:
        means = n.strengths(layout, pairs, -30, 3)
        links = [
            RssiLink(a, b, value + loss) for (a, b, value), loss in zip(means, losses, strict=True)
        ]
        links += n.ranges(layout, ["Ap", "Bp", "Cp"])
        for distance in flips:
            flips[distance] += (
                n.solve(layout, links, shadowing_distance=distance, **model)["p"].position[1] < 0
            )
    assert flips[1] < 0.6 * flips[0]


def test_a_network_of_anchors_alone_or_with_dead_links():
    layout = {"A": (0, 0), "B": (3, 4)}
    links = [RssiLink("A", "B", -50.0), RssiLink("A", "p", 0.0)]
    for method in "two-phase", "wls":
        nodes = locate_network(links, n.anchors_of(layout), NetworkSettings(method=method)).nodes
        assert [nodes[name].status.value for name in "ABp"] == ["anchor", "anchor", "unanchored"]
