"""Outputs appear whole or not at all."""

import csv
import os
import shutil
import uuid
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from rss_localization.errors import InputError

TOTALS = ("total", "sum", "average")  # what a spreadsheet calls its last row


def check_writable(path: Path) -> None:
    """Refuse an output that has no folder, before the work is done."""
    if not path.resolve().parent.is_dir():
        raise InputError(f"{path}: cannot write: no folder {path.parent}")


def check_new_folder(path: Path) -> None:
    """Refuse a folder that holds anything."""
    if path.exists() and not (path.is_dir() and not any(path.iterdir())):
        raise InputError(f"{path}: already exists; give a new or empty folder")


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A scratch path to write a file or folder to. It becomes `path` if nothing goes wrong."""
    target = path.resolve()
    if target.exists() and not (target.is_file() or target.is_dir()):
        raise InputError(f"{path}: cannot write: not a regular file")
    scratch = target.with_name(f".{uuid.uuid4().hex[:8]}.{target.name}")
    try:
        yield scratch
        if scratch.is_file():  # or a power cut could leave the new name on an empty file
            with scratch.open("rb") as file:
                os.fsync(file.fileno())
        scratch.replace(target)
    except OSError as error:
        raise InputError(f"{path}: cannot write: {error.strerror}") from error
    finally:
        if scratch.is_dir():
            shutil.rmtree(scratch)
        elif scratch.exists():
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
            writer.writerow(header)
        ids = [n for n, name in enumerate(header) if name in ("id", "source", "receiver")]
        writer.writerows(
            ([as_text(c) if n in ids else c for n, c in enumerate(row)] for row in rows)
            if ids
            else rows
        )


def as_text(name: object) -> object:
    """An id that would pass for a formula or a total gets an apostrophe. Our reader drops it."""
    is_risky = str(name)[:1] in ("=", "+", "-", "@", "'", "#") or str(name).lower() in TOTALS
    return f"'{name}" if is_risky else name


def write_text(path: Path, text: str) -> None:
    """In UTF-8."""
    with replacing(path) as scratch:
        scratch.write_text(text, "utf-8", "replace")
