"""The static network's mechanisms, on the cases of `benchmarks.networks`.

In a case whose name ends in `+wild`, one link in thirty has the reading of another. One that
ends in `-alone` has no centralised search.
"""

import math
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks import networks
from benchmarks.ablation.study import Changes, Study, given
from benchmarks.accuracy import Score
from benchmarks.cases import NETWORKS
from rss_localization.cooperative import NetworkSettings
from rss_localization.cooperative.network.methods import NetworkParameters

MECHANISMS: dict[str, Changes] = {
    "clipping": {"floor.least_pile": math.inf},
    "robust-loss": {"descent.degrees_of_freedom": math.inf},
    "weak-links": {"descent.weak_link_power": 0.0},
    "blur": {"descent.blur": 0.0},
    "patterns": {"descent.pattern_std": 1e-6},
    "landmarks": {"starts.landmarks": 2000},
    "bending": {"estimates.bending": 0.0},
    "typical-scatter": {"estimates.typical_nodes": 0},
}


def measure(case: str, parameters: NetworkParameters, seed: int, work: Path) -> Score:
    """The seed also draws the network or its anchors, in the cases that are drawn."""
    rng, settings = np.random.default_rng([1, seed]), NetworkSettings(seed=seed)
    if case.endswith("-alone"):
        case, settings = case.removesuffix("-alone"), replace(settings, restarts=0)
    problem = networks.CASES[case.removesuffix("+wild")](rng)
    if case.endswith("+wild"):
        values, count = [link.value for link in problem.links], len(problem.links)
        values = np.where(rng.random(count) < 1 / 30, rng.permutation(values), values).tolist()
        links = [link._replace(value=v) for link, v in zip(problem.links, values, strict=True)]
        problem = replace(problem, links=links)
    with given(networks, "locate_network", parameters):
        rows = np.array(list(problem.solved(settings)))
    return Score.of(rows[:, :5], rows[:, 5:7], rows[:, 7] > 0)


STUDY = Study(NetworkParameters(), MECHANISMS, NETWORKS, measure)
