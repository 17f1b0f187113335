"""What `rss-loc map` achieves: python -m benchmarks.mapping [recordings] [warehouse] [scaling]"""

import sys
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.cases import data_folder, rss_loc
from benchmarks.timing import in_fresh_process
from rss_localization.evaluation.metrics import compare
from rss_localization.io.formats.scenario_file import read_scenario
from rss_localization.io.formats.site_file import load_one_floor
from rss_localization.io.formats.track_file import read_track
from rss_localization.io.recording import read_truth
from rss_localization.io.tables.recordings import write_recording
from rss_localization.simulation.scenario import Robot, Scenario
from rss_localization.simulation.simulator import Run, simulate, simulate_survey
from rss_localization.site.calibration.calibrate import calibrate
from rss_localization.site.site import Site
from rss_localization.site.survey import Anchors
from rss_localization.tracking import KnownPose, Tracker, TrackerSettings
from rss_localization.tracking.replay import replay

LAP, HOUR = 130.0, 3600.0  # s
SEEDS = range(5)


def _write(folder: Path, run: Run) -> Path:
    """With its start, and no truth."""
    write_recording(folder, [KnownPose(*run.truth[0]), *run.measurements], np.empty((0, 4)))
    return folder


def _map(folder: Path) -> None:
    rss_loc("map", folder, "--height", 0.3, "--tracks", folder / "out", "-o", folder / "site.npz")


def _path_error(folder: Path, run: Run) -> float:
    track = read_track(folder / "out" / f"{folder.name}.csv")
    return compare(track, run.truth[:, :3], 0.0).summary().mean


def _tracked(site: Site, run: Run) -> tuple[float, float]:
    """The mean error, and the share of the truth that is in the 95% ellipses."""
    poses = replay(Tracker(site, TrackerSettings(height=0.3)), run.measurements, 0.2)
    rows = np.array([(e.t, e.x, e.y, *e.covariance[[0, 0, 1], [0, 1, 1]]) for e in poses])
    found = compare(rows, run.truth[:, :3], 5.0).summary()
    return found.mean, found.coverage or 0.0


def _pooled(tracks: Path, runs: list[Path]) -> str:
    found = [compare(read_track(tracks / f"{r.name}.csv"), read_truth(r), 5.0) for r in runs]
    summaries = [own.summary() for own in found]
    values = [(own.mean, own.coverage or 0.0) for own in summaries]
    mean, inside = np.average(values, axis=0, weights=[own.count for own in summaries])
    return f"{mean:.2f} m, {inside:.0%} in the ellipse"


def _aligned(tracks: Path, run: Path) -> str:
    """The mean error after the best turn and shift."""
    found = compare(read_track(tracks / f"{run.name}.csv"), read_truth(run), 5.0)
    own, true = ((xy - xy.mean(axis=0)) @ [1, 1j] for xy in (found.estimate[:, :2], found.truth))
    return f"{np.abs(own * np.exp(1j * np.angle(np.vdot(own, true))) - true).mean():.2f} m"


def recordings(work: Path) -> Iterator[str]:
    """With no anchors and no survey."""
    data, site = data_folder(), work / "site.npz"
    for pattern in "plaza/runs/*", "tokyo-b3/walks/*", "tokyo-b3/*/test*":
        drives = sorted(data.glob(pattern))
        rss_loc("map", *drives, "--tracks", work, "-o", work / f"{len(drives)}{drives[0].name}.npz")
        yield f"{pattern}, aligned with the truth: {', '.join(_aligned(work, d) for d in drives)}"
    for name, motion in ("tokyo-b14", "auto"), ("store", "walking"):
        walks, runs = (sorted(data.glob(f"{name}/{folder}/*")) for folder in ("walks", "runs"))
        rss_loc("map", *walks, "--motion", motion, "--tracks", work, "-o", site)
        yield f"{name}, the paths: {_pooled(work, walks)}"
        for run in runs:
            rss_loc(
                "track", run, "--site", site, "--motion", motion, "-o", work / f"{run.name}.csv"
            )
        yield f"{name}, other runs tracked in that map: {_pooled(work, runs)}"
        site.unlink()


def warehouse(work: Path) -> Iterator[str]:
    """Three laps with unknown anchors and only the start. Then a fourth, with fresh noise."""
    base = read_scenario("warehouse")
    for name, imu in ("odometry and gyro", base.imu), ("odometry", replace(base.imu, rate=0)):
        rows = []
        for seed in SEEDS:
            world = replace(base, duration=3 * LAP, imu=imu)
            (laps,) = simulate(world, seed).values()
            _map(folder := _write(work / f"{name} {seed}", laps))
            # The draws of a shorter run differ, while its radio world is the same.
            (fresh,) = simulate(replace(world, duration=LAP), seed).values()
            sites = (
                load_one_floor(folder / "site.npz", "this"),
                calibrate(world.anchors, simulate_survey(world, seed)).site,
            )
            rows.append([_path_error(folder, laps), *np.ravel([_tracked(s, fresh) for s in sites])])
        paths, mapped, inside, surveyed, _ = np.array(rows).T
        yield (
            f"{name}: paths {paths.mean():.2f} m; tracking {mapped.mean():.2f} m against "
            f"{surveyed.mean():.2f} m with a survey, {mapped.mean() / surveyed.mean():.2f} times "
            f"(by seed: {np.round(mapped / surveyed, 2)}); {inside.mean():.1%} in the ellipse"
        )


def _large_floor(duration: float) -> Scenario:
    """500 sources over 120 x 80 m, of which a scan hears about 100. A lap takes 17 minutes."""
    base, rng = read_scenario("warehouse"), np.random.default_rng(0)
    anchors = Anchors(tuple(map(str, range(500))), rng.uniform((0, 0, 2), (120, 80, 3), (500, 3)))
    aisles = [(x, 5.0 + 14 * n) for n in range(6) for x in (10.0, 115.0)[:: (-1) ** n]]
    route = np.array([(5.0, 5.0), *aisles[1:], (5.0, 75.0)])
    return replace(
        base,
        duration=duration,
        anchors=anchors,
        walls=np.empty((0, 4)),
        robots={"robot": Robot(route, base.robots["robot"].settings)},
        radio=replace(base.radio, rate=0.5, exponent=3.0, floor=-88.0),
    )


def scaling(work: Path) -> Iterator[str]:
    """The whole command, in CPU time."""
    times = []
    for duration in HOUR / 10, HOUR:
        (run,) = simulate(_large_floor(duration)).values()
        folder = _write(work / f"{duration:g}", run)
        seconds, memory = in_fresh_process(partial(_map, folder))
        times.append(seconds)
        yield (
            f"{duration / 60:.0f} minutes among 500 sources: {seconds:.0f} s, {memory:.0f} MB, "
            f"paths to {_path_error(folder, run):.2f} m"
        )
    yield f"10 times the recording: {times[1] / times[0]:.1f} times as long"


if __name__ == "__main__":
    for benchmark in recordings, warehouse, scaling:
        if benchmark.__name__ in sys.argv[1:] or not sys.argv[1:]:
            with tempfile.TemporaryDirectory() as scratch:
                for line in benchmark(Path(scratch)):
                    print(line, flush=True)
