"""Outputs appear whole or not at all. `outputs` says where they may go."""

import csv
import io
import os
import re
import shutil
import uuid
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from rss_localization.errors import InputError

TOTALS = ("total", "sum", "average")  # what a spreadsheet calls its last row
LONGEST_ROW = 65536  # bytes, of a table that grows
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*(e[-+]?\d+)?|inf)")


def check_new_folder(path: Path) -> None:
    """Refuse a folder that holds anything."""
    if path.exists() and not (path.is_dir() and not any(path.iterdir())):
        raise InputError(f"{path}: already exists; give a new or empty folder")


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Turn a full disk, or any other OSError of the block, into one line that names `path`."""
    try:
        yield
    except OSError as error:
        raise InputError(f"{path}: cannot write: {error.strerror or error}") from error


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A scratch path to write a file or folder to. It becomes `path` if nothing goes wrong."""
    target = Path(os.path.realpath(path))
    scratch = target.with_name(f".{uuid.uuid4().hex[:8]}.{target.name}")
    try:
        with writing(path):
            if target.exists() and not (target.is_file() or target.is_dir()):
                raise InputError(f"{path}: cannot write: not a regular file")
            yield scratch
            if scratch.is_file():  # or a power cut could leave the new name on an empty file
                with scratch.open("rb") as file:
                    os.fsync(file.fileno())
            scratch.replace(target)
    except InputError as error:  # from a writer that was handed the scratch path
        if str(scratch) not in str(error):
            raise
        raise InputError(str(error).replace(str(scratch), str(path))) from error
    finally:
        shutil.rmtree(scratch, ignore_errors=True)
        with suppress(OSError):
            scratch.unlink()


@contextmanager
def new_folder(path: Path) -> Iterator[Path]:
    """A scratch folder to fill. It becomes `path`, which must not hold anything yet."""
    check_new_folder(path)
    with replacing(path) as scratch:
        scratch.mkdir()
        yield scratch


def write_table(
    path: Path, header: Sequence[str], rows: Iterable[Sequence[object]], delimiter: str = ","
) -> None:
    """Write a table, with no header row if `header` is empty."""
    with replacing(path) as scratch, scratch.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file, delimiter=delimiter, lineterminator="\n")
        if header:
            writer.writerow(map(as_text, header))
        writer.writerows(_guarded(header, rows))


def append_rows(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Add to a table, which is begun if it is new. If this raises, none of the rows is in it."""
    with writing(path), path.open("a+b", buffering=0) as file:
        size, text = cut_torn_row(file), io.StringIO()
        lines = [header] * (not size) + list(_guarded(header, rows))
        csv.writer(text, lineterminator="\n").writerows(lines)
        data = memoryview(text.getvalue().encode("utf-8", "replace"))
        try:
            while data:
                data = data[file.write(data) :]
            os.fsync(file.fileno())
        except OSError:
            file.truncate(size)
            raise


def cut_torn_row(file: io.FileIO) -> int:
    """End a table after its last newline, and return its size."""
    size = end = file.seek(0, os.SEEK_END)
    while size:  # a power cut may leave any number of zeros
        start = file.seek(max(size - LONGEST_ROW, 0))
        if (size := start + file.read(size - start).rfind(b"\n") + 1) > start:
            break
    return size if size == end else file.truncate(size)


def _guarded(header: Sequence[str], rows: Iterable[Sequence[object]]) -> Iterator[list[object]]:
    """All text stays text. Outside a column of ids, -1 is a number, as a floor may be."""
    ids = [n for n, name in enumerate(header) if name in ("id", "source", "receiver")]
    for row in rows:
        yield [
            as_text(cell)
            if n in ids or (isinstance(cell, str) and not _NUMBER.fullmatch(cell))
            else cell
            for n, cell in enumerate(row)
        ]


def as_text(name: object) -> object:
    """A name that would pass for a formula or a total gets an apostrophe. Our reader drops it."""
    is_risky = str(name)[:1] in ("=", "+", "-", "@", "'", "#") or str(name).lower() in TOTALS
    return f"'{name}" if is_risky else name


def write_text(path: Path, text: str) -> None:
    """In UTF-8."""
    with replacing(path) as scratch:
        scratch.write_text(text, "utf-8", "replace")
