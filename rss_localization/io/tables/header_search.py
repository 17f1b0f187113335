"""Finds a table's header among titles, comments and other tables."""

import re
from collections import deque
from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import Path

from rss_localization.errors import InputError, prefixed, warn
from rss_localization.io.read_options import read_options
from rss_localization.io.tables.delimiters import ROWS_TO_JUDGE, likely_delimiters
from rss_localization.io.tables.headers import DEGREES, Column, parse_header
from rss_localization.io.tables.row_kinds import other_kind
from rss_localization.io.tables.rows import Line, is_numeric, split_line
from rss_localization.io.tables.units_row import are_all_units
from rss_localization.io.text_file import lines_of

MOST_TITLE_ROWS = 100
LONGEST_HEADER = 4_000_000  # characters, which is 200 for each source that a floor may have
_HAS_NUMBER = re.compile(r'(?:^|[,;\t| ])"?[-+]?\d')


class NoHeaderError(InputError):
    """No row names the required columns, so others may be tried."""


def find_header(
    path: Path, text: str, required: Sequence[str], wanted: Sequence[str], mark: str
) -> tuple[int, str, list[Column]]:
    """The number of lines before the data, the delimiter and the columns."""
    best: tuple[tuple[int, int], int, list[str]] | None = None
    has_passed_rows = False  # of numbers, under another header
    for (number, line), following in _candidates(text):
        if len(line) > LONGEST_HEADER:
            raise InputError(f"{path}, row {number}: too long for a header; is it a table?")
        for delimiter in mark or likely_delimiters([line, *following[:ROWS_TO_JUDGE]]):
            cells = split_line(line.lstrip("# "), delimiter) or [""]
            with prefixed(f"{path}, row {number}"):
                columns = parse_header(cells, wanted)
            found = len(set(required) & {column.name for column in columns})
            is_title = line[0] == "#" or delimiter == " " or (len(cells) < 3 and len(required) < 2)
            if (
                found == len(required)
                and len(cells) > 1
                and (not is_title or _leads_rows(following, delimiter))
            ):
                if has_passed_rows:
                    warn(f"{path}: another table comes before row {number}, and is left out")
                return number, delimiter, columns
            if sum(map(is_numeric, cells)) > 1 and line[0] != "#":
                if not (best and (best[0][0] or len(best[2]) == len(cells))):
                    _check_kinds(path, text, number, delimiter)
                    given = _given_columns(path, number, cells, required, wanted)
                    return number - 1, delimiter, given
                has_passed_rows |= len(best[2]) == len(cells)
            elif best is None or (found, len(cells) * (delimiter != " ")) > best[0]:
                best = (found, len(cells) * (delimiter != " ")), number, cells
    if best is None:
        raise NoHeaderError(f"{path}: the file is empty; expected columns {','.join(required)}")
    _, number, cells = best
    names = [column.name for column in parse_header(cells, wanted)]
    missing = [name for name in required if name not in names] or ["besides " + required[0]]
    raise NoHeaderError(f"{path}, row {number}: {no_column(missing, cells)}")


def no_column(missing: Sequence[str], cells: Sequence[str]) -> str:
    """The cause, and the way out."""
    advice = f"rename one with --columns {missing[0].split()[-1]}=NAME"
    if "x" in missing and any(DEGREES.fullmatch(cell.strip()) for cell in cells):
        advice = f"project degrees to metres, or if they are metres, {advice}"
    return f"no column {', '.join(missing)} in {','.join(cells)[:120]!r}; {advice}"


def _candidates(text: str) -> Iterator[tuple[Line, list[str]]]:
    """The first lines, and later ones that have no number; each with those that follow it."""
    filled = (line for line in lines_of(text) if line[1].strip())
    window, seen, later = deque(islice(filled, 2 * ROWS_TO_JUDGE)), 0, 0
    while window and later < MOST_TITLE_ROWS:
        line, seen = window.popleft(), seen + 1
        window.extend(islice(filled, 1))
        if seen <= MOST_TITLE_ROWS or not (line[1][0] == "#" or _HAS_NUMBER.search(line[1])):
            later += seen > MOST_TITLE_ROWS
            yield line, [following for _, following in window]


def _leads_rows(following: Sequence[str], delimiter: str) -> bool:
    """A title may hold the columns' names too, but the header comes after it."""
    filled = (line for line in following if line.strip(" " + delimiter))
    if are_all_units((line := next(filled, "1")).split(delimiter)):
        line = next(filled, "1")
    return any(map(str.isdigit, line)) and line[0] != "#"


def _check_kinds(path: Path, text: str, start: int, delimiter: str) -> None:
    """No names can be given to the columns of a log whose rows differ by their kind."""
    lines = islice(lines_of(text), start - 1, start + 10 * MOST_TITLE_ROWS)
    rows = [split_line(line, delimiter) for _, line in lines if line.strip()[:1] not in ("", "#")]
    if cause := other_kind(rows, [len(row) != len(rows[0]) for row in rows]):
        raise InputError(f"{path}: {cause}")


def _given_columns(
    path: Path, number: int, cells: list[str], required: Sequence[str], wanted: Sequence[str]
) -> list[Column]:
    names = [name for name in read_options().columns if "=" not in name]
    columns = parse_header(names, wanted) if names else []
    if not set(required) <= {column.name for column in columns} or len(names) > len(cells):
        raise NoHeaderError(
            f"{path}, row {number}: no header with {','.join(required)}; "
            f"name the {len(cells)} columns in order, as in --columns {','.join(wanted[:3])},..."
        )
    return columns + [Column("", "-", "")] * (len(cells) - len(columns))
