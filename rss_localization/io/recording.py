"""A recording in any form: a bag, a folder of tables, or one table."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from itertools import islice
from pathlib import Path

import numpy as np

from rss_localization.arrays import Floats
from rss_localization.errors import InputError, warn
from rss_localization.io.bags import is_bag
from rss_localization.io.read_options import read_options, reading_with
from rss_localization.io.screening import screened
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
    return in_time_order(as_recorded(path, use, start))


def as_recorded(
    path: Path, use: Collection[str] = STREAMS, start: Sequence[float] | None = None
) -> Iterator[list[Measurement]]:
    """In the file's order: all of its tables at once, or a bag in long stretches."""
    stretches: Iterable[list[Measurement]]
    floor = ""
    if is_bag(path):
        from rss_localization.io.bags.reading import bag_measurements

        stretches = _stretches(bag_measurements(path, use, with_poses=start is None))
    elif path.is_dir():
        start, floor = (start, "") if start else tables.read_start(path) or (None, "")
        stretches = [tables.read_folder(path, use)]
    elif path.exists():
        stretches = [tables.read_single_table(path, use)]
    else:
        raise InputError(
            f"{path}: no such folder or file; a recording is a bag, or a folder with rssi.csv"
        )
    for stretch in filter(None, (screened(path, own) for own in stretches)):
        if start:
            t = min(measurement.t for measurement in stretch)
            stretch[:0] = [*[KnownFloor(t, floor)] * bool(floor), KnownPose(t, *start)]
            start = None
        yield stretch


def in_time_order(stretches: Iterable[list[Measurement]]) -> Iterator[Measurement]:
    """The end of each waits for the next, which may have earlier stamps."""
    waiting: list[Measurement] = []
    for stretch in stretches:
        waiting = sorted(waiting + stretch, key=lambda m: (m.t, RANKS[type(m)]))
        yield from waiting[:-SORTED_SPAN]
        del waiting[:-SORTED_SPAN]
    yield from waiting


def is_team(path: Path) -> bool:
    """Whether it holds several robots, of which none has been chosen."""
    if not is_bag(path):
        alone = not path.is_dir() or _has_tables(path)
        return not alone and any(map(Path.is_dir, path.iterdir()))
    from rss_localization.io.bags.reading import bag_robots

    return not read_options().topics and len(bag_robots(path)) > 1


def team_members(path: Path) -> list[str]:
    """The subfolders that are recordings, or a bag's namespaces."""
    from rss_localization.cooperative.team.roster import MOST_MEMBERS

    if is_bag(path):
        from rss_localization.io.bags.reading import bag_robots

        names = bag_robots(path)
    else:
        names = sorted(own.name for own in path.iterdir() if own.is_dir())
    if len(names) > MOST_MEMBERS:
        raise InputError(f"{path}: {len(names)} robots, but a team has at most {MOST_MEMBERS}")
    if not is_bag(path):
        names = [name for name in names if is_bag(path / name) or _has_tables(path / name)]
    if not names:
        raise InputError(
            f"{path}: a team recording has one recording folder or namespace per robot"
        )
    return names


@contextmanager
def member_of(path: Path, name: str) -> Iterator[Path]:
    """The recording to read in the block, for one of a team. With no name, it is the whole."""
    if name and is_bag(path):
        with reading_with(replace(read_options(), robot=name)):
            yield path
    else:
        yield path / name


def read_team(path: Path, use: Collection[str] = STREAMS) -> dict[str, list[Measurement]]:
    """Each robot's run."""
    runs = {}
    for name in team_members(path):
        with member_of(path, name) as own:
            runs[name] = read_recording(own, use)
    if not any(runs.values()):
        raise InputError(f"{path}: no measurements")
    for name in [name for name, run in runs.items() if not run]:
        warn(f"{path / name}: left out, as it has no measurements")
    return {name: run for name, run in runs.items() if run}


def _has_tables(folder: Path) -> bool:
    return any(tables.file_of(folder, name) for name in STREAMS)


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
        if not (required or table):
            return np.empty((0, 4))
        poses = tables.read_poses(table or path / "truth.csv", required=required)
    return poses[np.argsort(poses[:, 0], kind="stable")]


def read_true_floors(path: Path) -> list[Floor]:
    """The floor of each row of the truth; none unless it is a table that has them."""
    table = None if is_bag(path) else tables.file_of(path, "truth") if path.is_dir() else path
    return tables.read_floors_over_time(table) if table else []


def _stretches(measurements: Iterator[Measurement]) -> Iterator[list[Measurement]]:
    """None is too short to be judged by itself."""
    stretch = list(islice(measurements, SORTED_SPAN))
    while len(more := list(islice(measurements, SORTED_SPAN))) == SORTED_SPAN:
        yield stretch
        stretch = more
    yield stretch + more
