"""A track as a CSV table, in the TUM format, or in a bag."""

import math
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from rss_localization.arrays import Floats
from rss_localization.io.atomic import write_table
from rss_localization.io.bags import is_bag
from rss_localization.io.tables.headers import Column
from rss_localization.io.tables.table import Table
from rss_localization.io.tables.table_file import read_table
from rss_localization.io.text_file import read_text
from rss_localization.tracking.estimate import Estimate

COLUMNS = ("t", "x", "y", "yaw", "var_x", "cov_xy", "var_y", "status")
TUM_COLUMNS = [Column(name, name, "") for name in ("t", "x", "y", "z", "qx", "qy", "qz", "qw")]


def write_track(path: Path, estimates: Iterable[Estimate], form: str = "csv") -> None:
    """`form` is csv, tum, or a kind of bag."""
    if form == "tum":
        write_table(path, (), map(_tum_row, _distinct(estimates)), delimiter=" ")
    elif form == "csv":
        write_table(path, COLUMNS, map(_row, _distinct(estimates)))
    else:
        from rss_localization.io.bags.composing import Composer
        from rss_localization.io.bags.writing import write_bag

        write_bag(path, Composer(ros1=form == "ros1").track(_distinct(estimates)), form)


def read_track(path: Path) -> Floats:
    """Rows of t, x, y, var_x, cov_xy, var_y in time order. A missing covariance is NaN."""
    if is_bag(path):
        from rss_localization.io.bags.reading import bag_track

        track = bag_track(path)
    else:
        table = _read_tum(path) if path.suffix.lower() == ".tum" else read_table(path, COLUMNS[:3])
        track = np.hstack([table.numbers("t", "x", "y"), table.optional_numbers(*COLUMNS[4:7])])
    return track[np.argsort(track[:, 0], kind="stable")]


def _distinct(estimates: Iterable[Estimate]) -> Iterator[Estimate]:
    """Of estimates that would be written with the same stamp, the last."""
    held = None
    for estimate in estimates:
        if held is not None and round(estimate.t, 6) > round(held.t, 6):
            yield held
        held = estimate
    if held is not None:
        yield held


def _row(estimate: Estimate) -> list[str]:
    (var_x, cov_xy), (_, var_y) = estimate.covariance[:2, :2].tolist()
    return [
        f"{estimate.t:.6f}",
        *(f"{value:.4f}" for value in (estimate.x, estimate.y, estimate.yaw)),
        *(f"{value:.6g}" for value in (var_x, cov_xy, var_y)),
        estimate.status.value,
    ]


def _tum_row(estimate: Estimate) -> list[str]:
    turn = math.sin(estimate.yaw / 2), math.cos(estimate.yaw / 2)
    return [*_row(estimate)[:3], "0", "0", "0", *(f"{value:.8f}" for value in turn)]


def _read_tum(path: Path) -> Table:
    lines = enumerate(read_text(path).splitlines(), start=1)
    rows = {number: line.split() for number, line in lines if line.strip()[:1] not in ("", "#")}
    table = Table(path, TUM_COLUMNS, list(rows.values()), list(rows))
    table.check_shape(may_be_empty=False)
    return table
