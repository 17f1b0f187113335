"""Turns a table with a column per source into one with a row per reading."""

from contextlib import suppress
from dataclasses import replace
from functools import cache
from itertools import groupby

from rss_localization.errors import InputError
from rss_localization.io.tables.cells import rough_number
from rss_localization.io.tables.headers import LABELS, Column
from rss_localization.io.tables.source_columns import NO_READING, is_silence, source_columns
from rss_localization.io.tables.table import Table

SHARED = ("t", "x", "y", "z", "xy", *LABELS)  # what each reading of a row keeps


def readings_of(table: Table, value: str, *, untagged: bool = True) -> Table | None:
    """With columns `source` and `value`; None if it has no such readings.

    Unless `untagged` is set, a source's column must be named as one, as `rssi_a1` is. The readings
    of one row have its row number.
    """
    if table.has(value):
        return table if table.has("source") else None
    if table.has("source"):
        return _named_rows(table, value, untagged=untagged)
    if not (sources := source_columns(table, value, untagged=untagged)):
        return None
    shared = [n for n, column in enumerate(table.columns) if column.name in SHARED]
    is_blank = cache(lambda cell: cell.strip().lower() in NO_READING)
    is_silent = cache(lambda cell: value == "rssi" and is_silence(rough_number(cell)))
    rows, numbers = [], []
    for number, row in zip(table.row_numbers, table.rows, strict=True):
        filled = [n for n in sources if not is_blank(row[n])]
        # Most cells of a large building say "not heard". One is kept if nothing was, as the scan.
        for n in [n for n in filled if not is_silent(row[n])] or filled[:1]:
            cell = row[n].strip()
            unit = table.columns[n].unit if cell[-1].isdigit() else ""
            rows.append([*(row[k] for k in shared), sources[n], f"{cell} {unit}"])
            numbers.append(number)
    columns = [*(table.columns[n] for n in shared), *(Column(x, x, "") for x in ("source", value))]
    return replace(table, columns=columns, rows=rows, row_numbers=numbers)


def _named_rows(table: Table, value: str, *, untagged: bool) -> Table | None:
    """A column such as `id` is no source if it names the rows, beside several of readings."""
    column, names = table.header.index("source"), table.cells("source")
    if table.columns[column].label.lower() == "source":
        return None
    # In a long table, a time or a place has several sources, and each comes again and again.
    keys = [table.cells(name) for name in ("t", "x", "y", "xy", "scan") if table.has(name)]
    is_shared = len({*zip(*keys, names, strict=True)}) > len({*zip(*keys, strict=True)}) > 0
    comes_again = not table.has("x") and len(list(groupby(names))) > len(set(names))
    if len(set(names)) < len(names) and (is_shared or comes_again):
        return None
    columns = list(table.columns)
    columns[column] = columns[column]._replace(name="-" if table.has("scan") else "scan")
    with suppress(InputError):
        wide = readings_of(replace(table, columns=columns), value, untagged=untagged)
        if wide and len(set(wide.cells("source"))) > 1:
            return wide
    return None


def with_positions(table: Table) -> Table:
    """With a column of `[x, y]` cells split in two."""
    if table.has("x") or not table.has("xy"):
        return table
    pairs = [[*cell.strip("[]()").split(",", 1), ""][:2] for cell in table.cells("xy")]
    width = len(table.columns)
    rows = [row[:width] + pair for row, pair in zip(table.rows, pairs, strict=True)]
    return replace(table, columns=[*table.columns, *(Column(x, x, "") for x in "xy")], rows=rows)
