"""The topics in a ROS 2 bag, read without `rosbags`, which a robot may lack."""

import sqlite3
import struct
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from typing import BinaryIO

import yaml

from rss_localization.errors import InputError
from rss_localization.io.bags import storage_files

# From the MCAP specification.
MAGIC = b"\x89MCAP0\r\n"
CHANNEL, MESSAGE, CHUNK, STATISTICS = 0x04, 0x05, 0x06, 0x0B
FOOTER = struct.Struct("<Q12x8s")  # where the summary starts, and the magic
RECORD = struct.Struct("<BQ")  # its kind and its length
CHUNK_HEAD = struct.Struct("<28xI")  # the length of the compression's name
COUNTS_AT = 46  # in the statistics: after the totals, and the length of the channels' counts
PARSER_ERRORS = (sqlite3.Error, struct.error, yaml.YAMLError)


def recorded_topics(path: Path) -> set[str]:
    """Those that have a message. `path` is a bag's folder, or one .mcap or .db3 file."""
    try:
        if (path / "metadata.yaml").is_file():
            return _from_metadata(path / "metadata.yaml")
        files = storage_files(path)
        return {t for f in files for t in (_from_sqlite if ".db3" in f.suffixes else _from_mcap)(f)}
    except (OSError, LookupError, TypeError, ValueError, *PARSER_ERRORS) as error:
        cause = " ".join(str(error).split())
        raise InputError(f"bag: cannot read the topics of {path}: {cause}") from error


def _from_metadata(path: Path) -> set[str]:
    bag = yaml.safe_load(path.read_bytes())["rosbag2_bagfile_information"]
    topics = bag["topics_with_message_count"]
    return {topic["topic_metadata"]["name"] for topic in topics if topic["message_count"]}


def _from_sqlite(path: Path) -> set[str]:
    query = "SELECT name FROM topics WHERE id IN (SELECT DISTINCT topic_id FROM messages)"
    with closing(sqlite3.connect(f"{path.resolve().as_uri()}?mode=ro", uri=True)) as database:
        return {name for (name,) in database.execute(query)}


def _from_mcap(path: Path) -> set[str]:
    """From the summary at the file's end or, if it has none, from the messages themselves."""
    with path.open("rb") as file:
        if file.read(len(MAGIC)) != MAGIC:
            raise ValueError("it is not an MCAP file")
        end = file.seek(-FOOTER.size, 2)
        summary, magic = FOOTER.unpack(file.read())
        if magic == MAGIC and summary and (topics := _mcap_topics(file, summary, end)):
            return topics
        return _mcap_topics(file, len(MAGIC), end)


def _mcap_topics(file: BinaryIO, start: int, end: int) -> set[str]:
    names, used = {}, set()
    for kind, size in _records(file, start, end):
        if kind == CHANNEL:
            channel, length = struct.unpack("<H2xI", file.read(8))
            names[channel] = file.read(min(length, size)).decode()
        elif kind == MESSAGE:
            used.add(int.from_bytes(file.read(2), "little"))
        elif kind == STATISTICS:
            counts = struct.iter_unpack("<HQ", file.read(size)[COUNTS_AT:])
            used |= {channel for channel, count in counts if count}
    return {name for channel, name in names.items() if channel in used}


def _records(file: BinaryIO, at: int, end: int) -> Iterator[tuple[int, int]]:
    """The kind and length of each whole record, with the file at the start of its body."""
    while (body := file.seek(at) + RECORD.size) <= end:
        kind, size = RECORD.unpack(file.read(RECORD.size))
        if (at := body + size) > end:
            return
        if kind != CHUNK:
            yield kind, size
        elif CHUNK_HEAD.unpack(file.read(CHUNK_HEAD.size))[0]:
            raise ValueError("it is compressed and has no summary: mend it with rss-loc convert")
        else:
            yield from _records(file, body + CHUNK_HEAD.size + 8, at)
