"""A recording as a folder of tables, or as one table."""

from collections.abc import Collection, Iterable, Sequence
from itertools import zip_longest
from pathlib import Path

import numpy as np

from rss_localization.arrays import Floats
from rss_localization.io.atomic import write_table
from rss_localization.io.tables.floors import NO_FLOOR, floors_of
from rss_localization.io.tables.folder import find_table
from rss_localization.io.tables.poses import HEADING, QUATERNION, yaw_of
from rss_localization.io.tables.robots import one_robot
from rss_localization.io.tables.stamps import check_pace
from rss_localization.io.tables.table import Table
from rss_localization.io.tables.table_file import read_table
from rss_localization.io.tables.tum_table import read_tum
from rss_localization.io.tables.wide_table import readings_of, with_positions
from rss_localization.measurements import (
    AnchorPosition,
    Imu,
    KnownFloor,
    KnownPose,
    Measurement,
    Odometry,
    PoseFix,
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
    "fix": ("t", "x", "y"),
}
ANTENNA = ("antenna_x", "antenna_y")
OPTIONAL = {"moves": ("z",), "rssi": ANTENNA, "range": (*ANTENNA, "variance"), "tdoa": ANTENNA}
OPTIONAL |= {"imu": QUATERNION, "odom": (), "pressure": (), "fix": ("yaw", "std", "yaw_std")}
KINDS: dict[str, type] = dict(
    zip(COLUMNS, (AnchorPosition, Rssi, Range, Tdoa, Imu, Odometry, Pressure, PoseFix), strict=True)
)
# What shows that a file is the table of its name.
TELLING = COLUMNS | {"start": ("x", "y"), "odom": ("t", "x", "y"), "marks": ("t", "x", "y")}
TELLING |= dict.fromkeys(("rssi", "range", "truth"), ("t",))


def file_of(folder: Path, name: str) -> Path | None:
    """The folder's table of that name, if it has one."""
    return find_table(folder, name, TELLING[name])


def read_folder(folder: Path, use: Collection[str]) -> list[Measurement]:
    """Those streams in `use` that it holds, one after the other."""
    measurements: list[Measurement] = []
    for name, columns in COLUMNS.items():
        if name in use and (path := file_of(folder, name)):
            wanted = columns + OPTIONAL[name] + QUATERNION * (name in ("odom", "fix"))
            table = one_robot(
                (name == "odom" and path.suffix.lower() == ".tum" and read_tum(path))
                or read_table(path, TELLING[name], wanted, may_be_empty=True, needed=columns)
            )
            if name in ("rssi", "range") and table.rows:
                table = readings_of(table, name) or one_robot(read_table(path, columns))
            measurements += _parse(table, name) if table.rows else []
    return measurements


def read_single_table(path: Path, use: Collection[str]) -> list[Measurement]:
    """The RSSI, ranges and IMU samples that its columns hold. A row need not have all."""
    wanted = ("source", "rssi", "range", *COLUMNS["imu"], *QUATERNION)
    table = one_robot(read_table(path, ("t",), wanted, may_be_empty=True, needed=wanted[:3]))
    ranges = readings_of(table, "range", untagged=False)
    rssi = readings_of(table, "rssi", untagged=not ranges)
    if not (rssi or ranges):  # this finds a later table, or names what is missing
        rssi = table = one_robot(read_table(path, COLUMNS["rssi"], wanted))
    imu = table if all(map(table.has, COLUMNS["imu"])) else None
    parts = {"rssi": rssi, "range": ranges, "imu": imu}
    found = _by_kind(table, {name: part for name, part in parts.items() if part})
    return [m for name, part in found.items() if name in use for m in _parse(part, name)]


def _by_kind(table: Table, parts: dict[str, Table]) -> dict[str, Table]:
    """Each stream's own rows, where each row fills the columns of some of them."""
    filled = {
        name: list(map(bool, table.cells(COLUMNS[name][-1])))
        for name, part in parts.items()
        if part is table
    }
    if len(filled) < 2:
        return parts
    # A row of none stays with the first, which names what it lacks.
    first = next(iter(filled))
    filled[first] = [own[0] or not any(own) for own in zip(*filled.values(), strict=True)]
    return parts | {name: table.subset(own) for name, own in filled.items()}


def read_start(folder: Path) -> tuple[list[float], str] | None:
    """The x, y and yaw in `start.csv`, and the label of its floor, if there is one."""
    if not (path := file_of(folder, "start")):
        return None
    table = read_table(path, TELLING["start"], HEADING, may_be_empty=True)
    if len(table.rows) > 1:
        raise table.error(1, "more than one starting pose")
    poses = np.hstack([table.numbers("x", "y"), yaw_of(table, required=True)])
    return (poses[0].tolist(), floors_of(table)[0].label) if table.rows else None


def read_floors_over_time(path: Path) -> list[Floor]:
    """The floor of each row of a track or a truth, in time order; none without that column.

    A row may have none, as in a lift.
    """
    table = _pose_table(path)
    floors, order = (
        floors_of(table, may_be_blank=True),
        np.argsort(table.numbers("t")[:, 0], kind="stable"),
    )
    return [floors[row] for row in order] if set(floors) != {NO_FLOOR} else []


