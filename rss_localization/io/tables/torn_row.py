"""The last row that a crash or a full disk leaves: with too few cells, or with a cut one."""

import re
from collections.abc import Collection
from dataclasses import replace

from rss_localization.errors import warn
from rss_localization.io.tables.table import Table

FEWEST_TO_JUDGE = 20  # cells of a column, before one can be said to be too short
_HALF_A_NUMBER = re.compile(r"-|-?[\d.]+e[-+]?")
_NUMBER_OR_NOTHING = re.compile(r"(-?[\d.]+)?")


def without_torn_row(
    table: Table, needed: Collection[str], wanted: Collection[str], *, has_line_end: bool
) -> Table:
    """It warns of the row. Columns that are `needed` have no empty cell, and others may."""
    width, rows = len(table.columns), table.rows
    if not rows or any(len(row) < width for row in rows[-2:-1]):
        return table
    if len(rows[-1]) < width:
        is_torn = len(rows) > 1 or not has_line_end
    else:
        is_torn = not has_line_end and _is_cut(table, needed, wanted)
    if not is_torn:
        return table
    warn(f"{table.path}, row {table.row_numbers[-1]}: the last row is cut short, and left out")
    return replace(table, rows=rows[:-1], row_numbers=table.row_numbers[:-1])


def _is_cut(table: Table, needed: Collection[str], wanted: Collection[str]) -> bool:
    """Whether the last cell is no value, or shorter than all others in its column."""
    last, name = len(table.columns) - 1, table.columns[-1].name
    cell = table.rows[-1][last].strip()
    others = [row[last].strip() for row in table.rows[:-1] if len(row) > last]
    if cell in others:
        return False
    if name in needed and (not cell or _HALF_A_NUMBER.fullmatch(cell)):
        return True
    is_judged = len(others) >= FEWEST_TO_JUDGE and (name in wanted or cell[:1] == "-")
    if not is_judged or not (_NUMBER_OR_NOTHING.fullmatch(cell) or _HALF_A_NUMBER.fullmatch(cell)):
        return False
    return "e" in cell or all(len(other) > len(cell) for other in others if other or not cell)
