"""A recording as a folder of CSV files."""

from collections.abc import Callable, Collection, Sequence
from pathlib import Path

import numpy as np

from rss_localization.arrays import Floats
from rss_localization.errors import InputError
from rss_localization.io.atomic import write_table
from rss_localization.io.table import Table, read_table
from rss_localization.measurements import Imu, KnownPose, Measurement, Odometry, Range, Rssi, Tdoa

COLUMNS = {
    "rssi": ("t", "source", "rssi"),
    "range": ("t", "source", "range"),
    "tdoa": ("t", "source", "range"),
    "imu": ("t", "ax", "ay", "az", "gx", "gy", "gz"),
    "odom": ("t", "x", "y", "yaw"),
}
ORIENTATION = ("qx", "qy", "qz", "qw")
ANTENNA = ("antenna_x", "antenna_y")
OPTIONAL = {"rssi": ANTENNA, "range": (*ANTENNA, "variance"), "tdoa": ANTENNA, "imu": ORIENTATION}
KINDS: dict[str, type] = {"rssi": Rssi, "range": Range, "tdoa": Tdoa, "imu": Imu, "odom": Odometry}


def read_recording(folder: str | Path, use: Collection[str] = tuple(COLUMNS)) -> list[Measurement]:
    """The measurements of those streams in `use` that the folder holds, in time order."""
    folder = Path(folder)
    if not folder.is_dir():
        cause = "not a folder" if folder.exists() else "no such folder"
        raise InputError(f"{folder}: {cause}; a recording is a folder with rssi.csv or range.csv")
    measurements: list[Measurement] = []
    for name, columns in COLUMNS.items():
        path = folder / f"{name}.csv"
        if name in use and path.exists():
            table = read_table(path, columns, may_be_empty=True)
            measurements += _PARSERS[name](table)
    return sorted(measurements, key=lambda measurement: measurement.t)


def read_run(
    folder: Path, use: Collection[str] = tuple(COLUMNS), start: Sequence[float] | None = None
) -> list[Measurement]:
    """A recording, led by its first pose if `start` or `start.csv` gives one."""
    measurements, start = read_recording(folder, use), start or read_start(folder)
    if start and measurements:
        measurements.insert(0, KnownPose(measurements[0].t, *start))
    return measurements


def read_team(folder: Path, use: Collection[str] = tuple(COLUMNS)) -> dict[str, list[Measurement]]:
    """The run of each robot, from the subfolder that is named by its id."""
    robots = [
        path
        for path in sorted(folder.iterdir())
        if path.is_dir() and any((path / f"{name}.csv").exists() for name in COLUMNS)
    ]
    if not robots:
        raise InputError(f"{folder}: a team recording has one recording folder per robot")
    runs = {path.name: read_run(path, use) for path in robots}
    if empty := [name for name, run in runs.items() if not run]:
        raise InputError(f"{folder / empty[0]}: no measurements")
    return runs


def read_start(folder: Path) -> tuple[float, float, float] | None:
    """The x, y and yaw in `start.csv`, if there is one."""
    if not (folder / "start.csv").exists():
        return None
    table = read_table(folder / "start.csv", ("x", "y", "yaw"))
    if len(table.rows) > 1:
        raise table.error(1, "more than one starting pose")
    x, y, yaw = table.numbers("x", "y", "yaw")[0].tolist()
    return x, y, yaw


def read_truth(path: Path) -> Floats:
    """Rows of t, x, y in time order, from a table or from a recording's `truth.csv`."""
    table = read_table(path / "truth.csv" if path.is_dir() else path, ("t", "x", "y"))
    truth = table.numbers("t", "x", "y")
    return truth[np.argsort(truth[:, 0], kind="stable")]


def write_recording(folder: Path, measurements: Sequence[Measurement], truth: Floats) -> None:
    """Write each stream that has measurements, and the truth as t, x, y, yaw."""
    folder.mkdir(exist_ok=True)
    for name, columns in COLUMNS.items():
        rows = [_cells(m) for m in measurements if isinstance(m, KINDS[name])]
        if rows:
            width = max(map(len, rows))
            padded = (row + [None] * (width - len(row)) for row in rows)
            write_table(folder / f"{name}.csv", (columns + OPTIONAL.get(name, ()))[:width], padded)
    write_table(folder / "truth.csv", ("t", "x", "y", "yaw"), truth.round(6).tolist())


def _cells(measurement: Measurement) -> list[object]:
    if isinstance(measurement, Range) and measurement.variance:
        measurement = measurement._replace(antenna=measurement.antenna or (0.0, 0.0))
    parts = (part if isinstance(part, tuple) else (part,) for part in measurement)
    cells = (cell for part in parts for cell in part if cell is not None)
    return [round(cell, 6) if isinstance(cell, float) else cell for cell in cells]


def _readings(table: Table, name: str) -> list[Measurement]:
    t, values = table.numbers(*COLUMNS[name][::2]).T.tolist()
    columns = [t, table.text("source"), values]
    if any(map(table.has, OPTIONAL[name])):
        extras = np.nan_to_num(table.optional_numbers(*OPTIONAL[name]))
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


_PARSERS: dict[str, Callable[[Table], list[Measurement]]] = {
    "rssi": lambda table: _readings(table, "rssi"),
    "range": lambda table: _readings(table, "range"),
    "tdoa": lambda table: _readings(table, "tdoa"),
    "imu": _imu,
    "odom": lambda table: [Odometry(*row) for row in table.numbers(*COLUMNS["odom"]).tolist()],
}
