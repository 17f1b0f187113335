"""A recording's `marks.csv`: where the robot was known to be, and when."""

from pathlib import Path

import numpy as np

from rss_localization.io.tables.floors import floors_of
from rss_localization.io.tables.recordings import file_of
from rss_localization.io.tables.table_file import read_table
from rss_localization.mapping.run import Mark
from rss_localization.measurements import LARGEST_VALUE, KnownFloor

COLUMNS = ("t", "x", "y", "yaw")


def read_marks(recording: Path) -> tuple[list[Mark], list[KnownFloor]]:
    """The rows of `t,x,y[,yaw][,floor]`, in time order. Only a folder of tables can have any."""
    if not (recording.is_dir() and (path := file_of(recording, "marks"))):
        return [], []
    table = read_table(path, COLUMNS[:3], COLUMNS[3:], may_be_empty=True)
    rows = np.hstack([table.numbers(*COLUMNS[:3]), table.optional_numbers("yaw")])
    if (wild := np.flatnonzero((np.abs(rows) > LARGEST_VALUE).any(axis=1))).size:
        raise table.error(int(wild[0]), "a value is too large")
    marks = [Mark(*row) for row in rows.tolist()]
    labels = zip(rows[:, 0].tolist(), (floor.label for floor in floors_of(table)), strict=True)
    return sorted(marks), sorted(KnownFloor(t, label) for t, label in labels if label)
