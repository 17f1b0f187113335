"""An open bag, and which of its topics is which."""

import heapq
import re
from collections import Counter
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from rss_localization.io.bags.types import FOREIGN  # isort: split

from rosbags import rosbag1

from rss_localization.errors import InputError, prefixed, warn
from rss_localization.io.bags.definitions import decoder
from rss_localization.io.bags.storage import Reader, in_brief, open_readers
from rss_localization.io.messages import type_names as types
from rss_localization.io.messages.reading_fields import RSSI_PRESET_OF_TYPE
from rss_localization.io.read_options import read_options
from rss_localization.progress import progress

RawRecord = tuple[int, str, Callable[[bytes], Any], bytes]  # time, topic, decoder and content
TRUE = "truth|ground|(^|[/_])gt($|[/_])|mocap|vicon|optitrack"
OF_ANY_TYPE = ("rssi", "range")  # streams that can be read by their fields, from several topics
OBSTACLES = "(?i)sonar|ultraso|infrared|cliff|lidar|laser|alti|prox|(^|[/_])(ir|us|tof)($|[/_\\d])"
POSES = (types.ODOMETRY, types.POSE, types.POSE_WITH_COVARIANCE)
# For each stream, the kinds of topic to try in turn: types, and a pattern for the name.
CANDIDATES: dict[str, list[tuple[Collection[str], str]]] = {
    "rssi": [
        ([types.RSSI_SCAN], ""),
        (FOREIGN, ""),
        (RSSI_PRESET_OF_TYPE, "wifi|beacon|rssi|ble$"),
    ],
    "range": [([types.RANGE_SCAN], "(?<!tdoa)(?<!distances)$")],
    "tdoa": [([types.RANGE_SCAN], "tdoa$")],
    "moves": [([types.ANCHOR], "")],
    "imu": [([types.IMU], "")],
    "odom": [([types.ODOMETRY], f"^(?!.*({TRUE}|odometry/rss$))")],
    "pressure": [([types.PRESSURE], "^(?!.*diff)")],
    "initial_floor": [([types.TEXT], "initial_floor$")],
    "initialpose": [([types.POSE_WITH_COVARIANCE], "initialpose$")],
    "fix": [([types.POSE_WITH_COVARIANCE], "(^|/)fix$")],
    "amcl_pose": [([types.POSE_WITH_COVARIANCE], "amcl_pose$")],
    "truth": [(POSES, TRUE), (POSES, "amcl_pose$"), ([types.POSE], "^(?!.*goal)")],
    "track": [
        ([types.ODOMETRY], "odometry/rss$"),
        (POSES, f"^(?!.*({TRUE}|initialpose|(^|/)fix$))"),
    ],
}


class Bag:
    """Only the topics that are asked for are parsed, so no other can keep it from opening."""

    def __init__(self, path: Path, readers: list[Reader]) -> None:
        self.path, self._readers = path, readers
        self._connections = [c for reader in readers for c in reader.connections if c.msgcount]
        self.types = {c.topic: c.msgtype for c in self._connections}

    def candidates(self, stream: str) -> list[str]:
        """The topics that could be the stream, within `--robot` if that is given."""
        for kinds, pattern in CANDIDATES[stream]:
            if found := self._matching(kinds, pattern):
                return found
        if stream == "range" and not (self.candidates("rssi") or self.candidates("tdoa")):
            return self.plain_ranges()
        return []

    def plain_ranges(self) -> list[str]:
        """The topics of sensor_msgs/Range that may be a radio's. Sonars send that type too."""
        return [n for n in self._matching([types.RANGE], "") if not re.search(OBSTACLES, n)]

    def topic(self, stream: str) -> str | None:
        """The first of `topics`."""
        return next(iter(self.topics(stream)), None)

    def topics(self, stream: str) -> list[str]:
        """Those that `--topic` names, or else the only candidate."""
        if chosen := read_options().topics.get(stream):
            names = chosen.split(",") if stream in OF_ANY_TYPE else [chosen]
            return [self._named(name, stream) for name in names]
        if len(found := self.candidates(stream)) > 1:
            if stream == "pressure":  # optional, so a choice is no reason to stop
                warn(f"{self.path}: no barometer is used; choose with --topic pressure={found[0]}")
                return []
            together = f"; --topic range={','.join(found)} takes all" * (stream == "range")
            raise InputError(
                f"{self.path}: {', '.join(found)} could each be {stream}; "
                f"choose with --topic {stream}={found[0]}, or with --robot NAMESPACE{together}"
            )
        return found

    def listing(self) -> str:
        """The topics, for a message."""
        return ", ".join(f"{name} ({kind})" for name, kind in sorted(self.types.items())[:30])

    def messages(self, topics: Collection[str | None]) -> Iterator[tuple[str, float, Any]]:
        """Each one's topic, time of recording and content. Damage ends them, with a warning."""
        with prefixed(self.path):
            parts = [self._records(reader, topics) for reader in self._readers]
        count, bad = sum(c.msgcount for c in self._connections if c.topic in topics), Counter[str]()
        for logged, topic, decode, raw in progress(
            heapq.merge(*parts, key=lambda record: record[0]), "bag", count
        ):
            try:
                message = decode(raw)
            except Exception:  # on damaged bytes, rosbags raises all kinds
                bad[topic] += 1
            else:
                yield topic, logged / 10**9, message
        for topic, number in bad.items():
            warn(f"{self.path}: damaged; dropped {number} on {topic} that cannot be decoded")

    def _matching(self, kinds: Collection[str], pattern: str) -> list[str]:
        prefix = f"/{read_options().robot.strip('/')}/".replace("//", "")
        own = (name for name in self.types if f"/{name.lstrip('/')}".startswith(prefix))
        return sorted(n for n in own if self.types[n] in kinds and re.search(pattern, n))

    def _named(self, chosen: str, stream: str) -> str:
        name = next((n for n in self.types if n.lstrip("/") == chosen.lstrip("/")), None)
        if name is None:
            raise InputError(f"{self.path}: no messages on {chosen}; it has {self.listing()}")
        kind = self.types[name]
        if stream not in OF_ANY_TYPE and all(kind not in kinds for kinds, _ in CANDIDATES[stream]):
            raise InputError(f"{self.path}: {name} is {kind}, which is no {stream}")
        return name

    def _records(self, reader: Reader, topics: Collection[str | None]) -> Iterator[RawRecord]:
        wanted = [
            c
            for c in reader.connections
            if c.topic in topics and c.msgtype == self.types.get(c.topic)
        ]
        decoders = {c.id: decoder(c, ros1=isinstance(reader, rosbag1.Reader)) for c in wanted}

        def read() -> Iterator[RawRecord]:
            try:
                for connection, logged, raw in reader.messages(wanted) if wanted else ():
                    yield int(logged), connection.topic, decoders[connection.id], raw
            except Exception as error:
                warn(f"{self.path}: damaged; using the messages before this: {in_brief(error)}")

        return read()


@contextmanager
def open_bag(path: Path) -> Iterator[Bag]:
    """A bag that was cut short gives what is whole, with a warning."""
    with open_readers(path) as readers:
        yield Bag(path, readers)
