"""Static networks, with and without a centre: python -m benchmarks.networks [CASE ...]"""

import argparse
import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.spatial.distance import cdist

from benchmarks.accuracy import Score
from benchmarks.cases import NETWORKS, data_folder
from rss_localization.arrays import Floats
from rss_localization.cooperative import (
    NetworkSettings,
    NodeStatus,
    RangeLink,
    RssiLink,
    locate_network,
)
from rss_localization.cooperative.network.graph import Link
from rss_localization.io.tables.networks import read_links
from rss_localization.io.tables.sites import read_anchors
from rss_localization.site.survey import Anchors

METHODS = {
    "distributed": NetworkSettings(restarts=0),
    "centralised": NetworkSettings(method="wls"),
    "defaults": NetworkSettings(),
}
POWER, EXPONENT, SHADOWING, RANGE_NOISE = -45.0, 3.0, 5.0, 0.2
REGISTER = 5.0  # dB above the sensitivity, below which all readings are the same
LINE, BEND = ((0, 0), (120, 0)), ((0, 60), (0, 0), (60, 0))
RING = (0, 0), (40, 0), (40, 40), (0, 40), (0, 0)


@dataclass(frozen=True)
class Problem:
    """`nodes` holds the truth, and the anchors among it."""

    links: list[Link]
    nodes: Anchors
    anchors: list[int]

    def solved(self, settings: NetworkSettings) -> Iterator[list[float]]:
        """Per node with a path to an anchor: its estimate, its truth, and whether it is located."""
        ids, places = self.nodes.ids, self.nodes.positions
        anchors = Anchors(tuple(ids[row] for row in self.anchors), places[self.anchors])
        for name, node in locate_network(self.links, anchors, settings).nodes.items():
            if node.status in (NodeStatus.LOCATED, NodeStatus.AMBIGUOUS):
                spread, true = node.covariance[[0, 0, 1], [0, 1, 1]], places[ids.index(name), :2]
                yield [*node.position, *spread, *true, node.status == NodeStatus.LOCATED]


def far_apart(places: Floats, count: int, rng: np.random.Generator) -> list[int]:
    """A random node, and then always the farthest from those chosen."""
    chosen = [int(rng.integers(len(places)))]
    while len(chosen) < count:
        chosen.append(int(cdist(places[:, :2], places[chosen, :2]).min(axis=1).argmax()))
    return chosen


def recorded(name: str, rng: np.random.Generator, *, own_anchors: bool) -> Problem:
    """A real network with its own anchors, or with as many others."""
    folder = data_folder() / name
    known, sought = (read_anchors(folder / file) for file in ("anchors.csv", "truth.csv"))
    nodes = Anchors(known.ids + sought.ids, np.vstack([known.positions, sought.positions]))
    count = len(known.ids)
    anchors = list(range(count)) if own_anchors else far_apart(nodes.positions, count, rng)
    return Problem(read_links(folder / "links.csv"), nodes, anchors)


@dataclass(frozen=True)
class Simulated:
    """Nodes in a corridor 2 m wide through `corners` or, with none, in a square of 50 m."""

    corners: tuple[tuple[int, int], ...] = ()
    anchors: int = 4
    reach: float = 16.0  # m, at which half of the pairs hear each other
    gain_std: float = 1.5
    ranges: bool = False
    count: int = 60

    def __call__(self, rng: np.random.Generator) -> Problem:
        """One network."""
        places, gains = self._places(rng), rng.normal(0, self.gain_std, self.count)
        ids, lengths = tuple(map(str, range(self.count))), cdist(places, places)
        sensitivity, links = POWER - 10 * EXPONENT * np.log10(self.reach), list[Link]()
        for a, b in itertools.combinations(range(self.count), 2):
            loss = 10 * EXPONENT * np.log10(np.hypot(lengths[a, b], 0.5))
            rssi = rng.normal(POWER - loss + gains[a] + gains[b], SHADOWING)
            if rssi > sensitivity and self.ranges:
                links.append(RangeLink(ids[a], ids[b], rng.normal(lengths[a, b], RANGE_NOISE)))
            elif rssi > sensitivity:
                links.append(RssiLink(ids[a], ids[b], round(max(rssi, sensitivity + REGISTER))))
        nodes = Anchors(ids, np.pad(places, ((0, 0), (0, 1))))
        return Problem(links, nodes, far_apart(places, self.anchors, rng))

    def _places(self, rng: np.random.Generator) -> Floats:
        if not self.corners:
            return rng.uniform(0, 50, (self.count, 2))
        way = np.append(0, np.linalg.norm(np.diff(self.corners, axis=0), axis=1).cumsum())
        steps = (np.arange(self.count) + rng.random(self.count)) / self.count * way[-1]
        middle = np.column_stack([np.interp(steps, way, axis) for axis in np.array(self.corners).T])
        return np.asarray(middle + rng.uniform(-1, 1, middle.shape))


CASES: dict[str, Callable[[np.random.Generator], Problem]] = {
    **{name: partial(recorded, name, own_anchors=True) for name in NETWORKS},
    **{f"{name}-other-anchors": partial(recorded, name, own_anchors=False) for name in NETWORKS},
    "line": Simulated(LINE),
    "bend": Simulated(BEND, anchors=3),
    "ring": Simulated(RING),
    "sparse": Simulated(reach=9.0),
    "gains": Simulated(reach=25.0, gain_std=4.0),
    "bend-ranges": Simulated(BEND, anchors=3, reach=10.0, ranges=True),
    "ring-ranges": Simulated(RING, reach=10.0, ranges=True),
}


def main() -> None:
    """Print a Markdown table of mean errors in metres, and how honest the defaults are."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", metavar="CASE", help=", ".join(CASES))
    parser.add_argument("--networks", type=int, default=3, help="For each row that is drawn.")
    args = parser.parse_args()
    print(f"| case | {' | '.join(METHODS)} | in the 95% ellipse | `located` | fooled |")
    print("|---" * (4 + len(METHODS)) + "|")
    for name in args.cases or CASES:
        seeds, cells = range(1 if name in NETWORKS else args.networks), [name]
        problems = [CASES[name](np.random.default_rng([1, seed])) for seed in seeds]
        for settings in METHODS.values():
            rows = np.array([row for problem in problems for row in problem.solved(settings)])
            score = Score.of(rows[:, :5], rows[:, 5:7], rows[:, 7] > 0)
            cells.append(f"{score.mean:.2f}")
        cells += [f"{share:.0%}" for share in (score.coverage, score.trusted, score.fooled)]
        print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
