"""Noureddine (2012), examples 4.8.1 and 4.8.2: python -m benchmarks.thesis_networks

The thesis gives both layouts as pictures, so the anchors' places here are chosen to be like them.
"""

import argparse
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from scipy.sparse.csgraph import connected_components
from scipy.special import ndtr

from rss_localization.arrays import Floats
from rss_localization.cooperative import NetworkSettings, RangeLink, locate_network
from rss_localization.cooperative.network.graph import adjacency_of
from rss_localization.cooperative.network.rigidity import solvable_nodes
from rss_localization.site.survey import Anchors

EXPONENT, SHADOWING = 3.0, 8.0  # of the law for hearing
# With no centralised restarts, as in the thesis; then the defaults, which have them.
METHODS: dict[str, dict[str, Any]] = {
    "SDP + descent": {"method": "sdp-wls", "restarts": 0},
    "NBP, mean": {"method": "nbp", "restarts": 0},
    "NBP, mode": {"method": "nbp", "estimate": "mode", "restarts": 0},
    "two-phase": {"restarts": 0},
    "two-phase, max-product": {"rule": "max-product", "restarts": 0},
    "defaults": {},
}


@dataclass(frozen=True)
class Example:
    """One node per square of a grid. The anchors stand at their squares' centres."""

    name: str
    grid: tuple[int, int]
    spacing: float
    square: float
    anchors: tuple[int, ...]
    reaches: tuple[float, ...]
    settings: NetworkSettings
    rigid_only: bool


GAUSSIAN = NetworkSettings(range_noise=0.5, outlier_share=0.0)
OUTLIERS = replace(GAUSSIAN, outlier_share=0.25, outlier_excess=10.0, outlier_noise=0.5)
EXAMPLES = (
    Example("4.8.1", (5, 4), 4.4, 2.0, (5, 6, 13, 14), (5, 6, 8, 10), GAUSSIAN, rigid_only=True),
    Example("4.8.2", (5, 5), 20.0, 20.0, (6, 8, 16, 18), (30, 45, 60, 100), OUTLIERS, False),
)


def draw(example: Example, reach: float, seed: int) -> tuple[Floats, Anchors, list[RangeLink]]:
    """True positions, anchors and links of one network that the example admits."""
    rng, model = np.random.default_rng(seed), example.settings
    centres = example.spacing * np.indices(example.grid).reshape(2, -1).T
    is_anchor = np.isin(np.arange(len(centres)), example.anchors)
    pairs = np.column_stack(np.triu_indices(len(centres), 1))
    while True:
        truth = centres + example.square * (rng.random(centres.shape) - 0.5) * ~is_anchor[:, None]
        lengths = np.linalg.norm(truth[pairs[:, 0]] - truth[pairs[:, 1]], axis=1)
        heard = rng.random(len(pairs)) < ndtr(10 * EXPONENT * np.log10(reach / lengths) / SHADOWING)
        ends = pairs[heard]
        connected = connected_components(adjacency_of(ends, len(truth)))[0] == 1
        if connected and (not example.rigid_only or solvable_nodes(ends, is_anchor, 2)[0].all()):
            break
    ranges = rng.normal(lengths[heard], model.range_noise)
    ranges += (model.outlier_excess or 0) * (rng.random(len(ends)) < model.outlier_share)
    links = [RangeLink(str(a), str(b), value) for (a, b), value in zip(ends, ranges, strict=True)]
    stated = np.pad(truth[is_anchor], ((0, 0), (0, 1)))
    return truth, Anchors(tuple(map(str, example.anchors)), stated), links


def squared_errors(example: Example, reach: float, seed: int) -> list[float]:
    """Each method's mean over one network's sought nodes."""
    truth, anchors, links = draw(example, reach, seed)
    means = []
    for changes in METHODS.values():
        nodes = locate_network(links, anchors, replace(example.settings, **changes)).nodes
        errors = [n.position - truth[int(i)] for i, n in nodes.items() if i not in anchors.ids]
        means.append(float(np.square(errors).sum(axis=1).mean()))
    return means


def main() -> None:
    """Print a Markdown table of RMSE in metres."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--networks", type=int, default=10, help="For each row.")
    count = parser.parse_args().networks
    print("| example | reach (m) | " + " | ".join(METHODS) + " |")
    print("|---" * (2 + len(METHODS)) + "|")
    with ProcessPoolExecutor() as pool:
        for example in EXAMPLES:
            for reach in example.reaches:
                results = list(pool.map(partial(squared_errors, example, reach), range(count)))
                cells = " | ".join(f"{rmse:.2f}" for rmse in np.sqrt(np.mean(results, axis=0)))
                print(f"| {example.name} | {reach:g} | {cells} |", flush=True)


if __name__ == "__main__":
    main()
