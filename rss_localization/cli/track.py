"""Track one robot through a recording."""

import argparse
from collections.abc import Sequence
from pathlib import Path

from rss_localization.cli import options
from rss_localization.errors import InputError
from rss_localization.io.recording import KINDS, read_run
from rss_localization.io.site_file import load_site
from rss_localization.io.track_file import write_track
from rss_localization.measurements import Measurement, Reading
from rss_localization.radio.site import Site
from rss_localization.tracking import Tracker, TrackerSettings
from rss_localization.tracking.replay import replay

STREAM_OF_MOTION = {"odom": "odom", "imu": "imu", "walking": "imu"}


def configure(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments."""
    options.add_recording(parser)
    parser.add_argument("--site", type=Path, required=True, help="A site file or an anchors table.")
    options.add_settings(
        parser, TrackerSettings, "filter", "rssi_model", "motion", "height", "seed"
    )
    options.add_streams(parser)
    parser.add_argument(
        "--start",
        type=options.numbers("X,Y,YAW"),
        metavar="X,Y,YAW",
        help="The first pose. Default: start.csv, or else it is found.",
    )
    parser.add_argument("--smooth", action="store_true", help="Use later data too.")
    options.add_output(parser, "The track: CSV, or TUM if the name ends in .tum.")


def run(args: argparse.Namespace) -> None:
    """Replay the recording and write the track."""
    settings = options.read_settings(args, TrackerSettings)
    options.check_output(args.output, (args.site, args.config, *options.files_of(args.recording)))
    site = load_site(args.site)
    measurements = read_run(args.recording, args.use, args.start)
    check_streams(args.recording, measurements, site, settings.motion)

    tracker = Tracker(site, settings, smoothing=args.smooth)
    if args.smooth:
        for measurement in measurements:
            tracker.add(measurement)
        estimates = tracker.smoothed()
    else:
        estimates = list(replay(tracker, measurements, settings.update_period))
    dropped = options.tally(tracker.dropped)
    if not estimates:
        raise InputError(f"{args.recording}: no usable reading ({dropped})")
    write_track(args.output, estimates)
    print(f"Wrote {len(estimates)} poses to {args.output}." + (dropped and f" Dropped: {dropped}."))


def check_streams(
    recording: Path, measurements: Sequence[Measurement], site: Site, motion: str
) -> None:
    """Raise if the recording has nothing for this site or this motion model."""
    sources = {m.source for m in measurements if isinstance(m, Reading)}
    if not sources:
        raise InputError(f"{recording}: no RSSI or range readings in the streams that are used")
    if not sources & site.index.keys():
        raise InputError(
            f"{recording}: none of its sources ({options.some(sorted(sources), 3)}) "
            f"is in the site ({options.some(site.ids, 3)})"
        )
    stream = STREAM_OF_MOTION.get(motion)
    if stream and not any(isinstance(m, KINDS[stream]) for m in measurements):
        raise InputError(f"{recording}: --motion {motion} needs the {stream} stream")
