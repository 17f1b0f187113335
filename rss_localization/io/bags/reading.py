"""Measurements, truth and tracks from a bag, read as the nodes would read its messages."""

import math
from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from rss_localization.arrays import Floats
from rss_localization.errors import InputError, prefixed, warn
from rss_localization.io.bags.bag import OF_ANY_TYPE, Bag, open_bag
from rss_localization.io.messages.fields import planar, seconds, to_reading
from rss_localization.io.messages.frames import Frames
from rss_localization.io.messages.reading_fields import PRESET_OF_TYPE, ReadingFields
from rss_localization.io.messages.robot import RobotMessages
from rss_localization.io.messages.type_names import RANGE_SCAN, RSSI_SCAN
from rss_localization.io.read_options import read_options
from rss_localization.measurements import (
    KnownFloor,
    Measurement,
    Pressure,
    Range,
    Rssi,
    Tdoa,
    check_measurement,
)

SCANS: dict[str, Any] = {"rssi": Rssi, "range": Range, "tdoa": Tdoa}


def bag_measurements(
    path: Path, use: Collection[str], *, with_poses: bool
) -> Iterator[Measurement]:
    """In order of recording. Bad messages are counted in a warning."""
    with open_bag(path) as bag:
        wanted = [*use, *["initialpose", "initial_floor"] * with_poses]
        streams = [(topic, stream) for stream in wanted for topic in bag.topics(stream)]
        _check_readings(bag, use)
        readers: dict[str, list[tuple[str, ReadingFields | None]]] = {}
        for topic, stream in streams:  # one message may hold both an RSSI and a range
            readers.setdefault(topic, []).append((stream, _foreign_fields(bag, topic, stream)))
        robot = RobotMessages(_static_frames(bag), _base_frame(bag), "", "", warn, wait=0.0)
        bad, newest = Counter[str](), 0.0
        for topic, logged, message in bag.messages(readers):
            for stream, fields in readers[topic]:
                try:
                    for measurement in (
                        fields.read(message, logged, robot.antenna(fields.frame_of(message)))
                        if fields
                        else _convert(stream, message, logged, newest, robot)
                    ):
                        try:
                            check_measurement(measurement)
                        except InputError as error:  # a scan's other readings are still good
                            bad[f"{topic} ({str(error).split(':')[0]})"] += 1
                        else:
                            newest = measurement.t
                            yield measurement
                except InputError as error:
                    bad[f"{topic} ({str(error).split(':')[0]})"] += 1
        for cause, count in bad.most_common(5):
            warn(f"{path}: dropped {count} on {cause}")


def bag_robots(path: Path) -> list[str]:
    """The namespaces that have readings."""
    with open_bag(path) as bag:
        topics = (topic for stream in SCANS for topic in bag.candidates(stream))
        return sorted({topic.rpartition("/")[0].strip("/") for topic in topics} - {""})


def bag_truth(path: Path, *, required: bool) -> Floats:
    """Rows of t, x, y, yaw, from a topic or else from TF."""
    with open_bag(path) as bag:
        chosen = read_options().topics.get("truth", "")
        topic = None if chosen.startswith("tf:") else bag.topic("truth")
        if not (topic or chosen or any(map(bag.candidates, SCANS))):
            # A track. Beside readings, it would be the tracker's own answer to them.
            topic = next((n for n in bag.candidates("track") if n.endswith("odometry/rss")), None)
        if topic:
            rows = _poses(bag, topic)[:, :4]
        else:
            fixed, _, moving = chosen[3:].partition(":")
            rows = np.array(list(_from_tf(bag, fixed or "map", moving or _base_frame(bag))))
        if required and not len(rows):
            raise InputError(
                f"{path}: no truth among {bag.listing()}; "
                "give --topic truth=NAME, or truth=tf:PARENT:CHILD"
            )
        return rows.reshape(-1, 4)


def bag_track(path: Path) -> Floats:
    """Rows of t, x, y, var_x, cov_xy, var_y. A missing covariance is NaN."""
    with open_bag(path) as bag:
        if not (topic := bag.topic("track")) or not len(rows := _poses(bag, topic)):
            raise InputError(f"{path}: no track among {bag.listing()}; give --topic track=NAME")
        return np.delete(rows, 3, axis=1)


