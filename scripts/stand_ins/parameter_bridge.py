#!/usr/bin/env python3
"""Stands in for ros_gz_bridge's node, for the types and directions of gazebo/bridge.yaml."""

import importlib
import os
import pkgutil
import re
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import yaml

# Before rclpy, which would load the system's C++ library. That is too old for conda-forge's Gazebo.
PYTHON = "python{}.{}".format(*sys.version_info)
sys.path.insert(0, f"{os.environ['RSS_LOC_GAZEBO']}/lib/{PYTHON}/site-packages")
try:
    # Up to Ionic, the names end in a version.
    FOUND = pkgutil.iter_modules(importlib.import_module("gz").__path__, "gz.")
    NAMES = {module.name.rstrip("0123456789"): module.name for module in FOUND}
    transport = importlib.import_module(NAMES["gz.transport"])
    importlib.import_module(f"{NAMES['gz.msgs']}.header_pb2")
except (ImportError, KeyError) as error:
    sys.exit(f"{sys.path[0]} has no usable bindings of gz-transport and gz-msgs: {error}")
del sys.path[0]

from gazebo_pace import Pace  # noqa: E402
from geometry_msgs.msg import TransformStamped  # noqa: E402
from rclpy.node import Node  # noqa: E402

from rss_localization.errors import InputError  # noqa: E402
from rss_localization.nodes.inputs.any_topic import message_class  # noqa: E402
from rss_localization.nodes.runtime.parameters import comma_list  # noqa: E402
from rss_localization.nodes.runtime.runner import run_node  # noqa: E402

QUEUE = 10  # as in ros_gz_bridge
Convert = Callable[[Any, Any], None]  # fills its second argument from its first


def gz_class(name: str) -> Any:
    """From a name such as WorldControl, with or without `gz.msgs.`."""
    module = re.sub("(?<=[a-z])(?=[A-Z])", "_", name := name.rpartition(".")[2]).lower()
    return getattr(importlib.import_module(f"{NAMES['gz.msgs']}.{module}_pb2"), name)


def copy(source: Any, target: Any, *fields: str) -> None:
    """Vectors and quaternions."""
    for field in fields:
        for axis in "xyzw" if field == "orientation" else "xyz":
            setattr(getattr(target, field), axis, getattr(getattr(source, field), axis))


def header_to_ros(gz: Any, ros: Any) -> dict[str, str]:
    """Returns the header's entries. Of a repeated key, the last counts."""
    values = {entry.key: entry.value[0].replace("::", "/") for entry in gz.data if entry.value}
    ros.stamp.sec, ros.stamp.nanosec = gz.stamp.sec, gz.stamp.nsec
    ros.frame_id = values.get("frame_id", "")
    return values


def clock_to_ros(gz: Any, ros: Any) -> None:
    ros.clock.sec, ros.clock.nanosec = gz.sim.sec, gz.sim.nsec


def imu_to_ros(gz: Any, ros: Any) -> None:
    header_to_ros(gz.header, ros.header)
    for field in "orientation", "angular_velocity", "linear_acceleration":
        copy(gz, ros, field)
        if covariance := getattr(gz, f"{field}_covariance").data:
            getattr(ros, f"{field}_covariance")[:] = covariance


def odometry_to_ros(gz: Any, ros: Any) -> None:
    ros.child_frame_id = header_to_ros(gz.header, ros.header).get("child_frame_id", "")
    copy(gz.pose, ros.pose.pose, "position", "orientation")
    copy(gz.twist, ros.twist.twist, "linear", "angular")


def poses_to_ros(gz: Any, ros: Any) -> None:
    for pose in gz.pose:
        ros.transforms.append(link := TransformStamped())
        link.child_frame_id = header_to_ros(pose.header, link.header).get("child_frame_id", "")
        at, turn = link.transform.translation, link.transform.rotation
        at.x, at.y, at.z = (getattr(pose.position, axis) for axis in "xyz")
        turn.x, turn.y, turn.z, turn.w = (getattr(pose.orientation, axis) for axis in "xyzw")


