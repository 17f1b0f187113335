"""Marks on a topic of their own, since on `initialpose` they would reset a tracker."""

import math
from collections.abc import Iterator, Sequence
from pathlib import Path

from rss_localization.errors import prefixed
from rss_localization.io.bags.bag import open_bag
from rss_localization.io.messages.composing import NO_YAW, Composer, Record
from rss_localization.io.messages.fields import planar, seconds
from rss_localization.io.messages.type_names import POSE_WITH_COVARIANCE
from rss_localization.io.read_options import read_options
from rss_localization.mapping.runs.run import Mark
from rss_localization.measurements import KnownFloor, KnownPose


def mark_records(
    composer: Composer, marks: Sequence[Mark], floors: Sequence[KnownFloor]
) -> Iterator[Record]:
    """A mark's frame is `map`, or `map/FLOOR`."""
    labels = dict(floors)
    for mark in marks:
        pose = KnownPose(*mark)
        pose = pose._replace(yaw=0.0, yaw_std=NO_YAW) if math.isnan(mark.yaw) else pose
        ((t, topic, message),) = composer.measurements([pose])
        message.header.frame_id = f"map/{labels[t]}" if t in labels else "map"
        yield t, topic.replace("initialpose", "marks"), message


def bag_marks(path: Path) -> tuple[list[Mark], list[KnownFloor]]:
    """Those of the robot that is being read."""
    marks, floors, robot = [], [], read_options().robot.strip("/")
    with open_bag(path) as bag:
        topics = [
            name
            for name, kind in bag.types.items()
            if kind == POSE_WITH_COVARIANCE
            and f"/{name}".endswith(f"/{robot}/marks".replace("//", "/"))
        ]
        for topic, logged, message in bag.messages(topics):
            with prefixed(f"{path}: {topic}"):
                x, y, yaw = planar(message.pose.pose)
            t, has_yaw = (
                seconds(message.header.stamp) or logged,
                message.pose.covariance[35] < NO_YAW,
            )
            marks.append(Mark(t, x, y, yaw if has_yaw else math.nan))
            if label := message.header.frame_id.partition("map/")[2]:
                floors.append(KnownFloor(t, label))
    return marks, floors
