"""Compare a track with the truth. Errors are horizontal, at the truth's stamps."""

import argparse
import json
from dataclasses import asdict
from pathlib import Path

from rss_localization.cli import options
from rss_localization.errors import prefixed
from rss_localization.evaluation.metrics import compare
from rss_localization.io.figure_file import save_figure
from rss_localization.io.recording import read_truth
from rss_localization.io.site_file import load_site
from rss_localization.io.track_file import read_track


def configure(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments."""
    parser.add_argument("tracks", type=Path, nargs="+", metavar="TRACK", help="Output of `track`.")
    parser.add_argument(
        "--truth", type=Path, required=True, help="A table of t,x,y, or a recording that has one."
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
    parser.add_argument("--site", type=Path, help="Draw this site's walls and anchors too.")


def run(args: argparse.Namespace) -> None:
    """Print each track's statistics."""
    truth, runs = read_truth(args.truth), {}
    for path in args.tracks:
        track = read_track(path)
        with prefixed(path):
            runs[str(path)] = compare(track, truth, *args.skip)
    if args.plot:
        from rss_localization.evaluation.plots import overview

        save_figure(args.plot, overview(runs, load_site(args.site) if args.site else None))
    if args.json:
        print(json.dumps({name: asdict(run.summary()) for name, run in runs.items()}, indent=2))
    else:
        for name, comparison in runs.items():
            print(f"{name}: {comparison.summary()}")
