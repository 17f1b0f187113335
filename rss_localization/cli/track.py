"""Track one robot through a recording."""

import argparse
from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path

from rss_localization.cli import options
from rss_localization.cli.checkup import Checkup, doubted
from rss_localization.errors import InputError, warn
from rss_localization.evaluation.diagnosis.trial import StatusShares
from rss_localization.io.formats.site_file import load_site
from rss_localization.io.formats.track_file import write_track
from rss_localization.io.tables.recordings import KINDS, file_of
from rss_localization.measurements import Measurement, Reading
from rss_localization.progress import progress
from rss_localization.tracking import Estimate, Tracker, TrackerSettings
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
    options.add_format(parser, "csv tum", "Default: by the name's ending, or else csv.")
    options.add_output(parser, "The track. It may end in .tum, .mcap, .db3 or .bag.")


def run(args: argparse.Namespace) -> None:
    """Replay the recording and write the track."""
    settings = options.read_settings(args, TrackerSettings)
    form, site = options.format_of(args, "csv"), load_site(args.site)
    tracker = Tracker(site, settings, smoothing=args.smooth)
    checkup, shares = Checkup(args.recording, site, settings), StatusShares()
    measurements = checked(args.recording, checkup.stream(args.use, args.start), tracker)
    written: Counter[str] = Counter()
    if file_of(args.recording, "marks"):
        warn(
            f"{args.recording}: its marks are for mapping; to have them fused, give them as fix.csv"
        )

    def estimates() -> Iterator[Estimate]:
        stamp = None
        for estimate in (
            _smoothed(tracker, measurements)
            if args.smooth
            else replay(tracker, measurements, settings.update_period)
        ):
            shares.add(estimate, "" if args.smooth else tracker.detail)
            pose = doubted(estimate) if checkup.doubts_positions else estimate
            last, stamp = stamp, round(pose.t, 6)
            written[pose.status.value] += stamp != last  # a file has one per stamp
            yield pose
        if not written:
            raise InputError(
                f"{args.recording}: no usable reading ({options.tally(tracker.dropped)})"
            )

    write_track(args.output, estimates(), form)
    checkup.tell(shares.findings())
    print(
        f"Wrote {written.total()} poses to {args.output}: {options.shares(written)}."
        + options.left_out(tracker.dropped)
    )


def _smoothed(tracker: Tracker, measurements: Iterable[Measurement]) -> list[Estimate]:
    for measurement in measurements:
        tracker.add(measurement)
    return tracker.smoothed()


def checked(
    path: Path, measurements: Iterable[Measurement], tracker: Tracker
) -> Iterator[Measurement]:
    """Pass them on. At their end, raise if they had nothing for the site or the motion model."""
    kinds: Counter[type] = Counter()
    for measurement in progress(measurements, path.name):
        kinds[type(measurement)] += 1
        yield measurement
    if not (readings := sum(count for kind, count in kinds.items() if issubclass(kind, Reading))):
        raise InputError(f"{path}: no RSSI or range readings in the streams that are used")
    if tracker.dropped["unknown source"] >= readings:
        raise InputError(
            f"{path}: none of its sources ({options.some(tracker.unknown_sources, 3)}) "
            f"is in the site ({options.some((tracker.building or tracker.site).ids, 3)})"
        )
    stream = STREAM_OF_MOTION.get(motion := tracker.settings.motion)
    if stream and not kinds[KINDS[stream]]:
        raise InputError(f"{path}: --motion {motion} needs the {stream} stream")
    for problem in tracker.problems:
        warn(f"{path}: {problem}")
