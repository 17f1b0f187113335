"""A recording as a folder of tables, or as one table."""

from collections.abc import Collection, Iterable, Sequence
from itertools import zip_longest
from pathlib import Path

import numpy as np

from rss_localization.arrays import Floats
from rss_localization.errors import InputError, warn
from rss_localization.io.atomic import write_table
from rss_localization.io.tables.floors import NO_FLOOR, floors_of
from rss_localization.io.tables.table import Table
from rss_localization.io.tables.table_file import read_table
from rss_localization.io.tables.tum_table import planar_poses, read_tum
from rss_localization.io.tables.wide_table import readings_of, with_positions
from rss_localization.measurements import (
    AnchorPosition,
    Imu,
    KnownFloor,
    KnownPose,
    Measurement,
    Odometry,
    Pressure,
    Range,
    Rssi,
    Tdoa,
)
from rss_localization.site.building import Floor

COLUMNS = {
    "moves": ("t", "source", "x", "y"),  # first, so that readings at the same time come after them
    "rssi": ("t", "source", "rssi"),
    "range": ("t", "source", "range"),
    "tdoa": ("t", "source", "range"),
    "imu": ("t", "ax", "ay", "az", "gx", "gy", "gz"),
    "odom": ("t", "x", "y", "yaw"),
    "pressure": ("t", "pressure"),
}
ANTENNA, ORIENTATION = ("antenna_x", "antenna_y"), ("qx", "qy", "qz", "qw")
OPTIONAL = {"moves": ("z",), "rssi": ANTENNA, "range": (*ANTENNA, "variance"), "tdoa": ANTENNA}
OPTIONAL |= {"imu": ORIENTATION, "odom": (), "pressure": ()}
KINDS: dict[str, type] = dict(
    zip(COLUMNS, (AnchorPosition, Rssi, Range, Tdoa, Imu, Odometry, Pressure), strict=True)
)
# Beside readings as text, such a file is their original or a driver's settings, and is left alone.
OTHER_FORMS = (".xlsx", ".jsonl", ".json")
TEXT_FORMS = (".csv", ".csv.gz", ".tsv", ".tsv.gz")
ENDINGS = (*TEXT_FORMS, *OTHER_FORMS)


def file_of(folder: Path, name: str) -> Path | None:
    """The folder's table of that name, if it has one."""
    endings = (*ENDINGS, ".tum") if name == "truth" else ENDINGS
    paths = [path for ending in endings if (path := folder / (name + ending)).exists()]
    as_text = [path for path in paths if path.suffix not in OTHER_FORMS]
    if as_text or (name != "truth" and _has_readings_as_text(folder)):
        paths = as_text
    if len(paths) > 1:
        raise InputError(f"{folder}: has both {paths[0].name} and {paths[1].name}; remove one")
    return paths[0] if paths else None


def read_folder(folder: Path, use: Collection[str]) -> list[Measurement]:
    """Those streams in `use` that it holds, one after the other."""
    measurements: list[Measurement] = []
    for name, columns in COLUMNS.items():
        if name in use and (path := file_of(folder, name)):
            may_be_wide = name in ("rssi", "range")
            table = read_table(
                path, columns[:1] if may_be_wide else columns, columns, may_be_empty=True
            )
            if may_be_wide:
                table = readings_of(table, name) or read_table(path, columns)
            measurements += _parse(table, name)
    return measurements


def read_single_table(path: Path, use: Collection[str]) -> list[Measurement]:
    """The RSSI, ranges and IMU samples that its columns hold."""
    table = read_table(path, ("t",), ("source", "rssi", "range", *COLUMNS["imu"]))
    ranges = readings_of(table, "range", untagged=False)
    parts = {"rssi": readings_of(table, "rssi", untagged=not ranges), "range": ranges}
    if not any(parts.values()):
        read_table(path, COLUMNS["rssi"])  # raises, and names what is missing
    parts["imu"] = table if all(map(table.has, COLUMNS["imu"])) else None
    return [m for name, part in parts.items() if part and name in use for m in _parse(part, name)]


def read_start(folder: Path) -> list[float] | None:
    """The x, y and yaw in `start.csv`, if there is one."""
    if not (path := file_of(folder, "start")):
        return None
    table = read_table(path, ("x", "y", "yaw"))
    if len(table.rows) > 1:
        raise table.error(1, "more than one starting pose")
    return list(table.numbers("x", "y", "yaw")[0].tolist())


def read_start_floor(folder: Path) -> str:
    """The label of the floor in `start.csv`; empty if there is none."""
    path = file_of(folder, "start")
    return floors_of(read_table(path, ("x", "y", "yaw")))[0].label if path else ""


def read_floors_over_time(path: Path) -> list[Floor]:
    """The floor of each row of a track or a truth, in time order; none without that column.

    A row may have none, as in a lift.
    """
    if read_tum(path):
        return []
    table = read_table(path, ("t",), ("x", "y", "yaw", "xy"))
    floors, order = (
        floors_of(table, may_be_blank=True),
        np.argsort(table.numbers("t")[:, 0], kind="stable"),
    )
    return [floors[row] for row in order] if set(floors) != {NO_FLOOR} else []


