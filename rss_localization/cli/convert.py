"""Convert a recording, or a team's, between a bag and a folder of tables."""

import argparse
import heapq
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from rss_localization.arrays import Floats
from rss_localization.cli import options
from rss_localization.errors import InputError
from rss_localization.io import recording
from rss_localization.io.atomic import new_folder
from rss_localization.io.bags import is_bag
from rss_localization.io.messages.composing import Composer, Record
from rss_localization.io.read_options import read_options, reading_with
from rss_localization.io.tables.recordings import write_recording
from rss_localization.measurements import Measurement
from rss_localization.progress import progress


def configure(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments."""
    options.add_recording(parser)
    options.add_streams(parser)
    options.add_format(parser, "csv", "Default: csv from a bag, and else a bag.")
    options.add_output(parser, "A new folder, or a file that ends in .mcap, .db3 or .bag.")


def run(args: argparse.Namespace) -> None:
    """Read all streams and the truth, and write them."""
    options.check_output(args.output, options.files_of(args.recording))
    form = options.format_of(args, "csv" if is_bag(args.recording) else "sqlite")
    if form == "tum":
        raise InputError(f"{args.output}: TUM is for tracks, not for recordings")
    runs = _read(args.recording, args.use)
    if not (count := sum(len(measurements) for measurements, _ in runs.values())):
        raise InputError(f"{args.recording}: no measurements")
    if form == "csv":
        with new_folder(args.output) as folder:
            for name, (measurements, truth) in runs.items():
                floors = (
                    recording.read_true_floors(args.recording) if len(truth) and not name else []
                )
                write_recording(folder / name, measurements, truth, floors)
    else:
        from rss_localization.io.bags.types import message_factory
        from rss_localization.io.bags.writing import write_bag

        parts: list[Iterator[Record]] = []
        for name, (measurements, truth) in runs.items():
            composer = Composer(message_factory(ros1=form == "ros1"), name and f"{name}/")
            parts += composer.measurements(progress(measurements, "writing")), composer.truth(truth)
        write_bag(args.output, heapq.merge(*parts, key=lambda record: record[0]), form)
    print(f"Wrote {count} measurements to {args.output}.")


def _read(path: Path, use: list[str]) -> dict[str, tuple[list[Measurement], Floats]]:
    """By robot. A single one has no name."""
    if not recording.is_team(path):
        return {
            "": (
                recording.read_recording(path, use),
                recording.read_true_poses(path, required=False),
            )
        }
    runs = {}
    for name, measurements in recording.read_team(path, use).items():
        with reading_with(replace(read_options(), robot=name if is_bag(path) else "")):
            own = path if is_bag(path) else path / name
            runs[name] = measurements, recording.read_true_poses(own, required=False)
    return runs
