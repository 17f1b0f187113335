"""Collects a table's rows from lines of text, among comments and other tables."""

from collections.abc import Callable, Sequence
from itertools import islice
from pathlib import Path

from rss_localization.errors import InputError, warn
from rss_localization.io.atomic import TOTALS
from rss_localization.io.tables.cells import SIZES, SPREADSHEET_ERROR
from rss_localization.io.tables.header_search import find_header
from rss_localization.io.tables.headers import KNOWN_WORDS, parse_header
from rss_localization.io.tables.rows import is_numeric, rows_of
from rss_localization.io.tables.table import Table
from rss_localization.io.tables.units_row import without_units_row
from rss_localization.io.text_file import lines_of

FIRST_CHECK = 100_000  # cells. The next is after twice as many.


def text_table(
    path: Path,
    text: str,
    required: Sequence[str],
    wanted: Sequence[str],
    mark: str = "",
    check: Callable[[Table], object] = id,
) -> Table:
    """`mark` is the delimiter, if that is known. `check` sees the table as it grows."""
    start, delimiter, columns = find_header(path, text, required, wanted, mark)
    while not columns[-1].name:
        columns.pop()
    table, lines = Table(path, columns, [], [], delimiter), lines_of(text)
    header = [line for _, line in islice(lines, start)][-1:]
    body, width, due = _Body(table, wanted), len(columns), FIRST_CHECK
    for (number, line), row in rows_of(lines, delimiter, width):
        if body.is_plain(line, row):
            table.rows.append(row)
            table.row_numbers.append(number)
        elif header == [line]:  # files that were joined repeat it
            body.order = range(width)
        else:
            body.add(number, line, row)
        if len(table.rows) * width > due:
            due *= 2
            check(without_units_row(table.subset([len(row) >= width for row in table.rows])))
    body.warn_of_hashes()
    if table.rows and table.rows[-1][0].strip().lower() in TOTALS:
        raise table.error(-1, "this looks like a spreadsheet's total; delete it, or rename the id")
    return without_units_row(table)


class _Body:
    """Sorts the lines under a header into its rows, comments, and other tables."""

    def __init__(self, table: Table, wanted: Sequence[str]) -> None:
        self._table, self._wanted, self._width = table, wanted, len(table.columns)
        # Where the columns are under the last header; None within another table.
        self.order: Sequence[int] | None = range(self._width)
        self._numeric = [n for n, column in enumerate(table.columns) if column.name in SIZES]
        self._probe: int | None = None  # a column that has had a number, where a header has none
        self._hashed: list[int] = []
        self._blank = 0  # the last line that was

    def is_plain(self, line: str, row: list[str]) -> bool:
        """A quick test that most rows pass."""
        return (
            self._probe is not None
            and isinstance(self.order, range)
            and len(row) == self._width
            and row[self._probe].lstrip(" -")[:1].isdigit()
            and line[0] not in "# "
        )

    def add(self, number: int, line: str, row: list[str]) -> None:
        """Any line that is not plain."""
        table, is_hashed = self._table, line.lstrip()[:1] == "#"
        if not "".join(row).strip():
            self._blank = number
            return
        if is_hashed and not self._fits(row):
            return
        if self._probe is not None and not is_hashed and self._follows_header(number, row):
            return
        if self.order is None:
            return
        if isinstance(self.order, list) and len(row) >= self._width:
            row = [row[n] for n in self.order] + row[self._width :]
        if self._probe is None and len(row) >= self._width:
            numbers = (n for n in (*self._numeric, *range(self._width)) if _has_number(row[n]))
            self._probe = next(numbers, None)
        self._hashed += [number] * (is_hashed and not SPREADSHEET_ERROR.fullmatch(row[0]))
        table.rows.append(row)
        table.row_numbers.append(number)

    def warn_of_hashes(self) -> None:
        """Among other rows, they may have been meant as comments."""
        if 0 < len(self._hashed) < len(self._table.rows):
            warn(
                f"{self._table.path}, row {self._hashed[0]}: rows that begin with # and fit the "
                "table are data; delete any that are comments"
            )

    def _fits(self, row: list[str]) -> bool:
        """Whether a row that begins with # is data. `#1.5` for a number is a row put aside."""
        if row[1:] and SPREADSHEET_ERROR.fullmatch(row[0]):
            return True
        if len(row) < self._width or "".join(row[self._width :]).strip() or 0 in self._numeric:
            return False
        names = self._table.header
        if not self._numeric and "receiver" in names:  # a table of pairs has no number
            return " " not in row[0].strip()
        columns = self._numeric or range(1, self._width)
        cells = [cell for n in columns if (cell := row[n].strip())]
        return bool(cells) and (all if self._numeric else any)(map(_has_number, cells))

    def _follows_header(self, number: int, row: list[str]) -> bool:
        """If the row is a header, take the rows after it as that says."""
        table = self._table
        if any(map(is_numeric, row)) or sum(bool(cell.strip()) for cell in row) < 2:
            return False
        if len(row) >= self._width and not row[self._probe or 0].strip():  # a value that is lacking
            return False
        try:
            columns = parse_header(row, self._wanted)
        except InputError:  # two of its names could be one of ours
            columns = parse_header(row, ())
        names = [column.name for column in columns]
        title = len(table.rows) > 1 and not any(map(str.strip, table.rows[-1][1:]))
        title = title and not is_numeric(table.rows[-1][0]) and self.order is not None
        is_apart = title or self._blank == number - 1
        known = len(set(names) & (KNOWN_WORDS | {*SIZES, *table.header} - {""}))
        if known < 2 and not (is_apart and not any(map(_has_number, row))):
            return False
        if title:
            del table.rows[-1], table.row_numbers[-1]
        own, found = ([(c.name, c.unit) for c in cs] for cs in (table.columns, columns))
        if len(set(own)) == len(own) and sorted(own) == sorted(filter(any, found)):
            self.order = [found.index(column) for column in own]
        elif self.order is not None:
            self.order = None
            warn(
                f"{table.path}, row {number}: a second table begins here, and is left out; "
                "if it is needed, give it a file of its own"
            )
        return True


def _has_number(cell: str) -> bool:
    """It may have a unit, or be a date."""
    return cell.lstrip(" '-+.\u2212")[:1].isdigit()
