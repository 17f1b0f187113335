"""A recording that grows while the robot drives: a folder of tables, as any command reads it."""

import csv
import io
import os
from pathlib import Path

from rss_localization.errors import InputError
from rss_localization.io.atomic import as_text
from rss_localization.io.tables import marks
from rss_localization.io.tables.recordings import COLUMNS, KINDS, OPTIONAL
from rss_localization.measurements import KnownPose, Measurement

HEADERS = {KINDS[name]: (name, COLUMNS[name] + OPTIONAL[name]) for name in COLUMNS}
HEADERS[KnownPose] = "marks", marks.COLUMNS
BLANKS = {"antenna": ("", ""), "orientation": ("", "", "", "")}
TAIL = 65536  # bytes, which hold a whole row


class RecordingLog:
    """The folder is made when there is something to write."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._rows: dict[type, list[list[object]]] = {}

    def add(self, measurement: Measurement) -> None:
        """Keep it for the next `flush`. A known pose becomes a mark."""
        if (kind := type(measurement)) not in HEADERS:
            return
        cells: list[object] = []
        for name, value in zip(measurement._fields, measurement, strict=True):
            if isinstance(value, str):
                cells.append(as_text(" ".join(value.split())))
            elif value is None:
                cells += BLANKS.get(name, [""])
            else:
                cells += map(float, value if isinstance(value, tuple) else [value])
        self._rows.setdefault(kind, []).append(cells[: len(HEADERS[kind][1])])

    def flush(self) -> None:
        """All is on disk when it returns. If it raises, the rows are kept for the next try."""
        for kind in list(self._rows):
            (name, header), text = HEADERS[kind], io.StringIO()
            path = self.folder / f"{name}.csv"
            try:
                self.folder.mkdir(parents=True, exist_ok=True)
                with path.open("a+b") as file:
                    rows = [header] * (not _without_torn_row(file)) + list(self._rows[kind])
                    csv.writer(text, lineterminator="\n").writerows(rows)
                    file.write(text.getvalue().encode("utf-8", "replace"))
                    file.flush()
                    os.fsync(file.fileno())
            except OSError as error:
                raise InputError(f"{path}: cannot write: {error.strerror}") from error
            del self._rows[kind]


def repair(folder: Path) -> None:
    """Remove the rows that a power cut has torn."""
    for path in folder.glob("*.csv"):
        try:
            with path.open("a+b") as file:
                is_empty = not _without_torn_row(file)
            if is_empty:
                path.unlink()
        except OSError as error:
            raise InputError(f"{path}: cannot write: {error.strerror}") from error


def _without_torn_row(file: io.BufferedRandom) -> int:
    """Cut the file after its last whole row, and return its size."""
    start = file.seek(max(file.seek(0, os.SEEK_END) - TAIL, 0))
    return file.truncate(start + file.read().rfind(b"\n") + 1)