def has_positions(path: Path) -> bool:
    """Whether a table of readings also says where they were taken."""
    table = read_table(path, ("t",), ("x", "y", "xy"))
    return table.has("xy") or (table.has("x") and table.has("y"))


def read_poses(path: Path) -> Floats:
    """Rows of t, x, y, yaw. A yaw that is not given is NaN."""
    if tum := read_tum(path):
        return planar_poses(tum)
    table = with_positions(read_table(path, ("t",), ("x", "y", "yaw", "xy")))
    if not (table.has("x") and table.has("y")):
        read_table(path, ("t", "x", "y"))  # raises, and names what is missing
    return np.hstack([table.numbers("t", "x", "y"), table.optional_numbers("yaw")])


def write_recording(
    folder: Path, measurements: Iterable[Measurement], truth: Floats, floors: Sequence[Floor] = ()
) -> None:
    """Write each stream that has measurements, and the truth if it has rows of t, x, y, yaw.

    `floors` has the floor of each of those rows, or is empty.
    """
    folder.mkdir(exist_ok=True)
    streams: dict[type, list[Measurement]] = {}
    for measurement in measurements:
        streams.setdefault(type(measurement), []).append(measurement)
    for name, columns in COLUMNS.items():
        if rows := list(map(_cells, streams.get(KINDS[name], ()))):
            width = max(map(len, rows))
            padded = (row + [None] * (width - len(row)) for row in rows)
            write_table(folder / f"{name}.csv", (columns + OPTIONAL[name])[:width], padded)
    named = [known.floor for known in streams.pop(KnownFloor, ()) if isinstance(known, KnownFloor)]
    if poses := streams.pop(KnownPose, None):
        if at_start := all(poses[0].t <= stream[0].t for stream in streams.values()):
            header = ("x", "y", "yaw", "floor")[: 3 + bool(named)]
            write_table(folder / "start.csv", header, [(*poses[0][1:4], *named[:1])])
        if len(poses) > at_start:
            warn(
                "a folder of tables holds only a starting pose, so later initial poses are left out"
            )
    if len(truth):
        width = 3 + bool(np.isfinite(truth[:, 3]).all())
        labels = ("floor", "building")[: bool(floors) + any(floor.building for floor in floors)]
        pairs = zip_longest(truth[:, :width].tolist(), floors, fillvalue=())
        poses_on_floors = ((*pose, *floor[: len(labels)]) for pose, floor in pairs)
        write_table(folder / "truth.csv", (*COLUMNS["odom"][:width], *labels), poses_on_floors)


def _has_readings_as_text(folder: Path) -> bool:
    names = (name + ending for name in ("rssi", "range", "tdoa") for ending in TEXT_FORMS)
    return any((folder / name).exists() for name in names)


def _cells(measurement: Measurement) -> list[object]:
    if isinstance(measurement, Range) and measurement.variance:
        measurement = measurement._replace(antenna=measurement.antenna or (0.0, 0.0))
    parts = (part if isinstance(part, tuple) else (part,) for part in measurement)
    return [cell for part in parts for cell in part if cell is not None]


def _parse(table: Table, name: str) -> list[Measurement]:
    if name == "imu":
        return _imu(table)
    if name == "odom":
        return [Odometry(*row) for row in table.numbers(*COLUMNS[name]).tolist()]
    if name == "pressure":
        return [Pressure(*row) for row in table.numbers(*COLUMNS[name]).tolist()]
    t, *values = table.numbers("t", *COLUMNS[name][2:]).T.tolist()
    columns = [t, table.text("source"), *values]
    extras = table.optional_numbers(*OPTIONAL[name])
    if name == "moves":
        columns.append([None if np.isnan(z) else z for z in extras[:, 0].tolist()])
    elif np.isfinite(extras).any():
        extras = np.nan_to_num(extras)
        columns.append([(x, y) if x or y else None for x, y in extras[:, :2].tolist()])
        if (negative := np.flatnonzero(extras[:, 2:] < 0)).size:
            raise table.error(int(negative[0]), "variance is negative")
        columns += [[value or None for value in column] for column in extras.T[2:].tolist()]
    return list(map(KINDS[name], *columns))


def _imu(table: Table) -> list[Measurement]:
    orientation = table.optional_numbers(*ORIENTATION)
    given = np.isfinite(orientation).sum(axis=1)
    if (partial := np.flatnonzero(given % 4)).size:
        raise table.error(int(partial[0]), "an orientation needs all of qx, qy, qz and qw")
    rows = zip(table.numbers(*COLUMNS["imu"]).tolist(), orientation.tolist(), given, strict=True)
    return [
        Imu(row[0], tuple(row[1:4]), tuple(row[4:]), tuple(quaternion) if has_one else None)
        for row, quaternion, has_one in rows
    ]
