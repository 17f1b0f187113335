"""Measurements, truth and tracks from a bag, read as the nodes would read its messages."""

import math
from collections.abc import Collection, Iterator
from pathlib import Path

import numpy as np

from rss_localization.arrays import Floats
from rss_localization.errors import InputError, prefixed, showing_warnings, warn
from rss_localization.io.bags.bag import OF_ANY_TYPE, Bag, open_bag
from rss_localization.io.bags.replay import SCANS, Replay
from rss_localization.io.messages.fields import planar, seconds, xyz, xyzw
from rss_localization.io.messages.frames import Frames
from rss_localization.io.messages.odometry import NO_POSE, base_of
from rss_localization.io.messages.reading_fields import PRESET_OF_TYPE, ReadingFields
from rss_localization.io.messages.type_names import RANGE_SCAN, RSSI_SCAN
from rss_localization.io.read_options import read_options
from rss_localization.measurements import Measurement, PoseFix


def bag_measurements(
    path: Path, use: Collection[str], *, with_poses: bool
) -> Iterator[Measurement]:
    """In order of recording. Bad messages are counted in a warning."""
    with open_bag(path) as bag:
        wanted = [*use, *["initialpose", "initial_floor"] * with_poses]
        streams = [(topic, stream) for stream in wanted for topic in bag.topics(stream)]
        _check_readings(bag, use)
        frames = _static_frames(bag)
        base = _base_frame(bag, frames)
        if "odom" in use and _goes_by_tf(bag, base):
            streams = [(topic, stream) for topic, stream in streams if stream != "odom"]
            streams += [(topic, "tf") for topic in _tf_topics(bag, "tf")]
        readers: dict[str, list[tuple[str, ReadingFields | None]]] = {}
        for topic, stream in streams:  # one message may hold both an RSSI and a range
            readers.setdefault(topic, []).append((stream, _foreign_fields(bag, topic, stream)))
        replay = Replay(frames, base, str(path))
        for topic, logged, message in bag.messages(readers):
            for stream, fields in readers[topic]:
                yield from replay.read(topic, stream, message, logged, fields)
        replay.report()


def bag_localizer_poses(path: Path) -> list[PoseFix]:
    """Those on `amcl_pose`, in order of recording."""
    with open_bag(path) as bag:
        if not bag.topic("amcl_pose"):
            raise InputError(
                f"{path}: no amcl_pose among {bag.listing()}; "
                "give --topic amcl_pose=NAME, or --poses"
            )
    poses = bag_measurements(path, ["amcl_pose"], with_poses=False)
    return [pose for pose in poses if isinstance(pose, PoseFix)]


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
            rows = np.array(list(_from_tf(bag, fixed or "map", moving)))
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


def _check_readings(bag: Bag, use: Collection[str]) -> None:
    if "rssi" in use and not any(map(bag.topic, SCANS.keys() & set(use))):
        raise InputError(
            f"{bag.path}: no RSSI or ranges among {bag.listing() or 'its messages'}; "
            "for another type, give --topic rssi=NAME and --rssi-fields, "
            "or --topic range=NAME and --range-fields"
        )
    if "range" in use and not bag.topic("range") and (unused := ",".join(bag.plain_ranges())):
        warn(f"{bag.path}: {unused} is not used; if it is a radio's, give --topic range={unused}")


def _goes_by_tf(bag: Bag, base: str) -> bool:
    """Whether there is no topic of odometry, or its pose never changes while that on /tf does."""
    if not (topic := bag.topic("odom")):
        return True
    with showing_warnings(lambda _: None):  # the replay itself gives them
        poses = (message.pose.pose for *_, message in bag.messages([topic]))
        if _changes((xyz(pose.position), xyzw(pose.orientation)) for pose in poses):
            return False
        trial, on_tf = Replay(_static_frames(bag), base, ""), bag.messages(_tf_topics(bag, "tf"))
        moves = _changes(p[1:] for name, t, m in on_tf for p in trial.read(name, "tf", m, t, None))
    if moves:
        warn(f"{bag.path}: {NO_POSE}")
    return moves


def _changes(values: Iterator[object]) -> bool:
    first = next(values, None)
    return any(value != first for value in values)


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


def _base_frame(bag: Bag, frames: Frames) -> str:
    """The robot's base_link, or else the frame that the odometry is of."""
    chosen = read_options().topics.get("odom")
    first = next(bag.messages([bag.topic("odom")] if chosen else bag.candidates("odom")), None)
    if first and (child := first[2].child_frame_id.lstrip("/")):
        return base_of(frames, child)
    own = f"{read_options().robot.strip('/')}/base_link".lstrip("/")
    return own if own in frames.names or "base_link" not in frames.names else "base_link"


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
    moving = moving or _base_frame(bag, frames)
    *_, (lowest, _) = frames.ancestors(moving)
    for _, logged, message in bag.messages(_tf_topics(bag, "tf")):
        for entry in [entry for entry in message.transforms if frames.add(entry)]:
            is_lowest = entry.child_frame_id.lstrip("/") == lowest
            if is_lowest and (pose := frames.pose_of(moving, fixed)) is not None:
                yaw = math.atan2(pose[1, 0], pose[0, 0])
                yield [seconds(entry.header.stamp) or logged, *pose[:2, 3].tolist(), yaw]
