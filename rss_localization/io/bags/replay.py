"""Turns a bag's messages into measurements, with the checks that a node makes on the way in."""

from collections import Counter
from collections.abc import Iterable, Iterator
from copy import deepcopy
from functools import cache
from typing import Any

from rss_localization.arrays import Floats
from rss_localization.errors import InputError, warn
from rss_localization.io.messages.fields import flattened, seconds, to_reading
from rss_localization.io.messages.frames import Frames
from rss_localization.io.messages.publishers import OnePublisher
from rss_localization.io.messages.reading_fields import ReadingFields
from rss_localization.io.messages.robot import RobotMessages
from rss_localization.io.messages.stamp_check import StampCheck
from rss_localization.measurements import (
    KnownFloor,
    Measurement,
    Odometry,
    Pressure,
    Range,
    Rssi,
    Tdoa,
    check_measurement,
)

SCANS: dict[str, Any] = {"rssi": Rssi, "range": Range, "tdoa": Tdoa}
MOTION = ("imu", "odom", "tf")


class Replay:
    """`static` has the bag's static transforms."""

    def __init__(self, static: Frames, base_frame: str, name: str) -> None:
        self._static, self._tree, self._base = static, deepcopy(static), base_frame
        self._warn_once = cache(lambda text: warn(f"{name}: {text}"))
        self._robot = RobotMessages(static, base_frame, "", "", self._warn_once, wait=0.0)
        self._publishers: dict[str, OnePublisher] = {}
        self._stamps, self._newest = StampCheck(), 0.0
        self._bad, self._restamped = Counter[str](), Counter[str]()

    def read(
        self, topic: str, stream: str, message: Any, logged: float, fields: ReadingFields | None
    ) -> Iterator[Measurement]:
        """Those of one message. `fields` are for a type that is not the stream's own."""
        try:
            for measurement in self._convert(topic, stream, message, logged, fields):
                try:
                    check_measurement(measurement)
                except InputError as error:  # a scan's other readings are still good
                    self._note_bad(topic, error)
                else:
                    self._newest = measurement.t
                    yield measurement
        except InputError as error:
            self._note_bad(topic, error)

    def report(self) -> None:
        """Warn of what was dropped or mended."""
        for cause, count in self._bad.most_common(5):
            self._warn_once(f"dropped {count} on {cause}")
        for topic, count in self._restamped.items():
            self._warn_once(
                f"the stamps of {count} messages on {topic} run ahead or jump, so they count as of "
                "when they were recorded: check its driver and its clock"
            )

    def _note_bad(self, topic: str, error: InputError) -> None:
        self._bad[f"{topic} ({str(error).split(':')[0]})"] += 1

    def _convert(
        self, topic: str, stream: str, message: Any, logged: float, fields: ReadingFields | None
    ) -> Iterable[Measurement]:
        robot = self._robot
        if stream == "initial_floor":
            return [KnownFloor(self._newest or logged, message.data)]
        if stream == "tf":
            return self._odometry_on_tf(topic, message, logged)
        header = getattr(message, "header", None)
        stamp = (seconds(header.stamp) if header else 0.0) or logged
        t = self._sound(topic, stream, stamp, logged)
        if stream in SCANS:
            antenna = robot.antenna(
                fields.frame_of(message) if fields else message.header.frame_id, t
            )
            readings = (
                fields.read(message, logged, antenna)
                if fields
                else (
                    to_reading(SCANS[stream], r, seconds(r.stamp) or stamp, antenna)
                    for r in message.readings
                )
            )
            return readings if t == stamp else (r._replace(t=r.t + t - stamp) for r in readings)
        if stream == "odom":
            link, pose = robot.odometry.read(message, t)
            return self._publisher_on(topic).add(pose, link)
        if stream == "pressure":
            return [Pressure(t, message.fluid_pressure)]
        if stream in ("fix", "amcl_pose"):
            return [robot.fix(message, t, self._frame_in_map(message.header.frame_id))]
        if stream == "initialpose":  # RViz stamps it with its own clock, and it means "now"
            t = t if abs(t - logged) < 1e-6 else self._newest or t
            return [robot.initial_pose(message, t, self._frame_in_map(message.header.frame_id))]
        converted = robot.imu(message, t) if stream == "imu" else robot.anchor(message, t)
        return [converted] if converted else []

    def _sound(self, topic: str, stream: str, stamp: float, logged: float) -> float:
        """The stamp, or the time of recording if that sensor's stamps cannot be right."""
        if stream not in SCANS and stream not in MOTION:
            return stamp
        self._stamps.note(topic, topic, stamp, logged, ordered=stream in MOTION)
        if not self._stamps.is_wrong(topic, stamp):
            return stamp
        self._restamped[topic] += 1
        return logged

    def _publisher_on(self, topic: str) -> OnePublisher:
        if topic not in self._publishers:
            self._publishers[topic] = OnePublisher(topic, self._warn_once)
        return self._publishers[topic]

    def _odometry_on_tf(self, topic: str, message: Any, logged: float) -> Iterator[Odometry]:
        """A pose for each transform from an odom frame down towards the base."""
        for entry in [entry for entry in message.transforms if self._tree.add(entry)]:
            frame, child = entry.header.frame_id.lstrip("/"), entry.child_frame_id.lstrip("/")
            if _is_odom(frame) and child in self._tree.lineage(self._base):
                t = self._sound(topic, "tf", seconds(entry.header.stamp) or logged, logged)
                pose = dict(self._tree.ancestors(self._base))[frame]
                yield from self._publisher_on(topic).add(Odometry(t, *flattened(pose)))

    def _frame_in_map(self, frame: str) -> Floats | None:
        """None for the map's own frame, whose name a bag does not tell."""
        if (frame := frame.lstrip("/")) == "map":
            return None
        if (pose := self._static.pose_of(frame, "map")) is not None:
            return pose
        if _is_odom(frame) or (frame and self._static.pose_of(frame, self._base) is not None):
            raise InputError(f"no static transform connects {frame[:100]} to map")
        return None


def _is_odom(frame: str) -> bool:
    return frame.rpartition("/")[2] == "odom"
