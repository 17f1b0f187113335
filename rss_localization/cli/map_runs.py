"""What `map` and `learn` share: reading the runs, mapping them, and saying what came of it."""

import argparse
import math
from collections.abc import Iterator, Sequence
from pathlib import Path

from rss_localization.cli import options
from rss_localization.cli.track import checked
from rss_localization.errors import InputError, prefixed, warn
from rss_localization.io.recording import stream_recording
from rss_localization.io.tables.marks import read_marks
from rss_localization.io.tables.recordings import ENDINGS
from rss_localization.mapping import advice
from rss_localization.mapping.fixes import smoothed_track, with_fixes
from rss_localization.mapping.learning import LearningTracker
from rss_localization.mapping.mapper import Mapper, Solution
from rss_localization.mapping.run import Run, RunBuilder
from rss_localization.mapping.site_building import Changes
from rss_localization.progress import progress
from rss_localization.site.site import Site
from rss_localization.site.survey import Survey
from rss_localization.tracking import Tracker


def check_outputs(args: argparse.Namespace, *others: Path | None) -> None:
    """Refuse a site or a report that would replace an input. `others` are more inputs."""
    inputs = [args.config, *others]
    for path in args.recordings:
        inputs += [*options.files_of(path), *(path / f"marks{ending}" for ending in ENDINGS)]
    may_replace = args.overwrite and args.site and args.site.suffix == ".npz"
    options.check_output(args.output, (None if may_replace else args.site, *inputs))
    if report := getattr(args, "report", None):
        options.check_output(report, (args.site, *inputs))


def map_recordings(args: argparse.Namespace, mapper: Mapper) -> tuple[Site, Solution]:
    """Print what was found, too."""
    runs, tracked = [], []
    seen = dict.fromkeys(mapper.known.mapped.runs.tolist() if mapper.known else (), "the site")
    for path in progress(args.recordings, "recordings"):
        builder = _read(path, args.use, mapper)
        if (digest := builder.digest()) in seen:
            warn(f"{path}: these readings are already in {seen[digest]}, and count once")
            continue
        seen[digest] = str(path)
        if run := builder.run():
            runs.append(_located(run, path, args.use, mapper))
        elif (survey := _survey_by_tracker(path, args.use, mapper)).sources:
            tracked.append((survey, digest))
    if mapper.known and len(seen) == len(mapper.known.mapped.runs):
        return mapper.known, Solution()
    solution = mapper.solve(runs) if runs else Solution()
    site, changes = mapper.site(solution, *tracked)
    if solution.left_out:
        warn(f"left out, as nothing ties them to the map: {', '.join(solution.left_out)}")
    for line in (*_findings(solution, mapper), *_changes(changes), advice.expected_error(site)):
        print(line)
    for place, reason in advice.next_drives(site, solution):
        print(f"Drive next to {place.real:.1f}, {place.imag:.1f}: {reason}.")
    return site, solution


def _read(path: Path, use: Sequence[str], mapper: Mapper) -> RunBuilder:
    builder = RunBuilder(str(path), mapper.settings)
    builder.marks += read_marks(path)
    for measurement in progress(stream_recording(path, use), path.name):
        with prefixed(path):
            builder.add(measurement)
    for problem in builder.reckoner.imu_check.problems:
        warn(f"{path}: {problem}")
    return builder


def _located(run: Run, path: Path, use: Sequence[str], mapper: Mapper) -> Run:
    if not (len(run.rssi.t) or len(run.ranges.t)):
        raise InputError(f"{path}: no RSSI or range readings while the motion was recorded")
    if not mapper.known:
        return run
    tracker = Tracker(mapper.known, mapper.settings, smoothing=True)
    return with_fixes(run, smoothed_track(tracker, progress(stream_recording(path, use), "track")))


def _survey_by_tracker(path: Path, use: Sequence[str], mapper: Mapper) -> Survey:
    """With no dead reckoning there is no path to solve for, and the tracker's has to do."""
    if not mapper.known:
        needed = {"auto": "odometry or an IMU", "odom": "odometry", "none": "another --motion"}
        raise InputError(
            f"{path}: mapping needs {needed.get(mapper.settings.motion, 'an IMU')}, "
            "unless anchors, a survey or a site are given"
        )
    tracker = LearningTracker(mapper.known, mapper.settings)
    for measurement in checked(path, stream_recording(path, use), tracker):
        tracker.add(measurement)
    if (survey := tracker.survey()).sources:
        spread = (survey.count @ survey.position_variance / survey.count.sum()) ** 0.5
        print(f"{path}: {survey.count.sum():.0f} readings, placed to about {spread:.1f} m")
    else:
        warn(f"{path}: no RSSI came while the robot was being tracked")
    return survey


def _findings(solution: Solution, mapper: Mapper) -> Iterator[str]:
    if not (paths := solution.paths):
        return
    driven = sum(path.run.trail.distance[-1] for path in paths) * solution.scale
    yield (
        f"Solved {driven:.0f} m of {len(paths)} run{'s' * (len(paths) > 1)}, with "
        f"{len(solution.ties)} ties between passes and {len(solution.ranged.ids)} sources "
        "placed by their ranges."
    )
    scale = (
        f"A usual step is {mapper.settings.step_length * solution.scale:.2f} m"
        if paths[0].run.is_walk
        else f"Dead reckoning reads {1 / solution.scale - 1:+.1%} in distance"
    )
    ranges = f" Ranges read {solution.range_scale - 1:+.1%}." if solution.range_scale else ""
    yield f"{scale}, and it turns {math.degrees(solution.turn_bias):+.2f} degrees a metre.{ranges}"


def _changes(changes: Changes) -> Iterator[str]:
    for words, names in (
        ("New sources", changes.added),
        ("Gone, and retired", changes.gone),
        ("Moved, and mapped afresh", changes.moved),
    ):
        if names:
            yield f"{words}: {options.some(names, 10)}."
