"""Publishes measurements as a robot's drivers would."""

import math
from collections.abc import Sequence
from itertools import groupby
from typing import get_args

from geometry_msgs.msg import PoseWithCovarianceStamped, Quaternion, TransformStamped, Vector3
from nav_msgs.msg import Odometry as OdometryMessage
from rclpy.node import Node
from sensor_msgs.msg import Imu as ImuMessage
from std_msgs.msg import Header
from tf2_msgs.msg import TFMessage

from rss_localization.measurements import (
    AnchorPosition,
    Imu,
    KnownPose,
    Measurement,
    Odometry,
    Offset,
    Range,
    Reading,
    Rssi,
    Tdoa,
)
from rss_localization.msg import AnchorPosition as AnchorMessage
from rss_localization.msg import RangeReading, RangeScan, RssiReading, RssiScan
from rss_localization.nodes.inputs.static_frames import LATCHED
from rss_localization.nodes.runtime.conversions import fill_pose, fill_transform, to_stamp

QUEUE = 1000


class RobotTopics:
    """Topics and frames start with `prefix`, such as "" or "robot1/"."""

    def __init__(self, node: Node, prefix: str, kinds: set[type]) -> None:
        self._base, self._odom = prefix + "base_link", prefix + "odom"
        topics = {
            Rssi: (RssiScan, "rssi"),
            Range: (RangeScan, "ranges"),
            Tdoa: (RangeScan, "tdoa"),
            KnownPose: (PoseWithCovarianceStamped, "initialpose"),
            AnchorPosition: (AnchorMessage, "anchors"),
            Imu: (ImuMessage, "imu"),
            Odometry: (OdometryMessage, "odom"),
        }
        self._topics = {
            kind: node.create_publisher(message, prefix + name, QUEUE)
            for kind, (message, name) in topics.items()
            if kind in kinds
        }
        self._truth_topic = node.create_publisher(OdometryMessage, prefix + "truth", QUEUE)
        self._tf_topic = node.create_publisher(TFMessage, "/tf", 100)
        self._static_topic = node.create_publisher(TFMessage, "/tf_static", LATCHED)
        self._antennas: dict[Offset, TransformStamped] = {}

    @property
    def has_listener(self) -> bool:
        """Whether anyone takes the readings."""
        radios = (topic for kind, topic in self._topics.items() if kind in get_args(Reading))
        return all(topic.get_subscription_count() for topic in radios)

    def publish(self, measurements: Sequence[Measurement]) -> None:
        """Readings that come together go out as one scan."""
        for (kind, _), group in groupby(
            measurements, lambda m: (type(m), getattr(m, "antenna", 0))
        ):
            batch = list(group)
            if readings := [m for m in batch if isinstance(m, Reading)]:
                self._topics[kind].publish(to_scan(readings, self._frame_of(readings[0].antenna)))
            for measurement in batch:
                if isinstance(measurement, Imu):
                    self._topics[Imu].publish(self._imu(measurement))
                elif isinstance(measurement, KnownPose):
                    start = PoseWithCovarianceStamped()
                    fill_pose(start.pose.pose, *measurement[1:4])
                    self._topics[KnownPose].publish(start)
                elif isinstance(measurement, AnchorPosition):
                    t, source, x, y, z = measurement
                    moved = AnchorMessage(source=source, x=x, y=y, z=math.nan if z is None else z)
                    moved.header.stamp = to_stamp(t)
                    self._topics[AnchorPosition].publish(moved)
                elif isinstance(measurement, Odometry):
                    t, x, y, yaw = measurement
                    self._topics[Odometry].publish(self._pose(self._odom, *measurement))
                    link = fill_transform(
                        TransformStamped(), t, self._odom, self._base, (x, y, yaw)
                    )
                    self._tf_topic.publish(TFMessage(transforms=[link]))

    def publish_truth(self, t: float, x: float, y: float, yaw: float = 0.0) -> None:
        """The true pose in the map frame."""
        self._truth_topic.publish(self._pose("map", t, x, y, yaw))

    def _frame_of(self, antenna: Offset | None) -> str:
        """The antenna's frame, which goes on /tf_static when it is first used."""
        if antenna is None:
            return self._base
        if antenna not in self._antennas:
            frame = f"{self._base}_antenna{len(self._antennas)}"
            link = fill_transform(TransformStamped(), 0.0, self._base, frame, (*antenna, 0.0))
            self._antennas[antenna] = link
            self._static_topic.publish(TFMessage(transforms=list(self._antennas.values())))
        return str(self._antennas[antenna].child_frame_id)

    def _imu(self, sample: Imu) -> ImuMessage:
        message = ImuMessage(
            header=Header(stamp=to_stamp(sample.t), frame_id=self._base),
            linear_acceleration=Vector3(**dict(zip("xyz", sample.acceleration, strict=True))),
            angular_velocity=Vector3(**dict(zip("xyz", sample.angular_velocity, strict=True))),
        )
        if sample.orientation is None:
            message.orientation_covariance[0] = -1.0
        else:
            message.orientation = Quaternion(**dict(zip("xyzw", sample.orientation, strict=True)))
        return message

    def _pose(self, frame: str, t: float, x: float, y: float, yaw: float) -> OdometryMessage:
        message = OdometryMessage(
            header=Header(stamp=to_stamp(t), frame_id=frame), child_frame_id=self._base
        )
        fill_pose(message.pose.pose, x, y, yaw)
        return message


def to_scan(readings: Sequence[Reading], frame: str) -> RssiScan | RangeScan:
    """Readings of one kind as a message, with the last one's stamp."""
    header = Header(stamp=to_stamp(readings[-1].t), frame_id=frame)
    if isinstance(readings[0], Rssi):
        rssi = [RssiReading(stamp=to_stamp(r.t), source=r.source, rssi=r.value) for r in readings]
        return RssiScan(header=header, readings=rssi)
    ranges = [
        RangeReading(
            stamp=to_stamp(r.t),
            source=r.source,
            range=r.value,
            variance=getattr(r, "variance", None) or 0.0,
        )
        for r in readings
    ]
    return RangeScan(header=header, readings=ranges)
