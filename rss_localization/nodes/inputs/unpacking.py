"""Unpacks the fast topics' messages into tuples with the same field names, for the fields in use.

rclpy builds and checks an object for every field, which cost an eighth of the node's time.
"""

import struct
from collections.abc import Callable
from typing import Any, NamedTuple

from rss_localization.nodes.inputs.serialized import FIRST_FIELD, header_of, text_at

LITTLE_ENDIAN_CDR = b"\0\1"
# A quaternion and two vectors, each followed by a covariance; a pose, its covariance and a twist.
_IMU, _POSE = struct.Struct("<13d3d72x3d"), struct.Struct("<7d288x6d")
_STAMP, _COUNT, _VALUE = struct.Struct("<iI"), struct.Struct("<I"), struct.Struct("<f")


class _Header(NamedTuple):
    frame_id: str


class _Stamp(NamedTuple):
    sec: int
    nanosec: int


class _Vector(NamedTuple):
    x: float
    y: float
    z: float
    w: float = 0.0  # of a quaternion


class _Imu(NamedTuple):
    header: _Header
    orientation: _Vector
    orientation_covariance: tuple[float, ...]
    angular_velocity: _Vector
    linear_acceleration: _Vector


class _Pose(NamedTuple):
    position: _Vector
    orientation: _Vector


class _PoseWithCovariance(NamedTuple):
    pose: _Pose


class _Twist(NamedTuple):
    linear: _Vector
    angular: _Vector


class _TwistWithCovariance(NamedTuple):
    twist: _Twist


class _Odometry(NamedTuple):
    header: _Header
    child_frame_id: str
    pose: _PoseWithCovariance
    twist: _TwistWithCovariance


class _RssiReading(NamedTuple):
    stamp: _Stamp
    source: str
    rssi: float


class _RssiScan(NamedTuple):
    header: _Header
    readings: list[_RssiReading]


def unpack(topic: str, raw: bytes) -> Any:
    """The message, or None where rclpy has to parse it."""
    if topic not in _UNPACKERS or not raw.startswith(LITTLE_ENDIAN_CDR):
        return None
    _, frame, end = header_of(raw)
    try:
        return _UNPACKERS[topic](raw, _Header(frame.decode()), end)
    except (struct.error, UnicodeDecodeError):
        return None


def _imu(raw: bytes, header: _Header, start: int) -> _Imu:
    v = _IMU.unpack_from(raw, _for_doubles(start))
    return _Imu(header, _Vector(*v[:4]), v[4:13], _Vector(*v[13:16]), _Vector(*v[16:]))


def _odometry(raw: bytes, header: _Header, start: int) -> _Odometry:
    child, end = text_at(raw, start)
    v = _POSE.unpack_from(raw, _for_doubles(end))
    pose = _Pose(_Vector(*v[:3]), _Vector(*v[3:7]))
    twist = _Twist(_Vector(*v[7:10]), _Vector(*v[10:]))
    return _Odometry(header, child.decode(), _PoseWithCovariance(pose), _TwistWithCovariance(twist))


def _rssi(raw: bytes, header: _Header, start: int) -> _RssiScan:
    readings, at = [], start + _COUNT.size
    for _ in range(*_COUNT.unpack_from(raw, start)):
        stamp = _Stamp(*_STAMP.unpack_from(raw, at))
        source, at = text_at(raw, at + _STAMP.size)
        readings.append(_RssiReading(stamp, source.decode(), *_VALUE.unpack_from(raw, at)))
        at += _VALUE.size
    return _RssiScan(header, readings)


def _for_doubles(offset: int) -> int:
    return offset + (FIRST_FIELD - offset) % 8


_UNPACKERS: dict[str, Callable[[bytes, _Header, int], Any]] = {
    "imu": _imu,
    "odom": _odometry,
    "rssi": _rssi,
}
