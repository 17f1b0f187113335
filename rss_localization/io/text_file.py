"""Decodes text files, compressed or not."""

import codecs
import gzip
import re
import zlib
from pathlib import Path

from rss_localization.errors import InputError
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
_COLOURS, _FENCES = re.compile(r"\x1b\[[\d;]*m"), re.compile(r"^```\w*(?=\r?$)", re.MULTILINE)


def read_text(path: Path) -> str:
    """Bytes that are not UTF-8 become surrogates, so that only a cell that is used need fail."""
    try:
        with path.open("rb") as file:
            source = gzip.GzipFile(fileobj=file) if file.peek(2)[:2] == b"\x1f\x8b" else file
            if file.seekable():  # measured first, so that a refusal takes no memory
                size = rows = 0
                while block := source.read(BLOCK):
                    size, rows = size + len(block), rows + block.count(b"\n")
                    if size > MOST_BYTES or rows > MOST_ROWS:
                        limit = f"{MOST_BYTES // 10**6} MB or {MOST_ROWS:,} rows"
                        raise InputError(f"{path}: over the limit of {limit}; split the file")
                source.seek(0)
            raw = source.read()
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"{path}: {getattr(error, 'strerror', None) or error}") from error
    encoding = _encoding_of(raw)
    try:
        text = raw.decode(encoding, "surrogateescape")
    except (UnicodeError, LookupError) as error:
        raise InputError(f"{path}: cannot be read as {encoding}; give --encoding") from error
    if "\0" in (text := text.rstrip("\0\x1a")):
        raise InputError(f"{path}: not a text file; save it as CSV")
    return _without_pasted_marks(text)


def _without_pasted_marks(text: str) -> str:
    """A terminal's colours and Markdown's fences. The rows keep their numbers."""
    text = _COLOURS.sub("", text) if "\x1b" in text else text
    return _FENCES.sub("", text) if "```" in text else text


def _encoding_of(raw: bytes) -> str:
    if marked := next((name for mark, name in MARKS if raw.startswith(mark)), None):
        return marked
    head = raw[:200]
    for first, name in (1, "utf-16-le"), (0, "utf-16-be"):
        if head[first::2].count(0) > len(head) / 3 and 0 not in head[1 - first :: 2]:
            return name
    return read_options().encoding or "utf-8"
