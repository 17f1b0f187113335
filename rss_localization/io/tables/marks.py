"""A recording's `marks.csv`: where the robot was known to be, and when."""

import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from rss_localization.io.atomic import write_table
from rss_localization.io.bags import is_bag
from rss_localization.io.tables.floors import floors_of
from rss_localization.io.tables.poses import HEADING, yaw_of
from rss_localization.io.tables.recordings import file_of
from rss_localization.io.tables.robots import one_robot
from rss_localization.io.tables.table_file import read_table
from rss_localization.mapping.runs.run import Mark
from rss_localization.measurements import KnownFloor

COLUMNS = ("t", "x", "y", "yaw")
Marks = tuple[list[Mark], list[KnownFloor]]


def read_marks(recording: Path) -> Marks:
    """The rows of `t,x,y[,yaw][,floor]` and those of a bag, in time order."""
    marks: list[Mark] = []
    floors: list[KnownFloor] = []
    if is_bag(recording):
        from rss_localization.io.bags.marks import bag_marks

        marks, floors = bag_marks(recording)
    if path := file_of(recording, "marks"):
        table = one_robot(read_table(path, COLUMNS[:3], HEADING, may_be_empty=True))
        rows = np.hstack([table.numbers(*COLUMNS[:3]), yaw_of(table)])
        marks += [Mark(*row) for row in rows.tolist()]
        labels = (floor.label for floor in floors_of(table, may_be_blank=True))
        floors += [KnownFloor(t, x) for t, x in zip(rows[:, 0].tolist(), labels, strict=True) if x]
    return sorted(marks), sorted(floors)


def write_marks(folder: Path, marks: Sequence[Mark], floors: Sequence[KnownFloor]) -> None:
    """Write `marks.csv`, if there are any."""
    labels, header = dict(floors), COLUMNS + ("floor",) * bool(floors)
    rows = [(*m[:3], "" if math.isnan(m.yaw) else m.yaw, labels.get(m.t, "")) for m in marks]
    if rows:
        write_table(folder / "marks.csv", header, (row[: len(header)] for row in rows))
