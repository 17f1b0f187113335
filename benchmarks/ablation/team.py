"""A team's mechanisms, on cases that are cut down so that a study takes minutes.

Members broadcast twice a second. A recorded team has no starts if its name ends in `-cold`, and may
have one of the `FAULTS`, as in `uwb-team+veer`. `-live` parks a member at each of 24 nodes of a
real network. `simulated` is six robots that drive with RSSI, of which no recording exists.
"""

import cmath
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from benchmarks.ablation.study import Changes, Study
from benchmarks.accuracy import WARM_UP, Score
from benchmarks.cases import data_folder
from benchmarks.team_live import parked_team
from benchmarks.team_size import scenario_of
from rss_localization.arrays import Floats
from rss_localization.cooperative import TeamMember, TeamSettings
from rss_localization.cooperative.team.estimator import TeamParameters
from rss_localization.cooperative.team.replay import replay_team
from rss_localization.io import read_anchors, read_recording
from rss_localization.io.recording import read_true_poses
from rss_localization.measurements import KnownPose, Measurement, Odometry, Range
from rss_localization.models.geometry import Step
from rss_localization.models.noise_learning import NoiseLevel
from rss_localization.simulation.simulator import simulate
from rss_localization.site.calibration.calibrate import calibrate
from rss_localization.site.survey import Anchors
from rss_localization.tracking import Status

NOT_LEARNED = NoiseLevel(1.0, 1.0, 1.0, limits=(1.0, 1.0))
MECHANISMS: dict[str, Changes] = {
    "range-growth": {"links.multipath_growth": math.inf},
    "spikes": {"white_noise.spike": math.inf},
    "annealing": {"nbp.annealing_rate": 1e9},
    "link-limit": {"nbp.most_rssi_links": math.inf},
    "wide-site": {"nbp.ranged_widening": 1.0},
    "recovery": {"nbp.lost_misfit": math.inf},
    "waiting": {"handover.company_time": 0.0},
    "odometry-biases": {
        "window.odometry.error.veer_std": 1e-6,
        "window.odometry.error.turn_scale_std": 1e-6,
    },
    "scale-walk": {"window.odometry.scale_distance": math.inf},
    "team-noise": {"window.odometry.team_level": NOT_LEARNED},
    "own-noise": {"window.odometry.own_level": NOT_LEARNED},
    "own-delays": {"window.radios.own_delay": 1e-4},
    "nbp-prior": {"window.poses.nbp_weight": 1e-6},
}
CASES = "team", "team-cold", "uwb-team", "office-live", "testbed-live", "simulated"
SETTINGS = TeamSettings(belief_rate=2.0, update_period=0.5, particles=100)
COLD_START, MOST_PARKED = 120.0, 24
Recordings = Mapping[str, Sequence[Measurement]]


@dataclass(frozen=True)
class Fault:
    """Every second robot has it. The others are as they were recorded."""

    scale: float = 1.0  # of the odometry
    veer: float = 0.0  # rad/m
    turn_noise: float = 0.0  # rad after 1 m
    delay: float = 0.0  # m, in all ranges that it takes part in
    start_error: float | None = 0.0  # m; with None it has no start


FAULTS = {
    "": Fault(),
    "scale": Fault(scale=1.2),
    "veer": Fault(veer=0.023),  # as the robot of `tokyo-b3` does
    "noise": Fault(turn_noise=0.3),
    "delay": Fault(delay=0.15),
    "wrong-start": Fault(start_error=3.0),
    "near-start": Fault(start_error=0.8),
    "no-start": Fault(start_error=None),
}


def measure(case: str, parameters: TeamParameters, seed: int, work: Path) -> Score:
    """A case whose name ends in `-nbp` has no window."""
    method, case = "nbp" if case.endswith("-nbp") else "refined", case.removesuffix("-nbp")
    settings = replace(SETTINGS, seed=seed, method=method)
    if case == "simulated":
        scenario, settings, skip = scenario_of(6, seed), replace(settings, height=0.3), 20.0
        runs, anchors = simulate(scenario, seed), scenario.anchors
        recordings: Recordings = {name: run.measurements for name, run in runs.items()}
        truths = {name: run.truth for name, run in runs.items()}
    elif case.endswith("-live"):
        anchors, truth, recordings = parked_team(case.removesuffix("-live"), seed, MOST_PARKED)
        truths = {n: np.array([(0, *truth.positions[truth.ids.index(n)])]) for n in recordings}
        skip = 25.0
    else:
        case, _, fault = case.partition("+")
        is_cold = case.endswith("-cold")
        anchors, recordings, truths = _recorded(case.removesuffix("-cold"), is_cold=is_cold)
        faulty, rng = list(recordings)[::2], np.random.default_rng(seed)
        recordings = {
            name: list(_spoilt(name, recording, FAULTS[fault], faulty, rng))
            for name, recording in recordings.items()
        }
        skip = COLD_START if is_cold else WARM_UP
    site = calibrate(anchors).site
    members = [TeamMember(name, site, settings, parameters=parameters) for name in recordings]
    rows = []
    for name, track in replay_team(members, recordings).items():
        t, x, y = truths[name].T[:3]
        for e in (e for e in track if e.t >= recordings[name][0].t + skip):
            true, spread = (np.interp(e.t, t, x), np.interp(e.t, t, y)), e.covariance
            rows.append(
                (e.x, e.y, *spread[[0, 0, 1], [0, 1, 1]], *true, e.status == Status.TRACKING)
            )
    table = np.array(rows)
    return Score.of(table[:, :5], table[:, 5:7], table[:, 7] > 0)


def _recorded(site: str, *, is_cold: bool) -> tuple[Anchors, Recordings, dict[str, Floats]]:
    folder, recordings, truths = data_folder() / site, {}, {}
    for run in sorted(folder.glob("runs/drive/*")):
        whole = read_recording(run)
        recordings[run.name] = [m for m in whole if not (is_cold and isinstance(m, KnownPose))]
        truths[run.name] = read_true_poses(run)
    return read_anchors(folder / "anchors.csv"), recordings, truths


def _spoilt(
    name: str,
    recording: Sequence[Measurement],
    fault: Fault,
    faulty: Sequence[str],
    rng: np.random.Generator,
) -> Iterator[Measurement]:
    last, place, yaw = None, 0j, 0.0
    for m in recording:
        if isinstance(m, Range):
            yield m._replace(
                value=m.value + fault.delay * ((name in faulty) + (m.source in faulty))
            )
        elif isinstance(m, Odometry) and name in faulty:
            (shift, turn), last = Step.between(last or m, m), m
            place += fault.scale * shift * cmath.rect(1, yaw)
            yaw += rng.normal(turn + fault.veer * abs(shift), fault.turn_noise * abs(shift) ** 0.5)
            yield Odometry(m.t, place.real, place.imag, yaw)
        elif isinstance(m, KnownPose) and name in faulty:
            if fault.start_error is not None:
                yield m._replace(x=m.x + fault.start_error)
        else:
            yield m


STUDY = Study(TeamParameters(), MECHANISMS, CASES, measure)
