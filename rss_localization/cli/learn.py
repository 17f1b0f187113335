"""Improve a site from recordings that have no truth. See docs/mapping.md."""

import argparse
from pathlib import Path

from rss_localization.cli import options
from rss_localization.cli.map_floors import add_force, map_recordings
from rss_localization.io.formats.site_file import load_site
from rss_localization.site.building import Building
from rss_localization.tracking import TrackerSettings


def configure(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments."""
    options.add_recording(parser, "recordings", nargs="+")
    parser.add_argument("--site", type=Path, required=True, help="A site file or an anchors table.")
    options.add_settings(parser, TrackerSettings, "filter", "motion", "height", "seed")
    options.add_streams(parser)
    add_force(parser)
    parser.add_argument("--overwrite", action="store_true", help="Let OUT be the input site.")
    options.add_output(parser, "The improved site file.", is_site=True)


def run(args: argparse.Namespace) -> None:
    """Solve for the paths in the site, and refit it with the readings along them."""
    settings = options.read_settings(args, TrackerSettings)
    learned = map_recordings(args, settings, load_site(args.site)).site
    options.save_site(args.output, learned)
    if isinstance(learned, Building):
        print(f"Wrote {args.output} with {len(learned.ids)} sources.")
    else:
        mapped = f"{learned.surveyed.sum()} of {len(learned.ids)}"
        print(f"Wrote {args.output} with {mapped} sources mapped.")
