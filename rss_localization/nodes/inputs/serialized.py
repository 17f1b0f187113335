"""Reads a few fields of a serialized message, at a small part of the cost of parsing it all."""

import struct
from typing import NamedTuple

# CDR: four bytes name the byte order. Strings have their length first, aligned to four bytes.
FIRST_FIELD, FIRST_ELEMENT = 4, 8


class RawHeader(NamedTuple):
    """A std_msgs/Header, and the offset of the field after it."""

    stamp: float
    frame: bytes
    end: int


def header_of(raw: bytes, start: int = FIRST_FIELD) -> RawHeader:
    """The header at the offset `start`."""
    whole, nanoseconds = struct.unpack_from(_order(raw) + "iI", raw, start)
    return RawHeader((whole * 10**9 + nanoseconds) / 10**9, *text_at(raw, start + 8))


def first_link(raw: bytes) -> tuple[float, bytes, bytes] | None:
    """The stamp, parent and child of a TFMessage's first transform, if it has one."""
    if not any(raw[FIRST_FIELD:FIRST_ELEMENT]):
        return None
    stamp, parent, end = header_of(raw, FIRST_ELEMENT)
    return stamp, parent, text_at(raw, end)[0]


def text_at(raw: bytes, start: int) -> tuple[bytes, int]:
    """The string at the offset `start`, and the offset of the field after it."""
    (length,) = struct.unpack_from(_order(raw) + "I", raw, start)
    end = start + 4 + length
    return raw[start + 4 : end - 1], end + -end % 4


def _order(raw: bytes) -> str:
    return "<" if raw[1] & 1 else ">"
