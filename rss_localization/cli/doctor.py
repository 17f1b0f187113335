"""Check a recording's rates, stamps, units, frames, ids and coverage, and say what to change.

The exit status is 1 if it finds a problem. Give it the options that you give to `track`.
"""

import argparse
import math
import sys
from collections.abc import Collection, Iterable, Iterator
from pathlib import Path

from rss_localization.cli import options
from rss_localization.errors import showing_warnings
from rss_localization.evaluation.diagnosis.examination import examine
from rss_localization.evaluation.diagnosis.findings import (
    DiagnosisParameters,
    Finding,
    Streams,
    problem,
)
from rss_localization.io.bags import is_bag
from rss_localization.io.formats.site_file import load_site
from rss_localization.io.recording import is_team, read_recording, read_team
from rss_localization.io.tables import recordings as tables
from rss_localization.measurements import KnownFloor, KnownPose, Measurement
from rss_localization.tracking import TrackerSettings


def configure(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments."""
    options.add_recording(parser)
    parser.add_argument(
        "--site",
        type=Path,
        help="A site file or an anchors table. With it, the run is tracked too.",
    )
    options.add_settings(parser, TrackerSettings, "motion", "height")
    options.add_streams(parser)


def run(args: argparse.Namespace) -> None:
    """Print each robot's streams and findings."""
    settings, path = options.read_settings(args, TrackerSettings), args.recording
    site, findings = load_site(args.site) if args.site else None, list[Finding]()
    with showing_warnings(lambda text: findings.append(Finding("reading", text))):
        runs = read_team(path, args.use) if is_team(path) else {"": _as_recorded(path, args.use)}
        if is_bag(path) and "" in runs:
            findings += _check_topics(path, args.use)
    _show([], findings)
    for name, measurements in runs.items():
        lines, own = examine(_by_stream(measurements), site, settings, runs.keys() - {"", name})
        _show([f"== {name}"] * bool(name) + lines, own)
        findings += own
    if count := sum(finding.is_problem for finding in findings):
        print(
            f"Found {count} problem{'s' * (count > 1)}. Mend that, and run this again.", flush=True
        )
        sys.exit(1)
    print("Found no problem." + " Give --site to check the ids and the coverage too." * (not site))


def _show(lines: Iterable[str], findings: Iterable[Finding]) -> None:
    for line in *lines, *sorted(findings, key=lambda finding: not finding.is_problem):
        print(line)


def _as_recorded(path: Path, use: Collection[str]) -> list[Measurement]:
    """Unlike `read_recording`, it leaves stamps that step back as they are."""
    if is_bag(path):
        from rss_localization.io.bags.reading import bag_measurements

        return list(bag_measurements(path, use, with_poses=True))
    if not path.is_dir():
        return tables.read_single_table(path, use) if path.exists() else read_recording(path)
    measurements = tables.read_folder(path, use)
    if measurements and (start := tables.read_start(path)):
        t, floor = min(m.t for m in measurements), tables.read_start_floor(path)
        measurements[:0] = [*[KnownFloor(t, floor)] * bool(floor), KnownPose(t, *start)]
    return measurements


def _by_stream(measurements: Iterable[Measurement]) -> Streams:
    names = {kind: name for name, kind in tables.KINDS.items()}
    streams: dict[str, list[Measurement]] = {}
    for measurement in measurements:
        streams.setdefault(names.get(type(measurement), "other"), []).append(measurement)
    return streams


def _check_topics(
    path: Path, use: Collection[str], limits: DiagnosisParameters = DiagnosisParameters()
) -> Iterator[Finding]:
    from rss_localization.io.bags.topic_facts import topic_facts

    facts = topic_facts(path, {"rssi", "range", "tdoa", "imu", "odom"} & set(use))
    if (odom := facts.get("odom")) and "map" in odom.frames:
        advice = "odometry must be in its own frame, and never corrected: choose with --topic odom="
        yield problem(odom.topic, "its poses are in the frame map", advice)
    stamped = {name: own for name, own in sorted(facts.items()) if not math.isnan(own.delay)}
    for name in sorted(facts.keys() - stamped.keys()):
        yield Finding(facts[name].topic, "its stamps are 0", "the time of arrival stands in")
    if not stamped:
        return
    # Under simulated time all delays are large, so only their differences count.
    soonest = min(stamped.values(), key=lambda own: abs(own.delay))
    for name, own in stamped.items():
        if abs(lag := own.delay - soonest.delay) > limits.clock_offset:
            way = "behind" if lag > 0 else "ahead of"
            fact = f"on arrival, its stamps are {abs(lag):.1f} s {way} those of {soonest.topic}"
            if name in ("imu", "odom") or lag < 0:
                yield problem(own.topic, fact, "synchronise its clock, and check use_sim_time")
            else:
                yield Finding(own.topic, fact, "unless it is that slow, synchronise its clock")