def _convert(
    stream: str, message: Any, logged: float, newest: float, robot: RobotMessages
) -> Iterable[Measurement]:
    if stream == "initial_floor":
        return [KnownFloor(newest or logged, message.data)]
    t = seconds(message.header.stamp) or logged
    if stream == "pressure":
        return [Pressure(t, message.fluid_pressure)]
    if stream in SCANS:
        antenna = robot.antenna(message.header.frame_id)
        return [
            to_reading(SCANS[stream], r, seconds(r.stamp) or t, antenna) for r in message.readings
        ]
    if stream == "initialpose":  # RViz stamps it with its own clock, and it means "now"
        return [robot.initial_pose(message, t if abs(t - logged) < 1e-6 else newest or t)]
    converted = {"imu": robot.imu, "odom": robot.odometry, "moves": robot.anchor}[stream](
        message, t
    )
    return [converted] if converted else []


def _check_readings(bag: Bag, use: Collection[str]) -> None:
    if "rssi" in use and not any(map(bag.topic, SCANS.keys() & set(use))):
        raise InputError(
            f"{bag.path}: no RSSI or ranges among {bag.listing() or 'its messages'}; "
            "for another type, give --topic rssi=NAME and --rssi-fields, "
            "or --topic range=NAME and --range-fields"
        )
    if "range" in use and not bag.topic("range") and (unused := ",".join(bag.plain_ranges())):
        warn(f"{bag.path}: {unused} is not used; if it is a radio's, give --topic range={unused}")


def _foreign_fields(bag: Bag, topic: str, stream: str) -> ReadingFields | None:
    """How to read a topic that is not of the stream's own type."""
    kind, flag = bag.types[topic], f"--{stream}-fields"
    if stream not in OF_ANY_TYPE or kind == (RSSI_SCAN if stream == "rssi" else RANGE_SCAN):
        return None
    given = getattr(read_options(), f"{stream}_fields")
    with prefixed(flag):
        fields = ReadingFields.parse(text) if (text := given or PRESET_OF_TYPE.get(kind)) else None
    if fields is None or bool(fields.range) != (stream == "range"):
        raise InputError(f"{bag.path}: {topic} is {kind}, which needs {flag} with {stream}=FIELD")
    return fields


def _tf_topics(bag: Bag, ending: str) -> list[str]:
    return [name for name in bag.types if name.rpartition("/")[2] == ending]


def _static_frames(bag: Bag) -> Frames:
    frames = Frames()
    for *_, message in bag.messages(_tf_topics(bag, "tf_static")):
        for entry in message.transforms:
            frames.add(entry)
    return frames


def _base_frame(bag: Bag) -> str:
    """The frame that the odometry is of."""
    chosen = read_options().topics.get("odom")
    first = next(bag.messages([bag.topic("odom")] if chosen else bag.candidates("odom")), None)
    robot = read_options().robot.strip("/")
    return str((first and first[2].child_frame_id) or f"{robot}/base_link".lstrip("/"))


def _poses(bag: Bag, topic: str) -> Floats:
    """Rows of t, x, y, yaw, var_x, cov_xy, var_y."""
    rows, bad = [], 0
    for _, logged, message in bag.messages([topic]):
        spread = getattr(message.pose, "covariance", np.zeros(36))[[0, 1, 7]]
        try:
            pose = planar(getattr(message.pose, "pose", message.pose))
        except InputError:
            bad += 1
            continue
        t = seconds(message.header.stamp) or logged
        rows.append([t, *pose, *(spread if spread.any() else [math.nan] * 3)])
    if bad:
        warn(f"{bag.path}: dropped {bad} invalid poses on {topic}")
    return np.array(rows).reshape(-1, 7)


def _from_tf(bag: Bag, fixed: str, moving: str) -> Iterator[list[float]]:
    """A pose for each transform of the link nearest to `moving` that is not static."""
    frames = _static_frames(bag)
    *_, (lowest, _) = frames.ancestors(moving)
    for _, logged, message in bag.messages(_tf_topics(bag, "tf")):
        for entry in [entry for entry in message.transforms if frames.add(entry)]:
            is_lowest = entry.child_frame_id.lstrip("/") == lowest
            if is_lowest and (pose := frames.pose_of(moving, fixed)) is not None:
                yaw = math.atan2(pose[1, 0], pose[0, 0])
                yield [seconds(entry.header.stamp) or logged, *pose[:2, 3].tolist(), yaw]