def read_poses(path: Path, *, required: bool = True) -> Floats:
    """Rows of t, x, y, yaw. A yaw that is not given is NaN.

    Unless they are `required`, the table may be empty, or one of readings with no positions.
    """
    table = _pose_table(path, may_be_empty=not required)
    if not (table.has("x") and table.has("y")):
        if not required:
            return np.empty((0, 4))
        table = read_table(path, ("t", "x", "y"), HEADING)  # a later one, or what is missing
    check_pace(table)
    return np.hstack([table.numbers("t", "x", "y"), yaw_of(table)])


def _pose_table(path: Path, *, may_be_empty: bool = False) -> Table:
    wanted = ("x", "y", "xy", *HEADING)
    table = read_tum(path) or read_table(
        path, ("t",), wanted, may_be_empty=may_be_empty, needed=wanted[:2]
    )
    return with_positions(one_robot(table) if table.has("x") or table.has("xy") else table)


def write_recording(
    folder: Path, measurements: Iterable[Measurement], truth: Floats, floors: Sequence[Floor] = ()
) -> list[KnownPose]:
    """Write each stream that has measurements, and the truth if it has rows of t, x, y, yaw.

    `floors` has the floor of each of those rows, or is empty. It returns the known poses that are
    not the start, for which these tables have no place.
    """
    folder.mkdir(parents=True, exist_ok=True)
    streams: dict[type, list[Measurement]] = {}
    for measurement in measurements:
        streams.setdefault(type(measurement), []).append(measurement)
    for name, columns in COLUMNS.items():
        if rows := list(map(_cells, streams.get(KINDS[name], ()))):
            width = max(map(len, rows))
            padded = (row + [None] * (width - len(row)) for row in rows)
            write_table(folder / f"{name}.csv", (columns + OPTIONAL[name])[:width], padded)
    named = [known.floor for known in streams.pop(KnownFloor, ()) if isinstance(known, KnownFloor)]
    later: list[KnownPose] = []
    if poses := streams.pop(KnownPose, None):
        if at_start := all(poses[0].t <= stream[0].t for stream in streams.values()):
            header = ("x", "y", "yaw", "floor")[: 3 + bool(named)]
            write_table(folder / "start.csv", header, [(*poses[0][1:4], *named[:1])])
        later = [pose for pose in poses[at_start:] if isinstance(pose, KnownPose)]
    if len(truth):
        width = 3 + bool(np.isfinite(truth[:, 3]).all())
        labels = ("floor", "building")[: bool(floors) + any(floor.building for floor in floors)]
        pairs = zip_longest(truth[:, :width].tolist(), floors, fillvalue=())
        poses_on_floors = ((*pose, *floor[: len(labels)]) for pose, floor in pairs)
        write_table(folder / "truth.csv", (*COLUMNS["odom"][:width], *labels), poses_on_floors)
    return later


def _cells(measurement: Measurement) -> list[object]:
    if isinstance(measurement, PoseFix):
        return list(measurement)
    if isinstance(measurement, Range) and measurement.variance:
        measurement = measurement._replace(antenna=measurement.antenna or (0.0, 0.0))
    parts = (part if isinstance(part, tuple) else (part,) for part in measurement)
    return [cell for part in parts for cell in part if cell is not None]


def _parse(table: Table, name: str) -> list[Measurement]:
    if name == "fix":
        return _fixes(table)
    if name != "moves":
        check_pace(table)
    if name == "imu":
        return _imu(table)
    if name == "odom":
        poses = np.hstack([table.numbers("t", "x", "y"), yaw_of(table, required=True)])
        return [Odometry(*row) for row in poses.tolist()]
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


def _fixes(table: Table) -> list[Measurement]:
    spreads = table.optional_numbers("std", "yaw_std")
    if (bad := np.flatnonzero((spreads <= 0).any(axis=1))).size:
        raise table.error(int(bad[0]), "a standard deviation is not above zero")
    spreads = np.where(np.isnan(spreads), PoseFix(0, 0, 0)[-2:], spreads)
    rows = np.hstack([table.numbers("t", "x", "y"), yaw_of(table), spreads]).tolist()
    return [PoseFix(t, x, y, None if np.isnan(yaw) else yaw, *own) for t, x, y, yaw, *own in rows]


def _imu(table: Table) -> list[Measurement]:
    orientation = table.optional_numbers(*QUATERNION)
    given = np.isfinite(orientation).sum(axis=1)
    if (partial := np.flatnonzero(given % 4)).size:
        raise table.error(int(partial[0]), "an orientation needs all of qx, qy, qz and qw")
    rows = zip(table.numbers(*COLUMNS["imu"]).tolist(), orientation.tolist(), given, strict=True)
    return [
        Imu(row[0], tuple(row[1:4]), tuple(row[4:]), tuple(quaternion) if has_one else None)
        for row, quaternion, has_one in rows
    ]
