"""A row of units under the header, as data loggers write it."""

import re
from collections.abc import Sequence
from dataclasses import replace

from rss_localization.io.tables.cells import LEGACY_SIGNS, SIZES, UNITS
from rss_localization.io.tables.headers import LABELS
from rss_localization.io.tables.table import Table

TEXT_COLUMNS = ("id", "source", "receiver", "status", *LABELS)
_NUMBER = re.compile(r"\s*[-+\u2212]?\.?\d(?!/)")  # 1/s is a unit


def are_all_units(cells: Sequence[str]) -> bool:
    """Whether each is a unit that we know, or blank."""
    return UNITS.issuperset(map(_unit, cells))


def without_units_row(table: Table) -> Table:
    """A first row with no number and with a unit that we know gives the columns' units."""
    if not table.rows or len(table.rows[0]) < len(table.columns):
        return table
    pairs = [
        (column, "" if column.name in TEXT_COLUMNS else cell)
        for column, cell in zip(table.columns, table.rows[0], strict=False)
    ]
    if any(_NUMBER.match(cell) for _, cell in pairs) or not any(
        _unit(cell) in UNITS - {""} for _, cell in pairs
    ):
        return table
    columns = []
    for column, cell in pairs:
        unit, sizes = _unit(cell), SIZES.get(column.name, {})
        if unit and column.unit and sizes.get(unit, unit) != sizes.get(column.unit, column.unit):
            raise table.error(0, f"{column.label} is in {unit}, but the header says {column.unit}")
        columns.append(column._replace(unit=unit or column.unit))
    return replace(table, columns=columns, rows=table.rows[1:], row_numbers=table.row_numbers[1:])


def _unit(cell: str) -> str:
    return cell.translate(LEGACY_SIGNS).strip().strip('" ()[]-').lower()
