"""Compare a track with the truth. Errors are horizontal, at the truth's stamps."""

import argparse
import json
from dataclasses import asdict
from itertools import cycle
from pathlib import Path

from rss_localization.cli import options
from rss_localization.errors import InputError, prefixed
from rss_localization.evaluation.metrics import compare
from rss_localization.io.atomic import write_text
from rss_localization.io.formats.figure_file import save_figure
from rss_localization.io.formats.site_file import load_site
from rss_localization.io.formats.track_file import read_track
from rss_localization.io.recording import read_truth


def configure(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments."""
    parser.add_argument("tracks", type=Path, nargs="+", metavar="TRACK", help="Output of `track`.")
    parser.add_argument(
        "--truth",
        type=Path,
        nargs="+",
        required=True,
        help="A table of t,x,y, a track or a recording: one for all, or one for each.",
    )
    parser.add_argument(
        "--skip",
        type=options.numbers("S"),
        default=[0.0],
        metavar="S",
        help="Seconds to leave out at the start.",
    )
    parser.add_argument("--json", action="store_true", help="Print JSON.")
    parser.add_argument(
        "--plot", type=Path, metavar="PNG", help="Draw the tracks and their errors."
    )
    parser.add_argument("--report", type=Path, metavar="HTML", help="Write all of it as one page.")
    parser.add_argument("--site", type=Path, help="Draw this site's walls and anchors too.")


def run(args: argparse.Namespace) -> None:
    """Print each track's statistics."""
    if len(args.truth) not in (1, len(args.tracks)):
        raise InputError(f"{len(args.tracks)} tracks, but {len(args.truth)} truths")
    inputs = [args.site, *(f for path in args.tracks + args.truth for f in options.files_of(path))]
    for output in filter(None, (args.plot, args.report)):
        options.check_output(output, inputs)
    site, runs = load_site(args.site) if args.site else None, {}
    for path, truth in zip(args.tracks, cycle(map(read_truth, args.truth))):
        track = read_track(path)
        with prefixed(path):
            runs[str(path)] = compare(track, truth, *args.skip)
    if args.plot:
        from rss_localization.evaluation.plots import overview

        save_figure(args.plot, overview(runs, site))
    if args.report:
        from rss_localization.evaluation.track_report import track_report

        write_text(args.report, track_report(runs, site))
    if args.json:
        print(json.dumps({name: asdict(run.summary()) for name, run in runs.items()}, indent=2))
    else:
        for name, comparison in runs.items():
            print(f"{name}: {comparison.summary()}")