def frame_to_ros(gz: Any, ros: Any) -> None:
    # RFComms appends its RSSI to the zero that the frame was sent with.
    ros.rssi = float(header_to_ros(gz.header, ros.header).get("rssi", 0))
    ros.src_address, ros.dst_address, ros.data = gz.src_address, gz.dst_address, list(gz.data)


def frame_to_gz(ros: Any, gz: Any) -> None:
    gz.header.stamp.sec, gz.header.stamp.nsec = ros.header.stamp.sec, ros.header.stamp.nanosec
    gz.header.data.add(key="frame_id", value=[ros.header.frame_id])
    gz.header.data.add(key="rssi", value=[str(ros.rssi)])
    gz.src_address, gz.dst_address, gz.data = ros.src_address, ros.dst_address, bytes(ros.data)


def twist_to_gz(ros: Any, gz: Any) -> None:
    copy(ros, gz, "linear", "angular")


CONVERSIONS: dict[tuple[str, str], Convert] = {
    ("gz.msgs.Clock", "GZ_TO_ROS"): clock_to_ros,
    ("gz.msgs.IMU", "GZ_TO_ROS"): imu_to_ros,
    ("gz.msgs.Odometry", "GZ_TO_ROS"): odometry_to_ros,
    ("gz.msgs.Pose_V", "GZ_TO_ROS"): poses_to_ros,
    ("gz.msgs.Dataframe", "GZ_TO_ROS"): frame_to_ros,
    ("gz.msgs.Dataframe", "ROS_TO_GZ"): frame_to_gz,
    ("gz.msgs.Twist", "ROS_TO_GZ"): twist_to_gz,
}


class Bridge(Node):
    """Takes `config_file`. Unlike the real one, it makes Gazebo wait for those in `wait_for`."""

    def __init__(self) -> None:
        super().__init__("ros_gz_bridge")
        self._gazebo = transport.Node()
        names = comma_list(self.declare_parameter("wait_for", "").value)
        self._pace = Pace(self, names, self._gazebo, gz_class) if names else None
        path = self.declare_parameter("config_file", "").value
        try:
            for entry in yaml.safe_load(Path(path).read_bytes()):
                self._connect(entry)
        except (OSError, yaml.YAMLError, TypeError, AttributeError, KeyError) as error:
            raise InputError(f"config_file {path!r}: {type(error).__name__}: {error}") from error

    def destroy_node(self) -> None:
        """Gazebo's threads must stop calling first."""
        for topic in self._gazebo.subscribed_topics():
            self._gazebo.unsubscribe(topic)
        super().destroy_node()

    def _connect(self, entry: dict[str, Any]) -> None:
        topic = entry.get("topic_name") or entry.get("ros_topic_name") or entry["gz_topic_name"]
        gz_topic, gz_name = entry.get("gz_topic_name", topic), entry["gz_type_name"]
        direction = entry.get("direction", "BIDIRECTIONAL")
        if not (convert := CONVERSIONS.get((gz_name, direction))):
            raise InputError(f"{topic}: only the real ros_gz_bridge has {gz_name} {direction}")
        gz_kind, ros_kind = gz_class(gz_name), message_class(entry["ros_type_name"])
        is_to_ros = direction == "GZ_TO_ROS"

        def relay(message: Any) -> None:
            convert(message, converted := ros_kind() if is_to_ros else gz_kind())
            publisher.publish(converted)
            if self._pace and convert is clock_to_ros:
                self._pace.note_clock(message.sim.sec + message.sim.nsec * 1e-9)

        if is_to_ros:
            publisher = self.create_publisher(ros_kind, topic, entry.get("publisher_queue", QUEUE))
            self._gazebo.subscribe(gz_kind, gz_topic, relay)
        else:
            publisher = self._gazebo.advertise(gz_topic, gz_kind)
            self.create_subscription(ros_kind, topic, relay, entry.get("subscriber_queue", QUEUE))


if __name__ == "__main__":
    run_node(Bridge)
