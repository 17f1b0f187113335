"""Stamps, vectors and poses."""

import math
from typing import Any

import numpy as np
from transforms3d.quaternions import quat2mat

from rss_localization.arrays import Floats
from rss_localization.errors import InputError
from rss_localization.measurements import LARGEST_VALUE, Offset, Range, Reading, Rssi
from rss_localization.models.geometry import PlanarPose

PLANAR = [0, 1, 5, 6, 7, 11, 30, 31, 35]  # x, y and yaw in a 6 x 6 covariance


def seconds(stamp: Any) -> float:
    """A stamp as a number."""
    return float((stamp.sec * 10**9 + stamp.nanosec) / 10**9)


def split_time(t: float) -> tuple[int, int]:
    """Seconds and nanoseconds."""
    whole = math.floor(t)
    return whole, min(round((t - whole) * 1e9), 999_999_999)


def to_reading(kind: type[Reading], message: Any, t: float, antenna: Offset | None) -> Reading:
    """From an RssiReading or a RangeReading."""
    if kind is Range:
        return Range(t, message.source, message.range, antenna, message.variance or None)
    return kind(t, message.source, message.rssi if kind is Rssi else message.range, antenna)


def xyz(vector: Any) -> tuple[float, float, float]:
    """A Vector3 or Point as a tuple."""
    return vector.x, vector.y, vector.z


def xyzw(q: Any) -> tuple[float, float, float, float]:
    """A quaternion as a tuple."""
    return q.x, q.y, q.z, q.w


def planar(pose: Any) -> PlanarPose:
    """The pose seen from above."""
    x, y, z, w = xyzw(pose.orientation)
    if not all(abs(v) <= LARGEST_VALUE for v in (pose.position.x, pose.position.y, x, y, z, w)):
        raise InputError("the pose is not finite")
    if not (x or y or z or w):
        raise InputError("the orientation is a zero quaternion")
    yaw = math.atan2(2 * (w * z + x * y), w * w + x * x - y * y - z * z)
    return pose.position.x, pose.position.y, yaw


def rigid(pose: Any) -> Floats:
    """A pose that `planar` accepts, as a 4 x 4 matrix."""
    (x, y, z, w), matrix = xyzw(pose.orientation), np.eye(4)
    height = pose.position.z if abs(pose.position.z) <= LARGEST_VALUE else 0.0
    matrix[:3, :3], matrix[:3, 3] = quat2mat((w, x, y, z)), (*xyz(pose.position)[:2], height)
    return matrix


def flattened(pose: Floats) -> PlanarPose:
    """A 4 x 4 pose seen from above."""
    return float(pose[0, 3]), float(pose[1, 3]), math.atan2(pose[1, 0], pose[0, 0])
