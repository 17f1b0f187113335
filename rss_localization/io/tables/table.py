"""A table's columns by name, with errors that name the file, row and cause."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import compress
from pathlib import Path

import numpy as np

from rss_localization.arrays import Floats
from rss_localization.errors import InputError, warn
from rss_localization.ids import canonical
from rss_localization.io.atomic import TOTALS
from rss_localization.io.tables.cells import PERCENT, CellError, parse_column, rough_number
from rss_localization.io.tables.headers import DEGREES, LABELS, Column
from rss_localization.io.tables.row_kinds import other_kind

# What keeps a spreadsheet from reading text as a formula or a number.
_GUARDED = re.compile(rf"""'([=+@#'-].*|{"|".join(TOTALS)})|="(.*)["]""", re.DOTALL | re.IGNORECASE)
_UNDECODED = re.compile("[\udc80-\udcff]")


@dataclass(frozen=True)
class Table:
    """Its cells as text. Rows are numbered as an editor shows them."""

    path: Path
    columns: list[Column]
    rows: list[list[str]]
    row_numbers: list[int]
    delimiter: str = ","

    @property
    def header(self) -> list[str]:
        """The columns' names."""
        return [column.name for column in self.columns]

    def has(self, name: str) -> bool:
        """Whether the column exists."""
        return name in self.header

    def error(self, index: int, cause: str) -> InputError:
        """An error about `rows[index]`."""
        return InputError(f"{self.path}, row {self.row_numbers[index]}: {cause}")

    def subset(self, chosen: Sequence[bool]) -> "Table":
        """The rows where `chosen` is true."""
        rows, numbers = [*compress(self.rows, chosen)], [*compress(self.row_numbers, chosen)]
        return replace(self, rows=rows, row_numbers=numbers)

    def check_one_kind(self, is_odd: Callable[[list[str]], bool]) -> None:
        """Raise if the odd rows are no mistakes, but of another kind."""
        known = [n for n, c in enumerate(self.columns) if c.name in ("source", "id", *LABELS)]
        if cause := other_kind(self.rows, list(map(is_odd, self.rows)), known):
            raise InputError(f"{self.path}: {cause}")

    def check_shape(self, *, may_be_empty: bool) -> None:
        """Raise unless each row has a cell per column."""
        width = len(self.columns)
        for index, row in enumerate(self.rows):
            if len(row) < width or (len(row) > width and "".join(row[width:]).strip()):
                self.check_one_kind(lambda other: len(other) != width)
                cause = f"{len(row)} cells, but there are {width} columns"
                if [len(other) for other in self.rows[index : index + 3]] == [len(row)] * 3:
                    cause += "; is this a second table, or another kind of row?"
                raise self.error(index, cause)
        if not self.rows and not may_be_empty:
            raise InputError(f"{self.path}: no rows of data")
        if not self.rows:
            warn(f"{self.path}: the table is empty")

    def text(self, name: str, *, may_be_blank: bool = False) -> list[str]:
        """A column of names."""
        cells, ids = self.cells(name) if may_be_blank else self._filled(name), {}
        for cell in dict.fromkeys(cells):
            if _UNDECODED.search(cell):
                cause = f"{name} is not UTF-8; give its code page, as in --encoding cp1252"
                raise self.error(cells.index(cell), cause)
            ids[cell] = (match[1] or match[2]) if (match := _GUARDED.fullmatch(cell)) else cell
        return [ids[cell] for cell in cells]

    def distinct(self, name: str) -> list[str]:
        """A column with no empty or repeated id."""
        cells, seen = self.text(name), set()
        for index, cell in enumerate(cells):
            if canonical(cell) in seen:
                raise self.error(index, f"{name} {cell!r} is listed twice")
            seen.add(canonical(cell))
        return cells

    def numbers(self, *names: str) -> Floats:
        """Finite columns, of shape (rows, names)."""
        return np.column_stack([self._parse(name, self._filled(name)) for name in names])

    def optional_numbers(self, *names: str) -> Floats:
        """As `numbers`, with NaN for a missing column or an empty cell."""
        blank = np.full(len(self.rows), np.nan)
        return np.column_stack(
            [self._parse(name, self.cells(name)) if self.has(name) else blank for name in names]
        )

    def cells(self, name: str) -> list[str]:
        """A column as it is written."""
        if self.header.count(name) > 1:
            raise InputError(f"{self.path}: the header has more than one column {name}")
        column = self.header.index(name)
        return [row[column].strip() for row in self.rows]

    def _filled(self, name: str) -> list[str]:
        cells = self.cells(name)
        if "" in cells:
            column = self.header.index(name)
            self.check_one_kind(lambda row: not row[column].strip())
            raise self.error(cells.index(""), f"{name} is empty")
        return cells

    def _parse(self, name: str, cells: list[str]) -> Floats:
        label, _, unit = self.columns[column := self.header.index(name)]
        try:
            values = parse_column(name, unit, cells, self.delimiter)
        except CellError as error:
            self.check_one_kind(lambda row: math.isnan(rough_number(row[column])))
            raise self.error(*error.args) from None
        if name == "rssi":
            self._check_rssi(column, values)
        # Some surveys call their metres latitude and longitude. No site is a degree across.
        if name in ("x", "y") and DEGREES.fullmatch(label) and unit == "":
            given = values[np.isfinite(values)]
            if len(given) and np.abs(given).max() <= 360 and np.ptp(given) < 1:
                raise self.error(0, f"{label} is in degrees, which are not metres: project them")
        return values

    def _check_rssi(self, column: int, values: Floats) -> None:
        positive = (values > 0) & (values != 100) & (values < 127)  # those mean "not heard"
        if len(np.unique(values[values > -10])) > 4:  # more than a logger has codes
            self.check_one_kind(lambda row: rough_number(row[column]) > -10)
        if positive.sum() > max((values < 0).sum(), 2) and np.ptp(values[positive]):
            cause = f"rssi is {values[positive][0]:g}, and most others also lack a minus sign"
            is_percent = values[positive].max() < 100
            raise self.error(int(positive.argmax()), cause + f"; {PERCENT}" * bool(is_percent))
