"""The mechanisms of calibration, by the error of the tracker in the sites that it makes."""

import math
from pathlib import Path

from benchmarks import accuracy
from benchmarks.ablation.store import site_folder
from benchmarks.ablation.study import Changes, Study
from benchmarks.cases import TRACKING
from rss_localization.site.calibration.calibrate import CalibrationParameters

MECHANISMS: dict[str, Changes] = {
    "silence": {"silence.reach": 0.0},
    "through-walls": {"path_loss.exponent_through_walls": (2.0, 0.5)},
    "fades": {"fades.largest_variance": 0.0},
    "robust-fit": {"path_loss.degrees_of_freedom": math.inf},
    "source-search": {"path_loss.search_reach": 0.0, "path_loss.least_search_reach": 0.0},
    "misplaced-anchors": {"placement.misplaced_log_odds": math.inf},
    "shadowing": {"shadowing.lasting_share": 0.0},
    "lasting-share": {"shadowing.lasting_share": 1.0},
    "rays": {"shadowing.ray_share": 0.0},
    "wall-loss": {"assembly.wall_loss.first_wall": 0.0, "assembly.open_exponent": 2.0},
}
CASES = ("flat", "flat-no-survey", "hall", "tokyo-b14", "store", "mall", "tower")


def measure(case: str, parameters: CalibrationParameters, seed: int, work: Path) -> accuracy.Score:
    """The seed is the tracker's. Calibration has none."""
    return accuracy.measure(case, site_folder(TRACKING[case], work, parameters), (), seed)


STUDY = Study(CalibrationParameters(), MECHANISMS, CASES, measure)
