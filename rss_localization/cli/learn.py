"""Improve a site from recordings that have no truth. See docs/mapping.md."""

import argparse
from pathlib import Path

from rss_localization.cli import options
from rss_localization.cli.map_runs import check_outputs, map_recordings
from rss_localization.io.formats.site_file import load_one_floor, save_site
from rss_localization.mapping.mapper import Mapper
from rss_localization.tracking import TrackerSettings


def configure(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments."""
    options.add_recording(parser, "recordings", nargs="+")
    parser.add_argument("--site", type=Path, required=True, help="A site file or an anchors table.")
    options.add_settings(parser, TrackerSettings, "filter", "motion", "height", "seed")
    options.add_streams(parser)
    parser.add_argument("--overwrite", action="store_true", help="Let OUT be the input site.")
    options.add_output(parser, "The improved site file.")


def run(args: argparse.Namespace) -> None:
    """Solve for the paths in the site, and refit it with the readings along them."""
    settings = options.read_settings(args, TrackerSettings)
    check_outputs(args)
    learned, _ = map_recordings(args, Mapper(settings, load_one_floor(args.site, "learn")))
    save_site(args.output, learned)
    print(
        f"Wrote {args.output} with {learned.surveyed.sum()} of {len(learned.ids)} sources mapped."
    )
