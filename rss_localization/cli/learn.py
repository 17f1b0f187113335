"""Improve a site from recordings that have no truth."""

import argparse
from pathlib import Path

from rss_localization.cli import options
from rss_localization.cli.track import checked
from rss_localization.errors import warn
from rss_localization.io.formats.site_file import load_one_floor, save_site
from rss_localization.io.recording import stream_recording
from rss_localization.tracking import LearningTracker, TrackerSettings, improve


def configure(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments."""
    options.add_recording(parser, "recordings", nargs="+")
    parser.add_argument("--site", type=Path, required=True, help="A site file or an anchors table.")
    options.add_settings(parser, TrackerSettings, "filter", "motion", "height", "seed")
    options.add_streams(parser)
    parser.add_argument("--overwrite", action="store_true", help="Let OUT be the input site.")
    options.add_output(parser, "The improved site file.")


def run(args: argparse.Namespace) -> None:
    """Track each recording, and refit the site with the readings along the smoothed tracks."""
    settings = options.read_settings(args, TrackerSettings)
    inputs = [file for path in args.recordings for file in options.files_of(path)]
    may_replace = args.overwrite and args.site.suffix == ".npz"
    options.check_output(args.output, (args.config, None if may_replace else args.site, *inputs))
    site, surveys = load_one_floor(args.site, "learning"), []
    for path in args.recordings:
        tracker = LearningTracker(site, settings)
        for measurement in checked(path, stream_recording(path, args.use), tracker):
            tracker.add(measurement)
        surveys.append(survey := tracker.survey())
        if survey.sources:
            spread = (survey.count @ survey.position_variance / survey.count.sum()) ** 0.5
            print(f"{path}: {survey.count.sum():.0f} readings, placed to about {spread:.1f} m")
        else:
            warn(f"{path}: no RSSI came while the robot was being tracked")
    learned = improve(site, *surveys)
    save_site(args.output, learned)
    print(
        f"Wrote {args.output} with {learned.surveyed.sum()} of {len(learned.ids)} sources mapped."
    )
