"""Reads CSV tables by column name, with errors that name the file, row and cause."""

import codecs
import csv
import io
import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from rss_localization.arrays import Floats
from rss_localization.errors import InputError
from rss_localization.measurements import LARGEST_VALUE

DELIMITERS = ",;\t"


def read_text(path: Path) -> str:
    """The file as text: UTF-8, or UTF-16 or UTF-32 where a byte-order mark says so."""
    try:
        raw = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from error
    encoding = "utf-8-sig"
    if raw.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    try:
        text = raw.decode(encoding)
    except UnicodeDecodeError as error:
        row = raw.count(b"\n", 0, error.start) + 1
        raise InputError(f"{path}, row {row}: not UTF-8 text; save the file as UTF-8") from error
    if "\0" in text:
        raise InputError(f"{path}: not UTF-8 text; save the file as UTF-8")
    return text


@dataclass(frozen=True)
class Table:
    """A table's cells as text. Rows are numbered as an editor shows them."""

    path: Path
    header: list[str]
    rows: list[list[str]]
    row_numbers: list[int]

    def has(self, name: str) -> bool:
        """Whether the column exists."""
        return name in self.header

    def error(self, index: int, cause: str) -> InputError:
        """An error about `rows[index]`."""
        return InputError(f"{self.path}, row {self.row_numbers[index]}: {cause}")

    def check_shape(self, *, may_be_empty: bool) -> None:
        """Raise unless each row has a cell per column."""
        width = len(self.header)
        for index, row in enumerate(self.rows):
            if len(row) < width or (len(row) > width and "".join(row[width:]).strip()):
                raise self.error(index, f"{len(row)} cells, but there are {width} columns")
        if not self.rows and not may_be_empty:
            raise InputError(f"{self.path}: no rows of data")

    def text(self, name: str) -> list[str]:
        """A column with no empty cell."""
        cells = self._cells(name)
        if "" in cells:
            raise self.error(cells.index(""), f"{name} is empty")
        return cells

    def distinct(self, name: str) -> list[str]:
        """A column with no empty or repeated cell."""
        cells, seen = self.text(name), set()
        for index, cell in enumerate(cells):
            if cell in seen:
                raise self.error(index, f"{name} {cell!r} is listed twice")
            seen.add(cell)
        return cells

    def numbers(self, *names: str) -> Floats:
        """Finite columns, of shape (rows, names)."""
        return np.column_stack([self._parse(name, self.text(name)) for name in names])

    def optional_numbers(self, *names: str) -> Floats:
        """As `numbers`, with NaN for a missing column or an empty cell."""
        blank = [""] * len(self.rows)
        return np.column_stack(
            [self._parse(name, self._cells(name) if self.has(name) else blank) for name in names]
        )

    def _cells(self, name: str) -> list[str]:
        if self.header.count(name) > 1:
            raise InputError(f"{self.path}: the header has more than one column {name}")
        column = self.header.index(name)
        return [row[column].strip() for row in self.rows]

    def _parse(self, name: str, cells: list[str]) -> Floats:
        values = np.full(len(cells), np.nan)
        for index, cell in enumerate(cells):
            if not cell:
                continue
            try:
                value = float(cell)
            except ValueError:
                hint = " (use a decimal point)" if "," in cell else ""
                raise self.error(index, f"{name} is {cell!r}, not a number{hint}") from None
            if not abs(value) <= LARGEST_VALUE:
                cause = (
                    "too large (use seconds and metres)" if math.isfinite(value) else "not finite"
                )
                raise self.error(index, f"{name} is {cell}, which is {cause}")
            values[index] = value
        return values


def read_table(path: Path, required: Sequence[str], *, may_be_empty: bool = False) -> Table:
    """Read a table whose first row that is not blank names its columns."""
    text = read_text(path)
    first_line = next((line for line in text.splitlines() if line.strip()), "")
    delimiter = max(DELIMITERS, key=first_line.count)
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
    rows, numbers = [], []
    try:
        for row in reader:
            if "".join(row).strip():
                rows.append(row)
                numbers.append(reader.line_num)
    except csv.Error as error:
        raise InputError(f"{path}, row {reader.line_num}: {error}") from error
    if not rows:
        raise InputError(f"{path}: the file is empty; expected columns {','.join(required)}")

    table = Table(path, [name.strip().lower() for name in rows[0]], rows[1:], numbers[1:])
    if missing := [name for name in required if not table.has(name)]:
        found = ",".join(table.header)[:120]
        raise InputError(f"{path}, row {numbers[0]}: no column {', '.join(missing)} in {found!r}")
    table.check_shape(may_be_empty=may_be_empty)
    return table
