"""Tables that grow while the robot drives, and a recording of them, as any command reads it."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from rss_localization.io.atomic import append_rows, cut_torn_row, writing
from rss_localization.io.tables import marks
from rss_localization.io.tables.recordings import COLUMNS, KINDS, OPTIONAL
from rss_localization.measurements import KnownPose, Measurement

HEADERS = {KINDS[name]: (name, COLUMNS[name] + OPTIONAL[name]) for name in COLUMNS}
HEADERS[KnownPose] = "marks", marks.COLUMNS
BLANKS = {"antenna": ("", ""), "orientation": ("", "", "", "")}
BATCH = 2000  # rows, so that a try on a full disk is quick however many wait


class TableLog:
    """Rows wait here until the disk has taken them, and each is written once."""

    def __init__(self, path: Path, header: Sequence[str]) -> None:
        self.path, self._header = path, header
        self.waiting: list[Sequence[object]] = []

    def add(self, cells: Sequence[object]) -> None:
        """Keep a row for the next `flush`. It stays one line, whatever a device calls itself."""
        self.waiting.append([" ".join(c.split()) if isinstance(c, str) else c for c in cells])

    def flush(self) -> None:
        """All is on disk when it returns. If it raises InputError, the rest waits."""
        while self.waiting:
            append_rows(self.path, self._header, self.waiting[:BATCH])
            del self.waiting[:BATCH]


class RecordingLog:
    """A folder of tables."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._tables = {
            kind: TableLog(folder / f"{name}.csv", header)
            for kind, (name, header) in HEADERS.items()
        }

    @property
    def waiting(self) -> int:
        """The rows that are not on disk yet."""
        return sum(len(table.waiting) for table in self._tables.values())

    def add(self, measurement: Measurement) -> None:
        """Keep it for the next `flush`. A known pose becomes a mark."""
        if (kind := type(measurement)) not in HEADERS:
            return
        cells: list[object] = []
        for name, value in zip(measurement._fields, measurement, strict=True):
            if isinstance(value, str):
                cells.append(value)
            elif value is None:
                cells += BLANKS.get(name, [""])
            else:
                cells += map(float, value if isinstance(value, tuple) else [value])
        self._tables[kind].add(cells[: len(HEADERS[kind][1])])

    def flush(self) -> None:
        """As `TableLog.flush`."""
        if self.waiting:
            with writing(self.folder):
                self.folder.mkdir(parents=True, exist_ok=True)
        for table in self._tables.values():
            table.flush()


def repair(folder: Path) -> None:
    """Remove the rows that a power cut has torn, where the folder can be written.

    Marks, and tables with another header, are left alone: an editor may end them with no newline.
    """
    for name in COLUMNS:
        path, header = folder / f"{name}.csv", ",".join(HEADERS[KINDS[name]][1]) + "\n"
        with suppress(OSError), path.open("r+b", buffering=0) as file:
            is_ours = header.encode().startswith(file.read(len(header)).rstrip(b"\0"))
            if is_ours and not cut_torn_row(file):
                path.unlink()
