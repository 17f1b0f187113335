"""The sheets of an Excel workbook, as lines of tab-separated text."""

import datetime
import warnings
import zipfile
from contextlib import closing, suppress
from functools import lru_cache
from pathlib import Path
from typing import Any

from rss_localization.errors import InputError, warn
from rss_localization.io.text_file import MOST_BYTES, MOST_ROWS, over_the_limit

HEADER_WITHIN = 110  # filled rows. A column with nothing in these has no heading.


def is_workbook(path: Path) -> bool:
    """By its first bytes, whatever its name. A pipe is none, since it can be read only once."""
    with suppress(OSError):
        if path.is_file():
            with path.open("rb") as file:
                return file.read(4) == b"PK\x03\x04"
    return False


def read_sheets(path: Path) -> dict[str, str]:
    """Each visible sheet's lines, by its title. A formula gives the value that was last saved."""
    try:
        import openpyxl
    except ImportError as error:
        cause = "reading a workbook needs `pip install openpyxl`; or save it as CSV"
        raise InputError(f"{path}: {cause}") from error
    try:
        with path.open("rb") as file, warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # of styles that it cannot keep
            if sum(part.file_size for part in zipfile.ZipFile(file).infolist()) > MOST_BYTES:
                raise InputError(f"{path}: over {MOST_BYTES // 10**6} MB unpacked; save it as CSV")
            with closing(openpyxl.load_workbook(file, read_only=True, data_only=True)) as book:
                shown = (sheet for sheet in book.worksheets if sheet.sheet_state == "visible")
                return {sheet.title: _lines(path, sheet) for sheet in shown}
    except (InputError, MemoryError):
        raise
    except Exception as error:  # openpyxl passes on whatever its ZIP and XML parsers raise
        raise InputError(f"{path}: not a readable .xlsx workbook; save it as CSV") from error


def _lines(path: Path, sheet: Any) -> str:
    """Only filled cells are kept, and columns that hold any, so a far cell costs nothing."""
    sheet.reset_dimensions()  # some programs write wrong ones
    rows: dict[int, dict[int, str]] = {}
    used, size, stray = set[int](), 0, 0
    for number, row in enumerate(sheet.iter_rows()):
        cells = {
            n: x for n, cell in enumerate(row) if cell.value is not None and (x := _text(cell))
        }
        if len(rows) < HEADER_WITHIN:
            used.update(cells)
        elif not used.issuperset(cells):
            stray, cells = stray or number + 1, {n: cells[n] for n in cells.keys() & used}
        if cells:
            rows[number], size = cells, size + len(used) + sum(map(len, cells.values()))
        if size > MOST_BYTES or number > MOST_ROWS:
            raise over_the_limit(path)
    if stray:
        warn(f"{path}, row {stray}: cells that are under no heading are left out")
    # Columns with no heading keep their place, as --columns counts them, unless they are far off.
    columns = sorted({*used, *range(min(max(used, default=0), HEADER_WITHIN))})
    lines = [""] * (max(rows, default=-1) + 2)
    for number, cells in rows.items():
        lines[number] = "\t".join(cells.get(n, "") for n in columns)
    return "\n".join(lines)


def _text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, datetime.datetime):
        return value.isoformat()
    if isinstance(value, datetime.time):
        value = datetime.datetime.combine(datetime.date.min, value) - datetime.datetime.min
    if isinstance(value, datetime.timedelta):
        return f"{value.total_seconds()} s"
    if isinstance(value, int | float) and value % 1 == 0:
        digits = cell.number_format or ""  # "0000" shows the id 0042 with its zeros
        return str(int(value)).zfill(len(digits) if set(digits) == {"0"} else 0)
    return _quoted(str(value))


@lru_cache(1000)  # a workbook stores a text once, however many cells have it
def _quoted(value: str) -> str:
    text = " ".join(value.split())
    return '"' + text.replace('"', '""') + '"' if '"' in text else text
