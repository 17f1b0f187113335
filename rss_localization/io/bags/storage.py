"""Opens a bag's files, without parsing any message definition."""

import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from rosbags import rosbag1, rosbag2

from rss_localization.errors import InputError, warn
from rss_localization.io.bags import is_ros1, storage_files
from rss_localization.io.bags.salvage import is_cut_short, salvage

Reader = rosbag1.Reader | rosbag2.Reader


class _CountingReader(rosbag2.Reader):
    """rosbags takes zeroed bytes in an MCAP file for records of no interest, and says nothing."""

    def messages(self, connections: Any = (), start: Any = None, stop: Any = None) -> Any:
        lacking = sum(connection.msgcount for connection in connections)
        for message in super().messages(connections, start, stop):
            lacking -= 1
            yield message
        if lacking > 0 and start is stop is None:
            warn(f"{self.path}: damaged; it lacks messages that its index lists")


@contextmanager
def open_readers(path: Path) -> Iterator[list[Reader]]:
    """A bag that was cut short gives what is whole, with a warning."""
    with ExitStack() as stack:
        try:
            readers = _open(path, stack)
        except Exception as error:  # on damaged bytes, rosbags and its codecs raise all kinds
            raise InputError(f"{path}: damaged, or not a bag ({in_brief(error)})") from error
        yield readers


def in_brief(error: Exception) -> str:
    """A library's error as a part of one line."""
    return " ".join(str(error).split())[:200] or type(error).__name__


def _open(path: Path, stack: ExitStack) -> list[Reader]:
    def opened(file: Path) -> Reader:
        if is_ros1(file):
            return stack.enter_context(rosbag1.Reader(file))
        return stack.enter_context(_CountingReader(file))

    def copied(file: Path) -> Reader:
        return opened(salvage(file, Path(stack.enter_context(tempfile.TemporaryDirectory()))))

    files = storage_files(path)
    cut = {file for file in files if file.suffix == ".active" or is_cut_short(file)}
    if not cut and (path / "metadata.yaml").exists():
        try:
            return [opened(path)]
        except Exception:
            # One topic that rosbags dislikes makes it refuse the folder, but not the files.
            if any(file.suffix == ".zstd" for file in files):
                raise
    readers = []
    for file in files:
        try:
            reader = None if file in cut else opened(file)
        except Exception as error:
            # rosbag2 writes the encoding "unknown" for a type that it cannot find, and rosbags
            # fails to look that up. Then the copy loses nothing.
            if not (isinstance(error, KeyError) and isinstance(error.args[0], str)):
                cut.add(file)
            reader = None
        readers.append(reader or copied(file))
    if cut:
        count = sum(reader.message_count for reader in readers)
        warn(f"{path}: cut short or damaged; using the {count} whole messages")
    return readers
