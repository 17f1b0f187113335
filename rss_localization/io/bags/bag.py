"""An open bag, and which of its topics is which."""

import re
import sqlite3
import struct
import tempfile
from collections.abc import Collection, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from rss_localization.io.bags import storage_files, types  # isort: split

from rosbags.highlevel import AnyReader, AnyReaderError
from rosbags.rosbag1 import ReaderError as Ros1Error
from rosbags.rosbag2 import ReaderError as Ros2Error

from rss_localization.errors import InputError, warn
from rss_localization.io.bags.salvage import is_cut_short, salvage
from rss_localization.io.messages.rssi_fields import PRESET_OF_TYPE
from rss_localization.io.read_options import read_options
from rss_localization.progress import progress

DAMAGE = (AnyReaderError, Ros1Error, Ros2Error, sqlite3.Error, struct.error)
DAMAGE += (OSError, EOFError, ValueError, LookupError)  # type: ignore[assignment]
TRUE = "truth|ground|(^|[/_])gt($|[/_])|mocap|vicon|optitrack"
POSES = (types.ODOMETRY, types.POSE, types.POSE_WITH_COVARIANCE)
# For each stream, the kinds of topic to try in turn: types, and a pattern for the name.
CANDIDATES: dict[str, list[tuple[Collection[str], str]]] = {
    "rssi": [
        ([types.RSSI_SCAN], ""),
        (types.FOREIGN, ""),
        (PRESET_OF_TYPE, "wifi|beacon|rssi|ble$"),
    ],
    "range": [([types.RANGE_SCAN], "(?<!tdoa)(?<!distances)$")],
    "tdoa": [([types.RANGE_SCAN], "tdoa$")],
    "moves": [([types.ANCHOR], "")],
    "imu": [([types.IMU], "")],
    "odom": [([types.ODOMETRY], f"^(?!.*({TRUE}|odometry/rss$))")],
    "initialpose": [([types.POSE_WITH_COVARIANCE], "initialpose$")],
    "truth": [(POSES, TRUE), (POSES, "amcl_pose$"), ([types.POSE], "^(?!.*goal)")],
    "track": [([types.ODOMETRY], "odometry/rss$"), (POSES, f"^(?!.*({TRUE}|initialpose))")],
}


class Bag:
    """Only the messages that are asked for are decoded."""

    def __init__(self, path: Path, reader: AnyReader) -> None:
        self.path, self._reader = path, reader
        self.types = {c.topic: c.msgtype for c in reader.connections if c.msgcount}

    def candidates(self, stream: str) -> list[str]:
        """The topics that could be the stream, within `--robot` if that is given."""
        prefix = f"/{read_options().robot.strip('/')}/".replace("//", "")
        own = {
            name: kind
            for name, kind in self.types.items()
            if f"/{name.lstrip('/')}".startswith(prefix)
        }
        for kinds, pattern in CANDIDATES[stream]:
            if found := [n for n, kind in own.items() if kind in kinds and re.search(pattern, n)]:
                return sorted(found)
        return []

    def topic(self, stream: str) -> str | None:
        """The one that `--topic` names, or else the only candidate."""
        if chosen := read_options().topics.get(stream):
            name = next((n for n in self.types if n.lstrip("/") == chosen.lstrip("/")), None)
            if name is None:
                raise InputError(f"{self.path}: no messages on {chosen}; it has {self.listing()}")
            if stream != "rssi" and all(self.types[name] not in k for k, _ in CANDIDATES[stream]):
                raise InputError(f"{self.path}: {name} is {self.types[name]}, which is no {stream}")
            return name
        if len(found := self.candidates(stream)) > 1:
            raise InputError(
                f"{self.path}: {', '.join(found)} could each be {stream}; "
                f"choose with --topic {stream}={found[0]}, or with --robot NAMESPACE"
            )
        return found[0] if found else None

    def listing(self) -> str:
        """The topics, for a message."""
        return ", ".join(f"{name} ({kind})" for name, kind in sorted(self.types.items())[:30])

    def messages(self, topics: Collection[str | None]) -> Iterator[tuple[str, float, Any]]:
        """Each one's topic, time of recording and content. Damage ends them, with a warning."""
        connections = [c for c in self._reader.connections if c.topic in topics]
        if unknown := [c for c in connections if c.msgtype not in self._reader.typestore.fielddefs]:
            raise InputError(f"{self.path}: holds no definition of {unknown[0].msgtype}")
        records = self._reader.messages(connections) if connections else ()
        try:
            for connection, logged, raw in progress(
                records, "bag", sum(c.msgcount for c in connections)
            ):
                yield (
                    connection.topic,
                    logged / 10**9,
                    self._reader.deserialize(raw, connection.msgtype),
                )
        except DAMAGE as error:
            warn(f"{self.path}: damaged; using the messages before this: {error}")


@contextmanager
def open_bag(path: Path) -> Iterator[Bag]:
    """A bag that was cut short gives what is whole, with a warning."""
    files = storage_files(path)
    with ExitStack() as stack:

        def opened(paths: list[Path]) -> AnyReader:
            return stack.enter_context(AnyReader(paths, default_typestore=types.known_types()))

        try:
            cut = [file for file in files if file.suffix == ".active" or is_cut_short(file)]
            try:
                reader = (
                    None if cut else opened([path] if (path / "metadata.yaml").exists() else files)
                )
            except DAMAGE:
                reader, cut = None, [file for file in files if file.suffix == ".bag"]
            if reader is None:
                scratch = Path(stack.enter_context(tempfile.TemporaryDirectory()))
                reader = opened([salvage(file, scratch) if file in cut else file for file in files])
                warn(
                    f"{path}: cut short or damaged; using the {reader.message_count} whole messages"
                )
        except DAMAGE as error:
            raise InputError(f"{path}: damaged, or not a bag ({error})") from error
        yield Bag(path, reader)
