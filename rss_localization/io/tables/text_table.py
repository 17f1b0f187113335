"""Finds the table in lines of text: its header and its rows."""

import csv
import re
from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import Path

from rss_localization.errors import InputError, prefixed
from rss_localization.io.atomic import TOTALS
from rss_localization.io.read_options import read_options
from rss_localization.io.tables.delimiters import ROWS_TO_JUDGE, likely_delimiters
from rss_localization.io.tables.headers import Column, parse_header
from rss_localization.io.tables.table import Table
from rss_localization.io.tables.units_row import are_all_units, without_units_row

MOST_TITLE_ROWS = 100
_NUMERIC = re.compile(r"\s*[-+\u2212]?\d[\d.,eE+-]*\s*")
_SPREADSHEET_ERROR = re.compile(r"#{4,}|#N/A|#[A-Z/0]+[!?]")


def text_table(
    path: Path, lines: list[str], required: Sequence[str], wanted: Sequence[str], mark: str = ""
) -> Table:
    """`mark` is the delimiter, if that is known."""
    start, delimiter, columns = _find_header(path, lines, required, wanted, mark)
    while not columns[-1].name:
        columns.pop()
    table = Table(path, columns, [], [], delimiter)
    header = lines[start - 1] if start else None
    for number, row in _rows(path, lines, start, delimiter):
        line = lines[number - 1]
        if not "".join(row).strip() or line == header:  # files that were joined repeat it
            continue
        if line.lstrip().startswith("#") and not (row[1:] and _SPREADSHEET_ERROR.fullmatch(row[0])):
            could_be_data = len(row) == len(columns) and any(map(_NUMERIC.fullmatch, row[1:]))
            if could_be_data and columns[0].name in ("id", "source", "receiver"):
                cause = "is it a comment, or an id that starts with #? Delete it, or quote the id"
                raise InputError(f"{path}, row {number}: {cause}")
            continue
        table.rows.append(row)
        table.row_numbers.append(number)
    if table.rows and table.rows[-1][0].strip().lower() in TOTALS:
        raise table.error(-1, "this looks like a spreadsheet's total; delete it, or rename the id")
    return without_units_row(table)


def _rows(
    path: Path, lines: list[str], start: int, delimiter: str
) -> Iterator[tuple[int, list[str]]]:
    # A comment's stray quote must not swallow the rows after it.
    rest = (x.replace('"', "") if x[:1] == "#" else x for x in islice(lines, start, None))
    spaced = map(str.strip, rest) if delimiter == " " else rest
    reader = csv.reader(spaced, delimiter=delimiter, skipinitialspace=True)
    try:
        for row in reader:
            yield start + reader.line_num, row
    except csv.Error as error:
        raise InputError(f"{path}, row {start + reader.line_num}: {error}") from error


def _find_header(
    path: Path, lines: list[str], required: Sequence[str], wanted: Sequence[str], mark: str
) -> tuple[int, str, list[Column]]:
    """The number of lines before the data, the delimiter and the columns."""
    best: tuple[tuple[int, int], int, list[str]] | None = None
    for number, line in islice(
        ((n, x) for n, x in enumerate(lines, 1) if x.strip()), MOST_TITLE_ROWS
    ):
        for delimiter in mark or likely_delimiters(lines[number - 1 : number + ROWS_TO_JUDGE]):
            cells = next(_rows(path, [line.lstrip("# ")], 0, delimiter), (0, []))[1] or [""]
            with prefixed(f"{path}, row {number}"):
                columns = parse_header(cells, wanted)
            found = len(set(required) & {column.name for column in columns})
            if (
                found == len(required)
                and len(cells) > 1
                and _leads_rows(lines, number, delimiter, len(cells) < 3 and len(required) < 2)
            ):
                return number, delimiter, columns
            numbers = sum(map(bool, map(_NUMERIC.fullmatch, cells)))
            if numbers > 1 and line[0] != "#":
                if not (best and (best[0][0] or len(best[2]) == len(cells))):
                    return (
                        number - 1,
                        delimiter,
                        _given_columns(path, number, cells, required, wanted),
                    )
            elif best is None or (found, len(cells) * (delimiter != " ")) > best[0]:
                best = (found, len(cells) * (delimiter != " ")), number, cells
    if best is None:
        raise InputError(f"{path}: the file is empty; expected columns {','.join(required)}")
    _, number, cells = best
    names = [column.name for column in parse_header(cells, wanted)]
    missing = [name for name in required if name not in names] or ["besides " + required[0]]
    raise InputError(f"{path}, row {number}: {no_column(missing, cells)}")


def no_column(missing: Sequence[str], cells: Sequence[str]) -> str:
    """The cause, and the way out."""
    return (
        f"no column {', '.join(missing)} in {','.join(cells)[:120]!r}; "
        f"rename one with --columns {missing[0].split()[-1]}=NAME"
    )


def _leads_rows(lines: list[str], number: int, delimiter: str, is_narrow: bool) -> bool:
    """A title may hold the columns' names too, but the header comes after it."""
    filled = (x for x in islice(lines, number, None) if x.strip(" \n" + delimiter))
    if are_all_units((following := next(filled, "1")).split(delimiter)):
        following = next(filled, "1")
    is_title = lines[number - 1][0] == "#" or delimiter == " " or is_narrow
    return not is_title or (any(map(str.isdigit, following)) and following[0] != "#")


def _given_columns(
    path: Path, number: int, cells: list[str], required: Sequence[str], wanted: Sequence[str]
) -> list[Column]:
    names = [name for name in read_options().columns if "=" not in name]
    columns = parse_header(names, wanted) if names else []
    if not set(required) <= {column.name for column in columns} or len(names) > len(cells):
        raise InputError(
            f"{path}, row {number}: no header with {','.join(required)}; "
            f"name the {len(cells)} columns in order, as in --columns {','.join(wanted[:3])},..."
        )
    return columns + [Column("", "-", "")] * (len(cells) - len(columns))
