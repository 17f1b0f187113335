"""A recording's `marks.csv`: where the robot was known to be, and when."""

from pathlib import Path

import numpy as np

from rss_localization.io.tables.recordings import file_of
from rss_localization.io.tables.table_file import read_table
from rss_localization.mapping.run import Mark


def read_marks(recording: Path) -> list[Mark]:
    """The rows of `t,x,y[,yaw]`. Only a folder of tables can have any."""
    if not (recording.is_dir() and (path := file_of(recording, "marks"))):
        return []
    table = read_table(path, ("t", "x", "y"), ("yaw", "floor"), may_be_empty=True)
    rows = np.hstack([table.numbers("t", "x", "y"), table.optional_numbers("yaw")])
    return [Mark(*row) for row in rows.tolist()]
