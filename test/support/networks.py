"""Small static networks."""

import itertools
import math

import numpy as np

from rss_localization.cooperative import NetworkSettings, RangeLink, RssiLink, locate_network
from rss_localization.site.survey import Anchors


def anchors_of(layout):
    """Upper-case names are anchors."""
    names = tuple(name for name in layout if name.isupper())
    return Anchors(names, np.array([(*layout[name], 0.0)[:3] for name in names], dtype=float))


def pairs_within(layout, reach):
    everyone = itertools.combinations(layout, 2)
    return [(a, b) for a, b in everyone if math.dist(layout[a], layout[b]) <= reach]


def ranges(layout, pairs, noise=0.0, seed=0):
    rng = np.random.default_rng(seed)
    return [RangeLink(a, b, rng.normal(math.dist(layout[a], layout[b]), noise)) for a, b in pairs]


def strengths(layout, pairs, power, exponent, noise=0.0, gains=None):
    rng, gains = np.random.default_rng(0), gains or dict.fromkeys(layout, 0.0)
    losses = [
        5 * exponent * math.log10(math.dist(layout[a], layout[b]) ** 2 + 0.09) for a, b in pairs
    ]
    return [
        RssiLink(a, b, rng.normal(power - loss + gains[a] + gains[b], noise))
        for (a, b), loss in zip(pairs, losses, strict=True)
    ]


def solve(layout, links, heights=None, walls=None, **settings):
    chosen = NetworkSettings(**settings)
    return locate_network(links, anchors_of(layout), chosen, heights=heights, walls=walls).nodes


def error(nodes, layout, name):
    return math.dist(nodes[name].position, layout[name])


def mean_error(nodes, layout):
    return np.mean([error(nodes, layout, name) for name in layout if name.islower()])


def holds(node, point):
    """Whether the point is in the node's 95% ellipse."""
    away = np.array(point) - node.position
    return away @ np.linalg.solve(node.covariance, away) < 5.991


def scattered(count, size, seed=0):
    """Anchors in the corners of a square, and nodes inside it."""
    corners = dict(zip("ABCD", [(0, 0), (size, 0), (size, size), (0, size)], strict=True))
    inside = np.random.default_rng(seed).uniform(0, size, (count, 2))
    return corners | {f"n{number}": tuple(xy) for number, xy in enumerate(inside)}


def along(corners, count, anchors, seed=0):
    """Nodes in a corridor 2 m wide. Evenly spaced ones, from end to end, are anchors."""
    rng, corners = np.random.default_rng(seed), np.array(corners, dtype=float)
    way = np.append(0, np.linalg.norm(np.diff(corners, axis=0), axis=1).cumsum())
    steps = np.linspace(0, way[-1], count)
    places = np.column_stack([np.interp(steps, way, axis) for axis in corners.T])
    known = np.linspace(0, count - 1, anchors).round()
    names = [f"A{number}" if number in known else f"n{number}" for number in range(count)]
    return dict(zip(names, places + rng.uniform(-1, 1, places.shape), strict=True))


def above_floor(links, sensitivity, lowest=-math.inf):
    """What a radio hears and reports, whose RSSI register ends at `lowest`."""
    heard = [link for link in links if link.value > sensitivity]
    return [link._replace(value=float(round(max(link.value, lowest)))) for link in heard]
