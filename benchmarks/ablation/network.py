"""The static network's mechanisms, on the cases of `benchmarks.networks`."""

import math
from pathlib import Path

import numpy as np

from benchmarks import networks
from benchmarks.ablation.study import Changes, Study, given
from benchmarks.accuracy import Score
from benchmarks.cases import NETWORKS
from rss_localization.cooperative import NetworkSettings
from rss_localization.cooperative.network.methods import NetworkParameters

MECHANISMS: dict[str, Changes] = {
    "reciprocity": {"pooling.reciprocity": 1.0},
    "clipping": {"pooling.floor.least_pile": math.inf},
    "start-smoothing": {"starts.smoothing_rounds": 0},
    "robust-loss": {"descent.degrees_of_freedom": 1e6},
    "weak-links": {"descent.weak_link_power": 0.0},
    "braking": {"descent.braking": 1.0},
    "momentum": {"descent.momentum": 0.0},
    "blur": {"descent.blur": 0.0},
    "late-patterns": {"descent.plain_share": 0.0},
    "patterns": {"descent.plain_share": 1.0, "descent.shared.first_pattern_std": 1e-6},
    "mirror-images": {"flips.negligible": 1.0},
}


def measure(case: str, parameters: NetworkParameters, seed: int, work: Path) -> Score:
    """The seed also draws the network or its anchors, in the cases that are drawn."""
    problem = networks.CASES[case](np.random.default_rng([1, seed]))
    with given(networks, "locate_network", parameters):
        rows = np.array(list(problem.solved(NetworkSettings(seed=seed))))
    return Score.of(rows[:, :5], rows[:, 5:7], rows[:, 7] > 0)


STUDY = Study(NetworkParameters(), MECHANISMS, NETWORKS, measure)
