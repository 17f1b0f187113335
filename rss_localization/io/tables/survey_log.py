"""A survey table that grows while the robot drives."""

import csv
import io
import math
import os
from pathlib import Path

from rss_localization.errors import InputError
from rss_localization.io.atomic import as_text
from rss_localization.site.survey import Survey

TAIL = 65536


class SurveyLog:
    """Appends to any earlier survey there. Each batch is on disk when `append` returns."""

    def __init__(self, path: Path, *, has_height: bool, floor: str = "") -> None:
        self._path, self.floor = path, floor
        header = b"x,y%s,source,rssi%s\n" % (b",z" * has_height, b",floor" * bool(floor))
        try:
            with path.open("a+b") as file:
                file.seek(0)
                if (first := file.readline(200)) not in (b"", header):
                    raise InputError(
                        f"{path}: exists, and is not a survey of {header.decode().strip()}"
                    )
                start = file.seek(max(file.seek(0, os.SEEK_END) - TAIL, 0))
                file.truncate(start + file.read().rfind(b"\n") + 1)  # a row that a crash has torn
                file.write(b"" if first else header)
        except OSError as error:
            raise InputError(f"{path}: cannot write: {error.strerror}") from error

    def append(self, survey: Survey) -> None:
        """Write the rows."""
        text = io.StringIO()
        for at, source, rssi in zip(
            survey.positions.tolist(), survey.sources, survey.rssi, strict=True
        ):
            place = [f"{value:.3f}" for value in at if not math.isnan(value)]
            csv.writer(text, lineterminator="\n").writerow(
                [
                    *place,
                    as_text(" ".join(source.split())),
                    f"{rssi:g}",
                    *filter(None, [self.floor]),
                ]
            )
        try:
            with self._path.open("ab") as file:
                file.write(text.getvalue().encode())
                file.flush()
                os.fsync(file.fileno())
        except OSError as error:
            raise InputError(f"{self._path}: cannot write: {error.strerror}") from error
