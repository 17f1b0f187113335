"""Reads a table from any kind of file."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from itertools import islice
from pathlib import Path

from rss_localization.errors import InputError, prefixed, warn
from rss_localization.io.tables.header_search import NoHeaderError, no_column
from rss_localization.io.tables.headers import NANOSECONDS, Column, parse_header
from rss_localization.io.tables.json_records import is_json, json_records, json_rows
from rss_localization.io.tables.table import Table
from rss_localization.io.tables.text_table import FIRST_CHECK, text_table
from rss_localization.io.tables.torn_row import without_torn_row
from rss_localization.io.tables.workbook import is_workbook, read_sheets
from rss_localization.io.text_file import read_text


def read_table(
    path: Path,
    required: Sequence[str],
    optional: Collection[str] = (),
    *,
    may_be_empty: bool = False,
    needed: Collection[str] = (),
    check: Callable[[Table], object] = id,
) -> Table:
    """From text, JSON or a workbook. The header is the first row that names those `required`.

    `check` is shown a long table as it grows, so that one past a limit is refused early.
    Optional columns that are `needed` have no empty cell, if they are there.
    """
    wanted = list(dict.fromkeys([*required, *optional]))
    needed = {*required, *needed}
    if is_workbook(path):
        table = _best_sheet(path, required, wanted)
    elif is_json(text := read_text(path)):
        table = _json_table(path, text, required, wanted, check)
    else:
        try:
            table = text_table(path, text, required, wanted, check=check)
        except NoHeaderError:
            if not may_be_empty or (text.strip() and ("\n" in text or not text[:1].isalpha())):
                raise
            # A crash has left nothing, or a part of the header.
            table = Table(path, [Column(name, name, "") for name in wanted], [], [])
        if "id" not in required:  # those are typed, and not logged
            table = without_torn_row(table, needed, wanted, has_line_end=text.endswith("\n"))
    table.check_shape(may_be_empty=may_be_empty)
    return _with_whole_stamps(table) if table.has(NANOSECONDS) else table


def _best_sheet(path: Path, required: Sequence[str], wanted: Sequence[str]) -> Table:
    """Of those with the required columns, the first with the most of the wanted ones."""
    tables, errors = {}, []
    for title, text in read_sheets(path).items():
        try:
            tables[title] = text_table(path, text, required, wanted, "\t")
        except InputError as error:
            errors.append((len(text), error))
    if not tables:
        raise max(errors, key=lambda e: e[0])[1] if errors else InputError(f"{path}: no sheet")
    best = max(tables, key=lambda title: sum(map(tables[title].has, wanted)))
    if others := [repr(title) for title in tables if title != best]:
        warn(f"{path}: only the sheet {best!r} is read, and not {', '.join(others)}")
    return _without_stray_cells(tables[best])


def _without_stray_cells(table: Table) -> Table:
    """In a sheet, a cell beside the table cannot be a part of a row that has slipped."""
    width = len(table.columns)
    for number, row in zip(table.row_numbers, table.rows, strict=True):
        if any(row[width:]):
            warn(f"{table.path}, row {number}: cells that are under no heading are left out")
            rows = [row[:width] for row in table.rows]
            return replace(table, rows=rows).subset(list(map(any, rows)))
    return table


def _json_table(
    path: Path,
    text: str,
    required: Sequence[str],
    wanted: Sequence[str],
    check: Callable[[Table], object],
) -> Table:
    unread = json_records(path, text)
    records = list(islice(unread, None if check is id else FIRST_CHECK // len(wanted)))
    while True:
        keys, rows, numbers = json_rows(path, records)
        with prefixed(path):
            table = Table(path, parse_header(keys or wanted, wanted), rows, numbers)
        if not (missing := [name for name in required if not table.has(name)]):
            check(table)
        if not (more := list(islice(unread, len(records)))):
            break
        records += more
    if missing:
        raise NoHeaderError(f"{path}: {no_column(missing, keys)}")
    return table


def _with_whole_stamps(table: Table) -> Table:
    at, rows = table.header.index("t"), [list(row) for row in table.rows]
    for row, (whole, part) in zip(rows, table.numbers("t", NANOSECONDS).tolist(), strict=True):
        row[at] = repr(whole + part * 1e-9)
    return replace(table, rows=rows)
