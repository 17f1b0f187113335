"""Check a recording's rates, stamps, units, frames, ids and coverage, and say what to change.

The exit status is 1 if it finds a problem. Give it the options that you give to `track`.
"""

import argparse
import sys
from collections.abc import Collection, Iterable
from itertools import chain
from pathlib import Path

from rss_localization.cli import options
from rss_localization.cli.checkup import by_stream, check_topics
from rss_localization.errors import showing_warnings
from rss_localization.evaluation.diagnosis.examination import examine
from rss_localization.evaluation.diagnosis.findings import Finding, Streams, problem
from rss_localization.io.bags import is_bag
from rss_localization.io.formats.site_file import load_site
from rss_localization.io.recording import as_recorded, is_team, member_of, team_members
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
    with showing_warnings(lambda text: findings.append(_of_reading(text))):
        names = team_members(path) if is_team(path) else [""]
        runs = {name: _read(path, name, args.use) for name in names}
        if is_bag(path) and "" in runs:
            findings += check_topics(path, args.use)
    _show([], findings)
    for name, streams in runs.items():
        lines, own = examine(streams, site, settings, runs.keys() - {"", name})
        _show([f"== {name}"] * bool(name) + lines, own)
        findings += own
    if count := sum(finding.is_problem for finding in findings):
        print(
            f"Found {count} problem{'s' * (count > 1)}. Mend that, and run this again.", flush=True
        )
        sys.exit(1)
    print("Found no problem." + " Give --site to check the ids and the coverage too." * (not site))


def _of_reading(warning: str) -> Finding:
    """The readers cope with all but lost data."""
    if "damaged;" in warning:
        return problem("reading", warning, "`rss-loc convert` makes a sound copy of what is left")
    return Finding("reading", warning)


def _show(lines: Iterable[str], findings: Iterable[Finding]) -> None:
    for line in *lines, *sorted(findings, key=lambda finding: not finding.is_problem):
        print(line)


def _read(path: Path, name: str, use: Collection[str]) -> Streams:
    """Stamps that step back are left as they are."""
    with member_of(path, name) as own:
        return by_stream(chain.from_iterable(as_recorded(own, use)))
