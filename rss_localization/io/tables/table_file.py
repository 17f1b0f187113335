"""Reads a table from any kind of file."""

import io
from collections.abc import Collection, Sequence
from dataclasses import replace
from pathlib import Path

from rss_localization.errors import InputError, prefixed, warn
from rss_localization.io.tables.headers import NANOSECONDS, parse_header
from rss_localization.io.tables.json_records import is_json, json_rows
from rss_localization.io.tables.table import Table
from rss_localization.io.tables.text_table import no_column, text_table
from rss_localization.io.tables.workbook import is_workbook, read_sheets
from rss_localization.io.text_file import read_text


def read_table(
    path: Path,
    required: Sequence[str],
    optional: Collection[str] = (),
    *,
    may_be_empty: bool = False,
) -> Table:
    """From text, JSON or a workbook. The header is the first row that names those `required`."""
    wanted = [*required, *optional]
    if is_workbook(path):
        table = _best_sheet(path, required, wanted)
    elif is_json(text := read_text(path)):
        table = _json_table(path, text, required, wanted)
    else:
        table = text_table(path, io.StringIO(text, newline=None).readlines(), required, wanted)
    table.check_shape(may_be_empty=may_be_empty)
    return _with_whole_stamps(table) if table.has(NANOSECONDS) else table


def _best_sheet(path: Path, required: Sequence[str], wanted: Sequence[str]) -> Table:
    """Of those with the required columns, the first with the most of the wanted ones."""
    tables, errors = {}, []
    for title, lines in read_sheets(path).items():
        try:
            tables[title] = text_table(path, lines, required, wanted, "\t")
        except InputError as error:
            errors.append((len(lines), error))
    if not tables:
        raise max(errors, key=lambda e: e[0])[1] if errors else InputError(f"{path}: no sheet")
    best = max(tables, key=lambda title: sum(map(tables[title].has, wanted)))
    if others := [repr(title) for title in tables if title != best]:
        warn(f"{path}: only the sheet {best!r} is read, and not {', '.join(others)}")
    return tables[best]


def _json_table(path: Path, text: str, required: Sequence[str], wanted: Sequence[str]) -> Table:
    keys, rows, numbers = json_rows(path, text)
    with prefixed(path):
        table = Table(path, parse_header(keys or wanted, wanted), rows, numbers)
    if missing := [name for name in required if not table.has(name)]:
        raise InputError(f"{path}: {no_column(missing, keys)}")
    return table


def _with_whole_stamps(table: Table) -> Table:
    at, rows = table.header.index("t"), [list(row) for row in table.rows]
    for row, (whole, part) in zip(rows, table.numbers("t", NANOSECONDS).tolist(), strict=True):
        row[at] = repr(whole + part * 1e-9)
    return replace(table, rows=rows)
