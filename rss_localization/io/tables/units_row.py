"""A row of units under the header, as data loggers write it."""

from dataclasses import replace

from rss_localization.io.tables.cells import LEGACY_SIGNS, UNITS
from rss_localization.io.tables.table import Table


def without_units_row(table: Table) -> Table:
    """If the first row holds nothing but units, they become the columns' own."""
    if not table.rows:
        return table
    units = [cell.translate(LEGACY_SIGNS).strip(" ()[]-").lower() for cell in table.rows[0]]
    pairs = list(zip(table.columns, units, strict=False))
    has_id = any(unit and column.name in ("id", "source", "receiver") for column, unit in pairs)
    if has_id or len(units) < len(table.columns) or not UNITS.issuperset(units):
        return table
    for column, unit in pairs:
        if unit and column.unit not in ("", unit):
            raise table.error(0, f"{column.label} is in {unit}, but the header says {column.unit}")
    columns = [column._replace(unit=unit or column.unit) for column, unit in pairs]
    return replace(table, columns=columns, rows=table.rows[1:], row_numbers=table.row_numbers[1:])
