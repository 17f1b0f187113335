"""Decodes text files, compressed or not."""

import codecs
import gzip
import re
import tempfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import IO

from rss_localization.errors import InputError, warn
from rss_localization.io.read_options import read_options

MOST_BYTES, MOST_ROWS = 400_000_000, 5_000_000
BLOCK = 1 << 20
MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_COLOURS, _FENCES = re.compile(r"\x1b\[[\d;]*m"), re.compile(r"^```\w*$", re.MULTILINE)
_JSON, _NEXT_RECORD = re.compile(r"\s*(\[\s*)?\{"), re.compile(r"\}[\s,\[\]]*\{")


def read_text(path: Path) -> str:
    """Its lines end in \\n.

    Bytes that are not UTF-8 become surrogates, so that only a cell that is used need fail.
    """
    raw = bytearray()
    try:
        with ExitStack() as stack:
            file: IO[bytes] = stack.enter_context(path.open("rb"))
            if not file.seekable():
                pipe, file = file, stack.enter_context(tempfile.TemporaryFile())
                while file.tell() <= MOST_BYTES and file.write(pipe.read(BLOCK)):
                    pass
            _check_size(path, _blocks(path, file))  # first, so that a refusal takes no memory
            for block in _blocks(path, file):
                raw += block
    except (OSError, zlib.error, UnicodeError) as error:
        raise InputError(f"{path}: {getattr(error, 'strerror', None) or error}") from error
    encoding = _encoding_of(bytes(raw[:200]))
    try:
        text = raw.decode(encoding, "surrogateescape")
    except (UnicodeError, LookupError) as error:
        raise InputError(f"{path}: cannot be read as {encoding}; give --encoding") from error
    del raw
    if "\0" in (text := text.rstrip("\0\x1a")):
        raise InputError(f"{path}: not a text file; save it as CSV")
    return _without_pasted_marks(text.replace("\r\n", "\n").replace("\r", "\n"))


def lines_of(text: str) -> Iterator[tuple[int, str]]:
    """Each line's number and text. Only a block of them is in memory at a time."""
    start, number = 0, 1
    while start < len(text):
        end = text.find("\n", start + BLOCK) + 1 or len(text)
        lines = text[start:end].removesuffix("\n").split("\n")
        yield from enumerate(lines, number)
        start, number = end, number + len(lines)


def over_the_limit(path: Path) -> InputError:
    """The refusal of a table that is too large."""
    limit = f"{MOST_BYTES // 10**6} MB or {MOST_ROWS:,} rows"
    return InputError(f"{path}: over the limit of {limit}; split the file")


def _blocks(path: Path, file: IO[bytes]) -> Iterator[bytes]:
    """From its start, unpacked."""
    file.seek(0)
    is_packed = file.read(2) == b"\x1f\x8b"
    file.seek(0)
    if not is_packed:
        yield from iter(lambda: file.read(BLOCK), b"")
        return
    packed = gzip.GzipFile(fileobj=file, mode="rb")
    try:
        yield from iter(lambda: packed.read1(BLOCK), b"")
    except EOFError:
        warn(f"{path}: cut short or damaged; using what is before the cut")


def _check_size(path: Path, blocks: Iterator[bytes]) -> None:
    """A row ends with a line, however that ends. In JSON, it ends where the next record begins."""
    size = feeds = returns = records = 0
    is_json, rest = False, ""
    for block in blocks:
        if not size:
            name = _encoding_of(block[:200])
            is_known = name in dict(MARKS).values() or name in ("utf-16-le", "utf-16-be")
            decoder = codecs.getincrementaldecoder(name if is_known else "latin-1")("replace")
        text = decoder.decode(block)
        is_json = is_json if size else bool(_JSON.match(text))
        size, feeds, returns = (
            size + len(block),
            feeds + text.count("\n"),
            returns + text.count("\r"),
        )
        records += len(_NEXT_RECORD.findall(text := rest + text))
        rest = "}" if text.rstrip(" \t\r\n,[]").endswith("}") else ""
        lines = max(feeds, returns) - text.endswith(("\n", "\r"))  # without the header
        if size > MOST_BYTES or records >= MOST_ROWS or (lines > MOST_ROWS and not is_json):
            raise over_the_limit(path)


def _without_pasted_marks(text: str) -> str:
    """A terminal's colours and Markdown's fences. The rows keep their numbers."""
    text = _COLOURS.sub("", text) if "\x1b" in text else text
    return _FENCES.sub("", text) if "```" in text else text


def _encoding_of(head: bytes) -> str:
    if marked := next((name for mark, name in MARKS if head.startswith(mark)), None):
        return marked
    for first, name in (1, "utf-16-le"), (0, "utf-16-be"):
        if head[first::2].count(0) > len(head) / 3 and 0 not in head[1 - first :: 2]:
            return name
    return read_options().encoding or "utf-8"
