"""A track as a CSV table, in the TUM format, or in a bag."""

import math
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from pathlib import Path

import numpy as np

from rss_localization.arrays import Floats
from rss_localization.io.atomic import write_table
from rss_localization.io.bags import is_bag
from rss_localization.io.messages.composing import Composer
from rss_localization.io.tables.table_file import read_table
from rss_localization.io.tables.tum_table import read_tum
from rss_localization.locating import Fix
from rss_localization.tracking.estimate import Estimate

COLUMNS = ("t", "x", "y", "yaw", "var_x", "cov_xy", "var_y", "status")


def write_track(path: Path, estimates: Iterable[Estimate], form: str = "csv") -> None:
    """`form` is csv, tum, or a kind of bag."""
    if form == "tum":
        write_table(path, (), map(_tum_row, _distinct(estimates)), delimiter=" ")
    elif form == "csv":
        rest = _distinct(estimates)
        first = list(islice(rest, 1))
        header = COLUMNS + (floor_columns(first[0]) if first else ())
        write_table(path, header, map(_row, chain(first, rest)))
    else:
        from rss_localization.io.bags.types import message_factory
        from rss_localization.io.bags.writing import write_bag

        composer = Composer(message_factory(ros1=form == "ros1"))
        write_bag(path, composer.track(_distinct(estimates)), form)


def read_track(path: Path) -> Floats:
    """Rows of t, x, y, var_x, cov_xy, var_y in time order. A missing covariance is NaN."""
    if is_bag(path):
        from rss_localization.io.bags.reading import bag_track

        track = bag_track(path)
    else:
        table = read_tum(path) or read_table(path, COLUMNS[:3])
        track = np.hstack([table.numbers("t", "x", "y"), table.optional_numbers(*COLUMNS[4:7])])
    return track[np.argsort(track[:, 0], kind="stable")]


def read_statuses(path: Path) -> list[str]:
    """Of the rows of `read_track`. Empty unless it is a table that has them."""
    if is_bag(path) or read_tum(path) or not (table := read_table(path, COLUMNS[:3])).has("status"):
        return []
    cells = table.cells("status")
    return [cells[row] for row in table.numbers("t")[:, 0].argsort(kind="stable")]


def floor_columns(answer: Estimate | Fix) -> tuple[str, ...]:
    """The last columns of a table: none unless the site has several floors."""
    return tuple(name for name in ("building", "floor") if getattr(answer, name) is not None)


def floor_cells(answer: Estimate | Fix) -> list[str]:
    """Those columns' cells."""
    return [getattr(answer, name) for name in floor_columns(answer)]


def _distinct(estimates: Iterable[Estimate]) -> Iterator[Estimate]:
    """Of estimates that would be written with the same stamp, the last."""
    held, stamp = None, -math.inf
    for estimate in estimates:
        last, stamp = stamp, round(estimate.t, 6)
        if held is not None and stamp > last:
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
        *floor_cells(estimate),
    ]


def _tum_row(estimate: Estimate) -> list[str]:
    turn = math.sin(estimate.yaw / 2), math.cos(estimate.yaw / 2)
    return [*_row(estimate)[:3], f"{estimate.z:g}", "0", "0", *(f"{value:.8f}" for value in turn)]
