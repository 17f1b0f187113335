"""A recording in any form: a bag, a folder of tables, or one table."""

import heapq
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from rss_localization.arrays import Floats
from rss_localization.errors import InputError
from rss_localization.io.bags import is_bag
from rss_localization.io.read_options import read_options, reading_with
from rss_localization.io.tables import recordings as tables
from rss_localization.measurements import KnownFloor, KnownPose, Measurement
from rss_localization.site.building import Floor

STREAMS = tuple(tables.COLUMNS)
RANKS = {kind: rank for rank, kind in enumerate((KnownFloor, KnownPose, *tables.KINDS.values()))}
SORTED_SPAN = 50_000  # measurements of a bag within which stamps may be out of order


def read_recording(path: str | Path, use: Collection[str] = STREAMS) -> list[Measurement]:
    """The measurements of those streams in `use` that it holds, in time order."""
    return list(stream_recording(Path(path), use))


def stream_recording(
    path: Path, use: Collection[str] = STREAMS, start: Sequence[float] | None = None
) -> Iterator[Measurement]:
    """As `read_recording`, led by the first pose if `start` or `start.csv` gives one."""
    measurements: Iterable[Measurement]
    floor = ""
    if is_bag(path):
        from rss_localization.io.bags.reading import bag_measurements

        measurements = _in_time_order(bag_measurements(path, use, with_poses=start is None))
    elif path.is_dir():
        floor = "" if start else tables.read_start_floor(path)
        start = start or tables.read_start(path)
        measurements = sorted(tables.read_folder(path, use), key=lambda m: m.t)
    elif path.exists():
        measurements = sorted(tables.read_single_table(path, use), key=lambda m: m.t)
    else:
        raise InputError(
            f"{path}: no such folder or file; a recording is a bag, or a folder with rssi.csv"
        )
    for measurement in measurements:
        if start:
            if floor:
                yield KnownFloor(measurement.t, floor)
            yield KnownPose(measurement.t, *start)
            start = None
        yield measurement


def is_team(path: Path) -> bool:
    """Whether it holds several robots, of which none has been chosen."""
    if not is_bag(path):
        alone = not path.is_dir() or any(tables.file_of(path, name) for name in STREAMS)
        return not alone and any(map(Path.is_dir, path.iterdir()))
    from rss_localization.io.bags.reading import bag_robots

    return not read_options().topics and len(bag_robots(path)) > 1


def read_team(path: Path, use: Collection[str] = STREAMS) -> dict[str, list[Measurement]]:
    """Each robot's run, from its subfolder or from its namespace in a bag."""
    from rss_localization.cooperative.team.roster import MOST_MEMBERS

    runs = {}
    if is_bag(path):
        from rss_localization.io.bags.reading import bag_robots

        for name in bag_robots(path):
            with reading_with(replace(read_options(), robot=name)):
                runs[name] = read_recording(path, use)
    else:
        if len(folders := sorted(filter(Path.is_dir, path.iterdir()))) > MOST_MEMBERS:
            raise InputError(
                f"{path}: {len(folders)} robots, but a team has at most {MOST_MEMBERS}"
            )
        for own in folders:
            if is_bag(own) or any(tables.file_of(own, name) for name in STREAMS):
                runs[own.name] = read_recording(own, use)
    if not runs:
        raise InputError(
            f"{path}: a team recording has one recording folder or namespace per robot"
        )
    if empty := [name for name, run in runs.items() if not run]:
        raise InputError(f"{path / empty[0]}: no measurements")
    return runs


def read_truth(path: Path) -> Floats:
    """Rows of t, x, y in time order."""
    return read_true_poses(path)[:, :3]


def read_true_poses(path: Path, *, required: bool = True) -> Floats:
    """Rows of t, x, y, yaw in time order. Unless they are `required`, there may be none."""
    if is_bag(path):
        from rss_localization.io.bags.reading import bag_truth

        poses = bag_truth(path, required=required)
    else:
        table = tables.file_of(path, "truth") if path.is_dir() else path
        if not (required or (table and (path.is_dir() or tables.has_positions(table)))):
            return np.empty((0, 4))
        poses = tables.read_poses(table or path / "truth.csv")
    return poses[np.argsort(poses[:, 0], kind="stable")]


def read_true_floors(path: Path) -> list[Floor]:
    """The floor of each row of the truth; none unless it is a table that has them."""
    table = None if is_bag(path) else tables.file_of(path, "truth") if path.is_dir() else path
    return tables.read_floors_over_time(table) if table else []


def _in_time_order(measurements: Iterable[Measurement]) -> Iterator[Measurement]:
    waiting: list[tuple[float, int, int, Measurement]] = []
    for number, measurement in enumerate(measurements):
        heapq.heappush(waiting, (measurement.t, RANKS[type(measurement)], number, measurement))
        if len(waiting) > SORTED_SPAN:
            yield heapq.heappop(waiting)[-1]
    yield from (entry[-1] for entry in sorted(waiting))
