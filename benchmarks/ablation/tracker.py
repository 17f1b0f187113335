"""The tracker's mechanisms, on real recordings.

The modes for faults cost a little here, where nothing fails. The tests in `test/tracking` break
each input in turn.
"""

import math
from pathlib import Path

from benchmarks import accuracy
from benchmarks.ablation.store import site_folder
from benchmarks.ablation.study import Changes, Study, given
from benchmarks.cases import TRACKING
from rss_localization.cli import track
from rss_localization.tracking.parameters import TrackerParameters

NEVER = 1e-30, 1.0  # a mode's rates
MECHANISMS: dict[str, Changes] = {
    "radio-change": {"modes.radio_change": NEVER},
    "slip": {"modes.slip": NEVER},
    "gyro-fault": {"modes.gyro_fault": NEVER},
    "relapse": {"modes.relapse": 0.0},
    "pushed": {"modes.pushed": 0.0},
    "turn-scale": {"motion.odometry.error.turn_scale_std": 0.0},
    "gain-drift": {"rssi.gain_drift": 0.0},
    "waiting": {"pacing.share": 0.0},
    "fewer-particles": {"pacing.settled_particles": 100_000},
    "source-faults": {"rssi.errors.fault_rate": 0.0, "ranges.errors.fault_rate": 0.0},
    "skew": {"rssi.errors.skew": 0.0, "ranges.errors.skew": 0.0},
    "learned-level": {"modes.learning_time": math.inf},
    "learned-speed": {"modes.speed_time": math.inf},
    "learned-white-noise": {"streams.longest_run": 0.0},
    "learned-lasting-noise": {"rssi.lasting_limits": (1, 1), "ranges.lasting_limits": (1, 1)},
    "parking": {"streams.parked_share": 0.0},
    "changed-strengths": {"streams.slack": 1e6, "streams.adrift_slack": 1e6},
    "short-faults": {"ranges.errors.short_odds": 1.0},
    "scale-by-span": {"ranges.scale_span": 0.0},
    "fingerprints": {"whole_scans.weight": 0.0},
    "handover": {"handover.to_gaussian": 0.0},
    "jitter": {"particles.bandwidth": 0.0},
    "relocation": {"monitor.lost_evidence": math.inf},
}
CASES = ("flat", "hall", "hall-no-survey", "tokyo-b14", "store", "plaza", "hanyang-los1")


def measure(case: str, parameters: TrackerParameters, seed: int, work: Path) -> accuracy.Score:
    """All of a case's runs, in a site that is calibrated once."""
    folder = site_folder(TRACKING[case], work)
    with given(track, "Tracker", parameters):
        return accuracy.measure(case, folder, (), seed)


STUDY = Study(TrackerParameters(), MECHANISMS, CASES, measure)
