"""A survey table that grows while the robot drives."""

import codecs
import csv
import math
import os
from contextlib import suppress
from pathlib import Path

from rss_localization.errors import InputError, warn
from rss_localization.io.atomic import LONGEST_ROW, append_rows, writing
from rss_localization.io.tables.recording_log import TableLog
from rss_localization.site.survey import Survey

LOUDEST = -20.0  # dBm; a value that has lost a digit is louder


class SurveyLog(TableLog):
    """Appends to any earlier survey there."""

    def __init__(self, path: Path, *, has_height: bool, floor: str = "") -> None:
        header = ["x", "y", *["z"] * has_height, "source", "rssi", *["floor"] * bool(floor)]
        super().__init__(path, header)
        self.floor = floor
        with writing(path):
            if path.exists():
                self._resume(",".join(header).encode())
        append_rows(path, header, [])

    def append(self, survey: Survey) -> None:
        """Keep its rows for the next `flush`."""
        for at, source, rssi in zip(
            survey.positions.tolist(), survey.sources, survey.rssi, strict=True
        ):
            place = [f"{value:.3f}" for value in at if not math.isnan(value)]
            self.add([*place, source, f"{rssi:g}", *filter(None, [self.floor])])

    def _resume(self, header: bytes) -> None:
        """A last line with no newline is torn, unless it is a whole row as an editor saves it."""
        with self.path.open("a+b") as file:
            file.seek(0)
            first = file.readline(200).removeprefix(codecs.BOM_UTF8)
            if not any((header + end).startswith(first) for end in (b"\n", b"\r\n")):
                raise InputError(f"{self.path}: exists, and is not a survey of {header.decode()}")
            file.seek(max(file.seek(0, os.SEEK_END) - LONGEST_ROW, 0))
            last = file.read().rpartition(b"\n")[2].decode(errors="replace")
            if self._is_whole(last):
                file.write(b"\n")
            elif last and first.endswith(b"\n"):
                warn(f"{self.path}: removing its torn last row, {last[:100]!r}")

    def _is_whole(self, line: str) -> bool:
        with suppress(ValueError, csv.Error):
            row = dict(zip(self._header, *csv.reader([line]), strict=True))
            return all(row.values()) and float(row["rssi"]) <= LOUDEST
        return False
