"""Convert a recording, or a team's, between a bag and a folder of tables."""

import argparse
import heapq
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from rss_localization.arrays import Floats
from rss_localization.cli import options
from rss_localization.errors import InputError, warn
from rss_localization.io import recording
from rss_localization.io.atomic import new_folder
from rss_localization.io.bags import is_bag
from rss_localization.io.messages.composing import Composer, Record
from rss_localization.io.tables.marks import Marks, read_marks, write_marks
from rss_localization.io.tables.recordings import write_recording
from rss_localization.mapping.runs.run import Mark
from rss_localization.measurements import Measurement
from rss_localization.progress import progress
from rss_localization.site.building import Floor


def configure(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments."""
    options.add_recording(parser)
    options.add_streams(parser)
    options.add_format(parser, "csv", "Default: csv from a bag, and else a bag.")
    options.add_output(parser, "A new folder, or a file that ends in .mcap, .db3 or .bag.")


class _Run(NamedTuple):
    measurements: list[Measurement]
    truth: Floats
    floors: list[Floor]  # of the truth
    marks: Marks


def run(args: argparse.Namespace) -> None:
    """Read all streams, the marks and the truth, and write them."""
    path = args.recording
    form = options.format_of(args, "csv" if is_bag(path) else "sqlite")
    if form == "tum":
        raise InputError(f"{args.output}: TUM is for tracks, not for recordings")
    names = recording.team_members(path) if recording.is_team(path) else [""]
    runs = {name: _read(path, name, args.use) for name in names}
    if not (count := sum(len(own.measurements) for own in runs.values())):
        raise InputError(f"{path}: no measurements")
    if form == "csv":
        _write_tables(args.output, runs)
    else:
        _write_bag(args.output, runs, form)
    print(f"Wrote {count} measurements to {args.output}.")


def _read(path: Path, name: str, use: list[str]) -> _Run:
    with recording.member_of(path, name) as own:
        measurements = recording.read_recording(own, use)
        truth = recording.read_true_poses(own, required=False)
        floors = recording.read_true_floors(own) if len(truth) else []
        return _Run(measurements, truth, floors, read_marks(own))


def _write_tables(path: Path, runs: dict[str, _Run]) -> None:
    with new_folder(path) as folder:
        for name, (measurements, truth, floors, (marks, named)) in runs.items():
            if later := write_recording(folder / name, measurements, truth, floors):
                warn("tables have only a starting pose, so later initial poses become marks")
            write_marks(folder / name, sorted(marks + [Mark(*pose) for pose in later]), named)


def _write_bag(path: Path, runs: dict[str, _Run], form: str) -> None:
    from rss_localization.io.bags.marks import mark_records
    from rss_localization.io.bags.types import message_factory
    from rss_localization.io.bags.writing import write_bag

    parts: list[Iterator[Record]] = []
    for name, (measurements, truth, floors, marks) in runs.items():
        composer = Composer(message_factory(ros1=form == "ros1"), name and f"{name}/")
        parts += composer.measurements(progress(measurements, "writing")), composer.truth(truth)
        parts.append(mark_records(composer, *marks))
        if floors:
            warn("a bag's truth has no floor, so that column is left out")
    write_bag(path, heapq.merge(*parts, key=lambda record: record[0]), form)
