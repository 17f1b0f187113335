import itertools
import math

import numpy as np
import pytest

from rss_localization.cooperative import PlanSettings, assess_floor, assess_layout
from rss_localization.cooperative.network import rigidity
from rss_localization.site.survey import Anchors
from support import networks as n


def complete(nodes):
    return list(itertools.combinations(nodes, 2))


def bipartite(left, right):
    return list(itertools.product(range(left), range(left, left + right)))


WHEEL = [(i, (i + 1) % 5) for i in range(5)] + [(i, 5) for i in range(5)]
PRISM = complete([0, 1, 2]) + complete([3, 4, 5]) + [(0, 3), (1, 4), (2, 5)]
HINGE = complete([0, 1, 2, 3]) + complete([2, 3, 4, 5])[1:]
BANANAS = [e for e in complete([0, 1, 2, 3, 4]) + complete([0, 1, 5, 6, 7]) if e != (0, 1)]


@pytest.mark.parametrize(
    ("edges", "dimensions", "expected"),
    [
        (complete(range(3)), 2, (True, True)),
        ([(0, 1), (1, 2)], 2, (False, False)),
        ([(0, 1), (1, 2), (2, 3), (0, 3)], 2, (False, False)),
        (WHEEL, 2, (True, True)),
        (PRISM, 2, (True, False)),
        (HINGE, 2, (True, False)),
        (bipartite(3, 3), 2, (True, False)),
        (bipartite(3, 4), 2, (True, True)),
        (BANANAS, 3, (False, False)),
        (bipartite(5, 5), 3, (True, False)),
        (complete(range(5)), 3, (True, True)),
    ],
)
def test_known_graphs(edges, dimensions, expected):
    graph = np.array(edges), np.max(edges) + 1, dimensions
    assert (rigidity.is_rigid(*graph), rigidity.is_globally_rigid(*graph)) == expected


def test_random_graphs_agree_with_pyrigi():
    pyrigi = pytest.importorskip("pyrigi")
    rng, seen = np.random.default_rng(0), set()
    for number in range(80):
        count, dimensions = (
            int(rng.integers(5, 8 if number % 8 == 0 else 13)),
            int(2 + (number % 8 == 0)),
        )
        edges = np.array(
            [e for e in complete(range(count)) if rng.random() < 0.25 * dimensions + 0.05]
        )
        method = "default" if dimensions == 2 else "randomized"
        peer = pyrigi.Graph.from_vertices_and_edges(list(range(count)), edges.tolist())
        ours = (
            rigidity.is_rigid(edges, count, dimensions),
            rigidity.is_globally_rigid(edges, count, dimensions),
        )
        assert ours == (
            peer.is_rigid(dimensions, method),
            peer.is_globally_rigid(dimensions, method),
        )
        seen.add(ours)
    assert len(seen) == 3


def test_subgraphs_match_a_search_of_all_subsets():
    assert rigidity.globally_rigid_subgraphs(np.array(HINGE), 6, 2) == [[0, 1, 2, 3], [2, 3, 4, 5]]
    rng = np.random.default_rng(1)
    for _ in range(12):
        edges, found = np.array([e for e in complete(range(8)) if rng.random() < 0.55]), []
        for size in range(8, 3, -1):
            for nodes in itertools.combinations(range(8), size):
                inside = np.searchsorted(nodes, edges[np.isin(edges, nodes).all(axis=1)])
                if not any(set(nodes) < set(larger) for larger in found):
                    found += [list(nodes)] * rigidity.is_globally_rigid(inside, size, 2)
        assert rigidity.globally_rigid_subgraphs(edges, 8, 2) == sorted(found)


def outlook(layout, pairs, sdp=False, **settings):
    names = tuple(name for name in layout if name.islower())
    nodes = Anchors(names, np.array([(*layout[name], 0.0) for name in names]))
    return assess_layout(
        n.anchors_of(layout), nodes, pairs, PlanSettings(**settings), sdp=sdp
    ).nodes


def test_each_test_finds_its_own_nodes():
    """p is trilaterated. q and r fix each other. h can flip, and l can swing."""
    pytest.importorskip("cvxpy")
    layout = {"A": (0, 0), "B": (10, 0), "C": (5, 9), "p": (5, 3), "q": (6, -2), "r": (11, 6)}
    layout |= {"h": (0, 6), "l": (-4, -1)}
    nodes = outlook(
        layout, ["Ap", "Bp", "Cp", "Aq", "Bq", "Br", "Cr", "qr", "Ah", "Ch", "Al"], sdp=True
    )
    passed = {
        test: "".join(name for name, node in nodes.items() if getattr(node, test))
        for test in ("rigid", "unique", "simple_sdp", "iterative_sdp")
    }
    assert (passed["rigid"], passed["unique"]) == ("pqrh", "pqr")
    assert passed["simple_sdp"] in ("p", "pqr") and passed["iterative_sdp"] == "pqr"
    assert nodes["l"].bound == math.inf


def test_the_iterative_sdp_test_finds_more_but_never_a_node_that_can_move():
    pytest.importorskip("cvxpy")
    counts = np.zeros(2)
    for seed in range(6):
        layout = n.scattered(9, 10, seed) | {"A": (3, 3), "B": (7, 3), "C": (7, 7), "D": (3, 7)}
        for node in outlook(layout, n.pairs_within(layout, 4.5), sdp=True).values():
            assert node.simple_sdp <= node.iterative_sdp <= node.unique
            counts += node.simple_sdp, node.iterative_sdp
    assert 0 < counts[0] < counts[1]


@pytest.mark.slow
def test_bound_is_met_by_least_squares():
    layout = n.scattered(3, 10)
    pairs = [pair for pair in n.pairs_within(layout, 99) if pair != ("A", "n0")]
    runs = [
        n.solve(layout, n.ranges(layout, pairs, 0.05, seed), method="wls") for seed in range(150)
    ]
    for name, node in outlook(layout, pairs, kind="range", range_noise=0.05).items():
        rmse = math.sqrt(np.mean([n.error(nodes, layout, name) ** 2 for nodes in runs]))
        assert node.bound == pytest.approx(rmse, rel=0.12)


def test_floor_has_the_closed_form_at_its_centre_and_wants_an_anchor_towards_a_gap():
    square = n.scattered(0, 20)
    floor = assess_floor(n.anchors_of(square), PlanSettings(exponent=2, rssi_noise=4))
    centre = floor.bounds[np.abs(floor.x - 10).argmin(), np.abs(floor.y - 10).argmin()]
    assert centre == pytest.approx(4 * math.log(10) / 20 * math.sqrt(200), rel=0.01)
    del square["C"]
    (x, y, first), (_, _, second) = assess_floor(n.anchors_of(square), add=2).additions
    assert x + y > 19 and second < first
