"""The mapper's mechanisms, by the error of its paths on real recordings."""

import math
import warnings
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np

from benchmarks.ablation.study import Changes, Study
from benchmarks.accuracy import WARM_UP, Score
from benchmarks.cases import data_folder
from rss_localization.arrays import Floats
from rss_localization.errors import InputWarning
from rss_localization.io.mapping_run import Recording
from rss_localization.io.recording import read_truth
from rss_localization.mapping.graph.paths import SolvedPath
from rss_localization.mapping.mapper import Mapper, MapperParameters
from rss_localization.mapping.runs.run import Mark, Run
from rss_localization.tracking import TrackerSettings

# The recordings that are mapped together, and their dead reckoning.
CASES = {
    "tokyo-b3-lap": ("tokyo-b3/walks/*", "auto"),
    "tokyo-b3-part": ("tokyo-b3/walks/*", "auto"),
    "tokyo-b3-laps": ("tokyo-b3/*/test*", "auto"),
    "tokyo-b3-short": ("tokyo-b3/runs/*", "auto"),
    "tokyo-b3-sparse": ("tokyo-b3/*/test*", "auto"),
    "tokyo-b3-skidding": ("tokyo-b3/*/test*", "auto"),
    "tokyo-b3-wandering": ("tokyo-b3/walks/*", "auto"),
    "tokyo-b3-short-skidding": ("tokyo-b3/runs/*", "auto"),
    "tokyo-b3-short-wandering": ("tokyo-b3/runs/*", "auto"),
    "tokyo-b14-skidding": ("tokyo-b14/walks/*", "auto"),
    "tokyo-b14-sparse": ("tokyo-b14/walks/*", "auto"),
    "tokyo-b14": ("tokyo-b14/walks/*", "auto"),
    "tokyo-b14-all": ("tokyo-b14/*/test*", "auto"),
    "flat": ("flat/runs/*", "auto"),
    "plaza": ("plaza/runs/*", "auto"),
    "store": ("store/walks/*", "walking"),
    "mall": ("mall/runs/*", "walking"),
}
PARTS = {"tokyo-b3-part": 0.6, "tokyo-b3-short": 0.97}  # of a lap, which then ends far or near
SPARSE = 0.04  # of the sources, as where a few beacons are all there is
SKID, WANDER = 0.15, 0.06  # added to the wheels' errors: share of each turn, and rad after 1 m
MECHANISMS: dict[str, Changes] = {
    "closures": {"graph.verification.first_evidence": -math.inf},
    "verification": {"graph.verification.first_evidence": 1e3},
    "dock": {"graph.verification.dock_surprise": 7.0},
    "looser-heading": {"graph.verification.levels": 1},
    "veer-by-closures": {"veer.closure_evidence": 0.0, "veer.crossing_evidence": 0.0},
    "veer-by-straights": {"veer.straight_evidence": 0.0},
    "turn-scale-search": {"veer.usual_turn_scale": 1e-9},
    "evidence-by-sources": {"veer.source_evidence": 1e3},
    "crossings": {"veer.crossing_evidence": 0.0},
    "straights": {"graph.straights.shortest": math.inf},
    "near-chains": {"veer.near_share": 0.0},
    "near-closures": {"closures.farthest_near": 0.0},
    "ambiguity": {"closures.ambiguous": 0.0},
    "slips": {"slips.least_ratio": math.inf},
    "wide-spacing": {"fine_enough": 0.0},
    "gap-error": {"graph.places.gap_error": 0.0},
    "lasting-errors": {"graph.places.persistence": 1e-3},
    "noise-learning": {"graph.noise.log_std": 0.01},
}


@cache
def _runs(case: str) -> list[tuple[Run, Floats]]:
    """Each with its truth. A walk has its first true position as a mark."""
    pattern, motion = CASES[case]
    found = []
    for folder in sorted(data_folder().glob(pattern)):
        recording, truth = Recording(folder, TrackerSettings(motion=motion)), read_truth(folder)
        for share in (share for name, share in PARTS.items() if case.startswith(name)):
            truth = truth[: int(share * len(truth))]
            recording = recording.between(-math.inf, truth[-1, 0])
        run = recording.contents.run()
        assert run is not None
        found.append((replace(run, marks=(Mark(*truth[0, :3]),)) if run.is_walk else run, truth))
    return found


def _with_poor_wheels(run: Run, case: str, seed: int) -> Run:
    """If the case has them."""
    reckoning, rng = run.reckoning, np.random.default_rng(seed)
    steps = np.diff(reckoning.xy, prepend=0)
    angle = SKID * reckoning.yaw * case.endswith("skidding")
    angle += WANDER * rng.normal(0, np.abs(steps) ** 0.5).cumsum() * case.endswith("wandering")
    xy, pace = (
        np.cumsum(np.diff(own, prepend=0) * np.exp(1j * angle))
        for own in (reckoning.xy, reckoning.pace)
    )
    return replace(run, reckoning=replace(reckoning, xy=xy, pace=pace, yaw=reckoning.yaw + angle))


def _against(path: SolvedPath, truth: Floats) -> Floats:
    """Rows of x, y, var_x, cov_xy, var_y, and the true x and y."""
    t = path.run.reckoning.t
    truth = truth[truth[:, 0] > t[0] + WARM_UP]
    columns = path.xy.real, path.xy.imag, *path.covariance[:, [0, 0, 1], [0, 1, 1]].T
    return np.column_stack([*(np.interp(truth[:, 0], t, own) for own in columns), truth[:, 1:3]])


def measure(case: str, parameters: MapperParameters, seed: int, work: Path) -> Score:
    """The mapper draws nothing that matters, so a seed above 0 leaves out a tenth of the sources.

    Drives are turned and shifted onto the truth together, so only walks show honest ellipses.
    """
    runs, truths = zip(*_runs(case), strict=True)
    names = sorted({name for run in runs for name in run.rssi.names})
    share = 1 - SPARSE if case.endswith("sparse") else 0.1 * bool(seed)
    unused = np.random.default_rng(seed).permutation(names)[: int(share * len(names))]
    mapper = Mapper(TrackerSettings(motion=CASES[case][1]), parameters=parameters)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", InputWarning)
        paths = mapper.solve(
            [_with_poor_wheels(run.without(unused.tolist()), case, seed) for run in runs]
        ).paths
    truth_of = {run.name: truth for run, truth in zip(runs, truths, strict=True)}
    rows = np.vstack([_against(path, truth_of[path.run.name]) for path in paths])
    if not runs[0].is_walk:
        own, true = (xy @ [1, 1j] for xy in (rows[:, :2], rows[:, 5:]))
        turn = np.exp(1j * np.angle(np.vdot(own - own.mean(), true - true.mean())))
        own = (own - own.mean()) * turn + true.mean()
        rows[:, 0], rows[:, 1] = own.real, own.imag
    return Score.of(rows[:, :5], rows[:, 5:], np.ones(len(rows), dtype=bool))


STUDY = Study(MapperParameters(), MECHANISMS, tuple(CASES), measure)
