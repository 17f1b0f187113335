"""A table's columns by name, with errors that name the file, row and cause."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from rss_localization.arrays import Floats
from rss_localization.errors import InputError, warn
from rss_localization.ids import canonical
from rss_localization.io.atomic import TOTALS
from rss_localization.io.read_options import read_options
from rss_localization.io.tables.cells import CellError, parse_column
from rss_localization.io.tables.headers import Column

# What keeps a spreadsheet from reading text as a formula or a number.
_GUARDED = re.compile(rf"""'([=+@#'-].*|{"|".join(TOTALS)})|="(.*)["]""", re.DOTALL | re.IGNORECASE)
_UNDECODED = re.compile("[\udc80-\udcff]")
FEWEST_TO_JUDGE = 20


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

    def check_shape(self, *, may_be_empty: bool) -> None:
        """Raise unless each row has a cell per column."""
        width = len(self.columns)
        for index, row in enumerate(self.rows):
            if len(row) < width or (len(row) > width and "".join(row[width:]).strip()):
                raise self.error(index, f"{len(row)} cells, but there are {width} columns")
        if not self.rows and not may_be_empty:
            raise InputError(f"{self.path}: no rows of data")

    def text(self, name: str) -> list[str]:
        """A column of ids, with no empty cell."""
        cells, ids = self._filled(name), {}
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
            raise self.error(cells.index(""), f"{name} is empty")
        return cells

    def _parse(self, name: str, cells: list[str]) -> Floats:
        unit = self.columns[self.header.index(name)].unit
        try:
            values = parse_column(name, unit, cells, self.delimiter)
        except CellError as error:
            raise self.error(*error.args) from None
        # 100 and 127 are codes for "not heard".
        unsigned = (values > 20) & (values != 100) & (values < 127)
        if name == "rssi" and unsigned.sum() > max((values < 0).sum(), 2):
            index = int(unsigned.argmax())
            raise self.error(
                index, f"rssi is {cells[index]}, and most others also lack a minus sign"
            )
        if (
            name == "t"
            and not (unit or read_options().time_unit)
            and (values == values.round()).all()
        ):
            steps = np.diff(np.unique(values))
            if len(steps) >= FEWEST_TO_JUDGE and np.median(steps) >= 10:
                warn(f"{self.path}: stamps are {np.median(steps):g} s apart; else give --time-unit")
        return values
