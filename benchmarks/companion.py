"""How often the companion seeds a good localizer, and how soon a lost one.

python -m benchmarks.companion [CASE ...]. The truth plays the other localizer. A lost one is
4.5 m off to one of four sides, as in the next aisle, from each of several times on.
"""

import argparse
import json
import math
import tempfile
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import numpy as np

from benchmarks.cases import TRACKING, Case, calibrated, data_folder, rss_loc
from rss_localization.arrays import Floats
from rss_localization.companion.watchdog import Watchdog
from rss_localization.evaluation.metrics import CHI2_95
from rss_localization.io import load_site, read_recording
from rss_localization.io.recording import read_truth
from rss_localization.tracking import Estimate, KnownPose, Tracker, TrackerSettings
from rss_localization.tracking.replay import replay

AISLE, DEADLINE = 4.5, 30.0  # m and s
SIDES = AISLE * np.array([(0, 1), (0, -1), (1, 0), (-1, 0)])
CASES = {name: TRACKING[name] for name in ("flat", "hall", "mall", "store", "gazebo-rssi")}
CASES |= {name: Case(name, ("survey",)) for name in ("tokyo-b14", "tokyo-b3")}
Run = tuple[list[Estimate], Floats]  # the radio's poses, and the true x, y at each


def tracked(recording: Path, site: Path, case: Case, seed: int = 0) -> Run:
    """With no known pose, over the time that has a truth."""
    height, use = case.option("--height"), case.option("--use")
    settings = TrackerSettings(
        height=float(height) if height else None,
        motion=case.option("--motion") or "auto",
        seed=seed,
    )
    found = read_recording(recording, use.split(",")) if use else read_recording(recording)
    sensed, truth = (m for m in found if not isinstance(m, KnownPose)), read_truth(recording)
    poses = replay(Tracker(load_site(site), settings), sensed, settings.update_period)
    within = [pose for pose in poses if truth[0, 0] <= pose.t <= truth[-1, 0]]
    t = [pose.t for pose in within]
    return within, np.column_stack([np.interp(t, truth[:, 0], axis) for axis in truth.T[1:]])


def runs_of(name: str, work: Path) -> Iterator[Run]:
    """The aisles are surveyed on one drive, and tracked on another with other noise."""
    if name != "aisles":
        site = calibrated(case := CASES[name], work)
        for recording in sorted((data_folder() / case.site / "runs").iterdir()):
            yield tracked(recording, site, case)
        return
    for seed in range(5):
        first, later, site = (work / f"aisles{seed}{end}" for end in ("first", "later", ".npz"))
        for run, is_later in (first, False), (later, True):
            (work / "aisles.yaml").write_text(json.dumps(aisles(is_later=is_later)))
            rss_loc("simulate", work / "aisles.yaml", "--seed", seed, "-o", run)
        rss_loc("calibrate", "--survey", first, "--map", first / "map.yaml", "-o", site)
        yield tracked(later, site, Case(name, (), ("--height", "0.3")), seed)


def aisles(*, is_later: bool) -> dict[str, object]:
    """A scenario: 60 x 40 m with eight aisles and twelve beacons. Later it drives the other way."""
    lanes = [4 + AISLE * n for n in range(8)]
    route = [[x, y] for n, y in enumerate(lanes) for x in (6, 57)[:: (-1) ** n]]
    route += [[32, lanes[-1]], [32, lanes[0]]]
    racks = [(x, y + 1.5, x + 20, y + 3) for y in lanes[:-1] for x in (10, 34)]
    walls = [
        side
        for a, b, c, d in [(0, 0, 60, 40), *racks]
        for side in ([a, b, c, b], [c, b, c, d], [c, d, a, d], [a, d, a, b])
    ]
    radio = {"rate": 2, "noise_std": 4, "shadowing_std": 4, "correlation_distance": 3}
    radio |= {"power": -59, "exponent": 2, "floor": -98, "survey_spacing": 0}
    return {
        "duration": 720 if is_later else 1250,
        "anchors": {f"b{x}_{y}": [x, y, 4] for x in (3, 21, 39, 57) for y in (2, 20, 38)},
        "walls": walls,
        "robots": {"amr": {"route": route[:: -1 if is_later else 1], "speed": 1, "pause": 1}},
        "radio": {**radio, "wall_loss": 1.5},
        "odometry": {"rate": 10, "scale_error": 0.02},
        "imu": {"rate": 0},
    }


def seeds(watchdog: Watchdog, poses: Sequence[Estimate], other: Floats) -> Iterator[int]:
    """The numbers of the poses that are sent."""
    for number, (pose, xy) in enumerate(zip(poses, other.tolist(), strict=True)):
        watchdog.note_pose(*xy)
        if watchdog.check(pose):
            watchdog.note_seed()
            yield number


def summary(runs: Sequence[Run], new_watchdog: Callable[[], Watchdog] = Watchdog) -> str:
    """One row of the table."""
    minutes = sum(poses[-1].t - poses[0].t for poses, _ in runs) / 60
    needless = sum(len(list(seeds(new_watchdog(), *run))) for run in runs)
    delays, errors, inside = [], [], []
    for poses, truth in runs:
        t = np.array([pose.t for pose in poses])
        for turn, onset in enumerate(np.arange(t[0] + DEADLINE, t[-1] - DEADLINE, DEADLINE / 4)):
            first, last = np.searchsorted(t, [onset, onset + DEADLINE])
            own, true = poses[first:last], truth[first:last]
            number = next(seeds(new_watchdog(), own, true + SIDES[turn % len(SIDES)]), None)
            delays.append(math.inf if number is None else own[number].t - onset)
            if number is not None:
                miss = true[number] - (own[number].x, own[number].y)
                errors.append(math.hypot(*miss))
                inside.append(
                    miss @ np.linalg.solve(own[number].covariance[:2, :2], miss) < CHI2_95
                )
    row = f"{minutes:.0f} min, {needless} needless; {len(errors)} of {len(delays)} seeded in time"
    if not errors:
        return row
    delay = np.median([delay for delay in delays if delay < math.inf])
    return f"{row}, after {delay:.0f} s, {np.mean(errors):.1f} m off, {np.mean(inside):.0%} inside"


def main() -> None:
    """Print a row for each case."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", default=["aisles", *CASES])
    with tempfile.TemporaryDirectory() as work:
        for name in parser.parse_args().cases:
            print(f"{name:12} {summary(list(runs_of(name, Path(work))))}", flush=True)


if __name__ == "__main__":
    main()
