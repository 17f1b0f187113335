"""The TUM trajectory format: a pose per line, with spaces between and no header."""

import math
from pathlib import Path

from rss_localization.io.read_options import read_options
from rss_localization.io.tables.headers import Column
from rss_localization.io.tables.table import Table
from rss_localization.io.tables.workbook import is_workbook
from rss_localization.io.text_file import lines_of, read_text

COLUMNS = [Column(name, name, "") for name in ("t", "x", "y", "z", "qx", "qy", "qz", "qw")]


def read_tum(path: Path) -> Table | None:
    """None unless the file's name says TUM, or its first line ends in a unit quaternion."""
    is_named = path.name.lower().removesuffix(".gz").endswith(".tum")
    is_told = any("=" not in name for name in read_options().columns)
    if not is_named and (is_told or not path.is_file() or is_workbook(path)):  # a pipe reads once
        return None
    lines = lines_of(read_text(path))
    data = ((number, line.split()) for number, line in lines if line.strip()[:1] not in ("", "#"))
    first = next(data, None)
    if not (is_named or (first and _is_pose(first[1]))):
        return None
    rows = dict([first, *data] if first else [])
    table = Table(path, COLUMNS, list(rows.values()), list(rows))
    table.check_shape(may_be_empty=False)
    return table


def _is_pose(cells: list[str]) -> bool:
    try:
        numbers = list(map(float, cells))
    except ValueError:
        return False
    return len(numbers) == len(COLUMNS) and abs(math.hypot(*numbers[4:]) - 1) < 0.01
