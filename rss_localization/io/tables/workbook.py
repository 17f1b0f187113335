"""The sheets of an Excel workbook, as lines of tab-separated text."""

import datetime
import warnings
import zipfile
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

from rss_localization.errors import InputError
from rss_localization.io.text_file import MOST_BYTES


def is_workbook(path: Path) -> bool:
    """By its first bytes, whatever its name. A pipe is none, since it can be read only once."""
    with suppress(OSError):
        if path.is_file():
            with path.open("rb") as file:
                return file.read(4) == b"PK\x03\x04"
    return False


def read_sheets(path: Path) -> dict[str, list[str]]:
    """Each visible sheet's lines, by its title. A formula gives the value that was last saved."""
    try:
        import openpyxl
    except ImportError as error:
        cause = "reading a workbook needs `pip install openpyxl`; or save it as CSV"
        raise InputError(f"{path}: {cause}") from error
    try:
        with path.open("rb") as file, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions that it cannot keep
            if sum(part.file_size for part in zipfile.ZipFile(file).infolist()) > MOST_BYTES:
                raise InputError(f"{path}: over {MOST_BYTES // 10**6} MB unpacked; save it as CSV")
            with closing(openpyxl.load_workbook(file, read_only=True, data_only=True)) as book:
                shown = (sheet for sheet in book.worksheets if sheet.sheet_state == "visible")
                return {sheet.title: _lines(sheet) for sheet in shown}
    except (InputError, MemoryError):
        raise
    except Exception as error:  # openpyxl passes on whatever its ZIP and XML parsers raise
        raise InputError(f"{path}: not a readable .xlsx workbook; save it as CSV") from error


def _lines(sheet: Any) -> list[str]:
    sheet.reset_dimensions()  # some programs write wrong ones
    rows = [[_quoted(_text(cell)) for cell in row] for row in sheet.iter_rows()]
    width = max(map(len, rows), default=0)
    return ["\t".join(row + [""] * (width - len(row))) + "\n" for row in rows]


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
    return "" if value is None else " ".join(str(value).split())


def _quoted(text: str) -> str:
    return '"' + text.replace('"', '""') + '"' if '"' in text else text
