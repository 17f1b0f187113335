"""Turns a table with a column per source into one with a row per reading."""

import re
from dataclasses import replace

from rss_localization.io.tables.headers import LABELS, SPELLINGS, Column
from rss_localization.io.tables.table import Table

NO_READING = ("", "nan", "na", "n/a", "#n/a", "-", "null", "none")
SHARED = ("t", "x", "y", "z", "xy", *LABELS)  # what each reading of a row keeps
TAGS = {"rssi": "rssi|rss", "range": "rtt[ _]distance|range"}
NOT_SOURCES = {
    "",
    "-",
    "_",
    "index",
    "userid",
    "phoneid",
    "sceneid",
    "sampletimes",
    "x",
    "y",
    "z",
    "yaw",
    "antenna_x",
    "antenna_y",
    *SPELLINGS,
}
NOT_SOURCES |= {word for words in SPELLINGS.values() for word in words}


def readings_of(table: Table, value: str, *, untagged: bool = True) -> Table | None:
    """With columns `source` and `value`; None if it has no such readings.

    Columns such as `rssi_a1` or `a1 RSS` hold them. If there is none and `untagged` is set, so does
    each column that has no other meaning.
    """
    if table.has("source") or table.has(value):
        return table if table.has("source") and table.has(value) else None
    tagged = re.compile(rf"(?:{TAGS[value]})[ _]+(.+)|(.+?)[ _]+(?:{TAGS[value]})", re.IGNORECASE)
    matches = {n: tagged.fullmatch(column.label) for n, column in enumerate(table.columns)}
    sources = {n: match[1] or match[2] for n, match in matches.items() if match}
    if not sources and untagged:
        sources = {n: c.label for n, c in enumerate(table.columns) if c.name not in NOT_SOURCES}
    if not sources:
        return None
    shared = [n for n, column in enumerate(table.columns) if column.name in SHARED]
    rows, numbers = [], []
    for number, row in zip(table.row_numbers, table.rows, strict=True):
        for n, source in sources.items():
            if (cell := row[n].strip()).lower() not in NO_READING:
                unit = table.columns[n].unit if cell[-1].isdigit() else ""
                rows.append([*(row[k] for k in shared), source, f"{cell} {unit}"])
                numbers.append(number)
    columns = [*(table.columns[n] for n in shared), *(Column(x, x, "") for x in ("source", value))]
    return replace(table, columns=columns, rows=rows, row_numbers=numbers)


def with_positions(table: Table) -> Table:
    """With a column of `[x, y]` cells split in two."""
    if table.has("x") or not table.has("xy"):
        return table
    pairs = [[*cell.strip("[]()").split(",", 1), ""][:2] for cell in table.cells("xy")]
    width = len(table.columns)
    rows = [row[:width] + pair for row, pair in zip(table.rows, pairs, strict=True)]
    return replace(table, columns=[*table.columns, *(Column(x, x, "") for x in "xy")], rows=rows)
