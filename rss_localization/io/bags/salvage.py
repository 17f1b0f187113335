"""Copies what is whole in a bag's file that was cut short, as by a crash or a full disk."""

import io
import shutil
import sqlite3
import struct
from collections.abc import Iterator
from contextlib import closing, suppress
from pathlib import Path
from typing import BinaryIO

from rosbags import rosbag1
from rosbags.interfaces import Connection
from rosbags.rosbag1.reader import decompressors
from rosbags.rosbag2.storage_mcap import decompress
from rosbags.typesys.msg import normalize_msgtype

from rss_localization.errors import InputError
from rss_localization.io.bags import ROS1_MAGIC

ENCODINGS = ("ros2msg", "ros2idl")  # of definitions; a copy leaves out any other
MCAP_MAGIC = b"\x89MCAP0\r\n"
HEADER, FOOTER, SCHEMA, CHANNEL, MESSAGE, CHUNK = range(1, 7)


def is_cut_short(path: Path) -> bool:
    """For MCAP and SQLite. A ROS 1 bag shows it by failing to open."""
    with path.open("rb") as file:
        head, size = file.read(32), file.seek(0, io.SEEK_END)
        file.seek(max(size - len(MCAP_MAGIC), 0))
        if head.startswith(MCAP_MAGIC):
            return file.read() != MCAP_MAGIC
    return head.startswith(b"SQLite") and len(head) == 32 and size < _sqlite_size(head)


def salvage(path: Path, folder: Path) -> Path:
    """A readable file in `folder`, with the messages before the cut."""
    with path.open("rb") as file:
        head = file.read(16)
    for magic, ending, copy in (
        (MCAP_MAGIC, "mcap", _copy_mcap),
        (b"SQLite", "db3", _copy_sqlite),
        (ROS1_MAGIC, "bag", _copy_ros1),
    ):
        if head.startswith(magic):
            copy(path, target := folder / f"whole.{ending}")
            return target
    raise InputError(f"{path.name} does not begin as MCAP, SQLite or a ROS 1 bag does")


def _copy_mcap(path: Path, target: Path) -> None:
    with path.open("rb") as file, target.open("wb") as out:
        out.write(file.read(len(MCAP_MAGIC)))
        latest = 0
        for kind, body in _mcap_records(file):
            if kind == MESSAGE:  # a file with no index must be in order of logging
                latest = max(latest, int.from_bytes(body[6:14], "little"))
                out.write(struct.pack("<BQ6sQ", kind, len(body), body[:6], latest) + body[14:])
            elif kind in (HEADER, SCHEMA, CHANNEL):
                kept = _readable_schema(body) if kind == SCHEMA else body
                out.write(struct.pack("<BQ", kind, len(kept)) + kept)
        out.write(struct.pack("<BQ20x", FOOTER, 20) + MCAP_MAGIC)


def _readable_schema(body: bytes) -> bytes:
    """After its id come a name, an encoding and a definition. The last two may be empty."""
    fields = io.BytesIO(body[2:])
    name, encoding = _sized(fields)[0], _sized(fields)[0]
    return body if encoding.decode() in ENCODINGS else body[: 6 + len(name)] + bytes(8)


def _mcap_records(file: BinaryIO) -> Iterator[tuple[int, bytes]]:
    while len(head := file.read(9)) == 9:
        kind, size = struct.unpack("<BQ", head)
        body = file.read(min(size, 2**31))
        if kind == CHUNK and len(body) > 44:
            plain_size, checksum, length = struct.unpack_from("<QII", body, 16)
            method, records = body[32 : 32 + length].decode(), body[40 + length :]
            if method and len(body) == size:
                records = decompress(records, method, plain_size, checksum)
            if not method or len(body) == size:
                yield from _mcap_records(io.BytesIO(records))
        elif len(body) == size:
            yield kind, body


def _sqlite_size(head: bytes) -> int:
    page, pages = struct.unpack_from(">H10xI", head, 16)
    return int((65536 if page == 1 else page) * pages)


def _copy_sqlite(path: Path, target: Path) -> None:
    padded = shutil.copyfile(path, target.with_suffix(".padded"))
    with padded.open("r+b") as file:
        file.truncate(max(_sqlite_size(file.read(32)), path.stat().st_size))
    with closing(sqlite3.connect(padded)) as source, closing(sqlite3.connect(target)) as out:
        tables = source.execute("SELECT name, sql FROM sqlite_master WHERE type = 'table'")
        for name, definition in tables.fetchall():
            out.execute(definition)
            with suppress(sqlite3.DatabaseError):
                for row in source.execute(f'SELECT * FROM "{name}"'):
                    out.execute(f'INSERT INTO "{name}" VALUES ({",".join("?" * len(row))})', row)
        if ("message_definitions",) in out.execute("SELECT name FROM sqlite_master").fetchall():
            out.execute("DELETE FROM message_definitions WHERE encoding NOT IN (?, ?)", ENCODINGS)
        out.commit()


def _copy_ros1(path: Path, target: Path) -> None:
    with path.open("rb") as file, rosbag1.Writer(target) as writer:
        file.readline()
        connections: dict[bytes, Connection] = {}
        for head, body in _ros1_records(file):
            if head["op"] == b"\x07" and head["conn"] not in connections:
                about = {key: value.decode() for key, value in _ros1_fields(body).items()}
                connections[head["conn"]] = writer.add_connection(
                    head["topic"].decode(),
                    normalize_msgtype(about["type"]),
                    msgdef=about["message_definition"],
                    md5sum=about["md5sum"],
                    callerid=str(len(connections)),
                )
            elif head["op"] == b"\x02":
                whole, nanoseconds = struct.unpack("<II", head["time"])
                writer.write(connections[head["conn"]], whole * 10**9 + nanoseconds, body)


def _ros1_records(file: BinaryIO) -> Iterator[tuple[dict[str, bytes], bytes]]:
    while (head := _sized(file))[1]:
        fields, (body, is_whole) = _ros1_fields(head[0]), _sized(file)
        if fields.get("compression") == b"none" or (fields["op"] == b"\x05" and is_whole and body):
            yield from _ros1_records(
                io.BytesIO(decompressors[fields["compression"].decode()](body))
            )
        elif is_whole:
            yield fields, body


def _ros1_fields(raw: bytes) -> dict[str, bytes]:
    file, fields = io.BytesIO(raw), {}
    while (field := _sized(file))[1]:
        name, _, value = field[0].partition(b"=")
        fields[name.decode()] = value
    return fields


def _sized(file: BinaryIO) -> tuple[bytes, bool]:
    """What follows a length, and whether all of it is there."""
    size = int.from_bytes(head := file.read(4), "little")
    body = file.read(size)
    return body, len(head) == 4 and len(body) == size
