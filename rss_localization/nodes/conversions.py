"""Between ROS messages and the tracker's types."""

import math
from typing import Any

from builtin_interfaces.msg import Time
from geometry_msgs.msg import Pose, Quaternion, TransformStamped

from rss_localization.errors import InputError
from rss_localization.measurements import LARGEST_VALUE, Offset, Range, Reading, Rssi

PlanarPose = tuple[float, float, float]  # x, y, yaw


def seconds(stamp: Time) -> float:
    """A stamp as a number."""
    return float(stamp.sec + stamp.nanosec * 1e-9)


def to_stamp(t: float) -> Time:
    """A number as a stamp."""
    whole = math.floor(t)
    return Time(sec=whole, nanosec=min(round((t - whole) * 1e9), 999_999_999))


def to_reading(kind: type[Reading], message: Any, t: float, antenna: Offset | None) -> Reading:
    """From an RssiReading or a RangeReading."""
    if kind is Range:
        return Range(t, message.source, message.range, antenna, message.variance or None)
    return kind(t, message.source, message.rssi if kind is Rssi else message.range, antenna)


def xyz(vector: Any) -> tuple[float, float, float]:
    """A Vector3 or Point as a tuple."""
    return vector.x, vector.y, vector.z


def xyzw(q: Quaternion) -> tuple[float, float, float, float]:
    """A quaternion as a tuple."""
    return q.x, q.y, q.z, q.w


def planar(pose: Pose) -> PlanarPose:
    """The pose seen from above."""
    x, y, z, w = xyzw(pose.orientation)
    if not all(abs(v) <= LARGEST_VALUE for v in (pose.position.x, pose.position.y, x, y, z, w)):
        raise InputError("the pose is not finite")
    if not (x or y or z or w):
        raise InputError("the orientation is a zero quaternion")
    yaw = math.atan2(2 * (w * z + x * y), w * w + x * x - y * y - z * z)
    return pose.position.x, pose.position.y, yaw


def fill_pose(pose: Pose, x: float, y: float, yaw: float) -> Pose:
    """Write a planar pose into a message, and return the message."""
    pose.position.x, pose.position.y = x, y
    pose.orientation.z, pose.orientation.w = math.sin(yaw / 2), math.cos(yaw / 2)
    return pose


def fill_transform(
    message: TransformStamped, t: float, parent: str, child: str, pose: PlanarPose
) -> TransformStamped:
    """Write the pose of `child` in `parent` into a message, and return the message."""
    message.header.stamp, message.header.frame_id, message.child_frame_id = (
        to_stamp(t),
        parent,
        child,
    )
    translation, rotation = message.transform.translation, message.transform.rotation
    translation.x, translation.y = pose[:2]
    rotation.z, rotation.w = math.sin(pose[2] / 2), math.cos(pose[2] / 2)
    return message


def compose(first: PlanarPose, second: PlanarPose) -> PlanarPose:
    """`second`, given in the frame of `first`, in the frame that `first` is given in."""
    cos, sin = math.cos(first[2]), math.sin(first[2])
    x, y, yaw = second
    return first[0] + cos * x - sin * y, first[1] + sin * x + cos * y, first[2] + yaw


def invert(pose: PlanarPose) -> PlanarPose:
    """The pose that undoes `pose`."""
    return compose((0.0, 0.0, -pose[2]), (-pose[0], -pose[1], 0.0))
