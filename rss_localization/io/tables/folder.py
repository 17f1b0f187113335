"""Which file of a recording's folder is which table."""

import re
import warnings
from collections.abc import Sequence
from pathlib import Path

from rss_localization.errors import InputError, warn
from rss_localization.io.tables.table_file import read_table

# By rank. A file of a later one may be the table's original, a driver's settings, or notes.
FORMS = (
    "csv tsv tum",
    "xlsx xlsm jsonl ndjson json",
    "txt log dat",
    "xls xlsb ods numbers parquet",
)
RANKS = {form: rank for rank, forms in enumerate(FORMS) for form in forms.split()}
TEXT, OTHER, DOUBTFUL, UNREADABLE = range(len(FORMS))
READINGS = "rssi|range|tdoa"
NEAR_NAMES = {"odom": "odometry", "range": "ranges", "marks": "mark", "truth": "ground_?truth"}
_ENDING = rf"(?:\.[ct]sv)?\.({'|'.join(RANKS)})(?:\.gz)?"


def find_table(folder: Path, name: str, columns: Sequence[str]) -> Path | None:
    """The table of that name, in any letter case and format. It warns of those that it passes."""
    try:
        files = sorted(folder.iterdir()) if folder.is_dir() else []
    except OSError as error:
        raise InputError(f"{folder}: {error.strerror}") from error
    has_text = any(rank == TEXT for rank, _ in _named(files, READINGS))
    # A GPS receiver's topic is called fix too, and its export has no x and y.
    doubted_from = TEXT if name == "fix" else OTHER if has_text else DOUBTFUL
    best: tuple[int, Path] | None = None
    for rank, path in (found := _named(files, name)):
        if best and best[0] < rank:
            warn(f"{path}: not read, as {best[1].name} is there")
        elif rank == UNREADABLE:
            warn(f"{path}: not read; save it as CSV")
        elif rank >= doubted_from and (cause := _refusal(path, columns)):
            warn(f"{path}: not read, as it is no such table{cause}")
        elif best:
            raise InputError(f"{folder}: has both {best[1].name} and {path.name}; remove one")
        else:
            best = rank, path
    for _, path in _named(files, NEAR_NAMES[name]) if name in NEAR_NAMES and not found else ():
        warn(f"{path}: not read; to have it read, call it {name}{path.suffix}")
    return best[1] if best else None


def is_named(path: Path, names: str) -> bool:
    """Whether `find_table` would look at it for one of `names`, such as "rssi|range"."""
    return bool(_named([path], names))


def has_readings(folder: Path) -> bool:
    """Whether it has a table of RSSI or ranges. Notes or settings of such a name are none."""
    return any(
        rank == TEXT or (rank != UNREADABLE and not _refusal(path, ("t",)))
        for rank, path in _named(list(folder.iterdir()), READINGS)
    )


def _named(files: list[Path], names: str) -> list[tuple[int, Path]]:
    pattern = re.compile(f"(?:{names}){_ENDING}", re.IGNORECASE)
    return sorted((RANKS[m[1].lower()], f) for f in files if (m := pattern.fullmatch(f.name)))


def _refusal(path: Path, columns: Sequence[str]) -> str:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # they come when it is read
        try:
            read_table(path, columns)
        except InputError as error:
            return str(error).removeprefix(str(path))
    return ""
