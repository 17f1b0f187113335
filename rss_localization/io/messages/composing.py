"""Makes the messages that a robot's drivers would publish, for a bag or for a node."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import groupby
from typing import Any

import numpy as np

from rss_localization.arrays import Floats
from rss_localization.errors import InputError
from rss_localization.io.messages import type_names as names
from rss_localization.io.messages.fields import PLANAR, split_time
from rss_localization.measurements import (
    AnchorPosition,
    Imu,
    KnownFloor,
    KnownPose,
    Measurement,
    Odometry,
    Offset,
    PoseFix,
    Pressure,
    Range,
    Reading,
    Rssi,
    Tdoa,
)
from rss_localization.tracking import Estimate

Record = tuple[float, str, Any]  # time, topic and message
MessageFactory = Callable[..., Any]  # from a type's name and some fields; the others are blank
TOPICS: dict[type, tuple[str, str]] = {  # each measurement's topic and message type
    Rssi: ("rssi", names.RSSI_SCAN),
    Range: ("ranges", names.RANGE_SCAN),
    Tdoa: ("tdoa", names.RANGE_SCAN),
    KnownPose: ("initialpose", names.POSE_WITH_COVARIANCE),
    PoseFix: ("fix", names.POSE_WITH_COVARIANCE),
    AnchorPosition: ("anchors", names.ANCHOR),
    Imu: ("imu", names.IMU),
    Odometry: ("odom", names.ODOMETRY),
    Pressure: ("pressure", names.PRESSURE),
    KnownFloor: ("initial_floor", names.TEXT),
}
ORIENTATION_VARIANCE = 1e-4  # zeros would say that the orientation is not set
NO_YAW = 1000.0  # rad of spread


class Composer:
    """Frames and relative topics start with `prefix`, such as "" or "robot1/".

    Known poses and anchors are in `map_frame`. An empty one fits any listener's.
    """

    def __init__(self, new: MessageFactory, prefix: str = "", map_frame: str = "map") -> None:
        self._new, self._prefix, self._map = new, prefix, map_frame
        self._base, self._odom = prefix + "base_link", prefix + "odom"
        self._antennas: dict[Offset, Any] = {}

    def measurements(
        self, measurements: Iterable[Measurement], *, scan_per_stamp: bool = True
    ) -> Iterator[Record]:
        """Readings of a kind that follow each other make a scan, by default one for each stamp."""
        for _, group in groupby(
            measurements, lambda m: (type(m), getattr(m, "antenna", None), scan_per_stamp and m.t)
        ):
            batch = list(group)
            if readings := [m for m in batch if isinstance(m, Reading)]:
                yield from self._scan(readings)
            else:
                for measurement in batch:
                    yield from self._other(measurement)

    def truth(self, poses: Floats) -> Iterator[Record]:
        """From rows of t, x, y, yaw."""
        return (self._odometry("truth", "map", *row) for row in np.nan_to_num(poses).tolist())

    def track(self, estimates: Iterable[Estimate]) -> Iterator[Record]:
        """As `tracker_node` publishes it."""
        for e in estimates:
            *_, message = record = self._odometry("odometry/rss", "map", e.t, e.x, e.y, e.yaw)
            message.pose.pose.position.z = e.z
            message.pose.covariance[PLANAR] = e.covariance.ravel()
            ahead = complex(*e.velocity) * complex(math.cos(e.yaw), -math.sin(e.yaw))
            _fill(message.twist.twist.linear, (ahead.real, ahead.imag))
            yield record

    def transform(self, t: float, parent: str, child: str, x: float, y: float, yaw: float) -> Any:
        """The planar pose of `child` in `parent`."""
        link = _stamped(self._new, names.TRANSFORM, t, parent, child_frame_id=child)
        _place(link.transform.translation, link.transform.rotation, x, y, yaw)
        return link

    def _scan(self, readings: Sequence[Reading]) -> Iterator[Record]:
        """An antenna's frame goes on /tf_static when it is first used."""
        t, antenna = readings[-1].t, readings[-1].antenna
        if antenna and antenna not in self._antennas:
            frame = f"{self._base}_antenna{len(self._antennas)}"
            self._antennas[antenna] = self.transform(t, self._base, frame, *antenna, 0.0)
            yield t, "/tf_static", self._new(names.TF, transforms=list(self._antennas.values()))
        frame = self._antennas[antenna].child_frame_id if antenna else self._base
        topic, _ = TOPICS[type(readings[0])]
        yield t, self._prefix + topic, compose_scan(self._new, readings, frame)

    def _other(self, m: Measurement) -> Iterator[Record]:
        topic, kind = TOPICS[type(m)]
        if isinstance(m, Odometry):
            yield self._odometry(topic, self._odom, *m)
            link = self.transform(m.t, self._odom, self._base, m.x, m.y, m.yaw)
            yield m.t, "/tf", self._new(names.TF, transforms=[link])
            return
        if isinstance(m, KnownFloor):
            yield m.t, self._prefix + topic, self._new(kind, data=m.floor)
            return
        frame = self._base if isinstance(m, (Imu, Pressure)) else self._map
        message = _stamped(self._new, kind, m.t, frame)
        if isinstance(m, Imu):
            _fill(message.linear_acceleration, m.acceleration)
            _fill(message.angular_velocity, m.angular_velocity)
            _fill(message.orientation, m.orientation or (0, 0, 0, 1))
            variances = ORIENTATION_VARIANCE if m.orientation else (-1, 0, 0)
            message.orientation_covariance[::4] = variances
        elif isinstance(m, KnownPose | PoseFix):
            yaw, yaw_std = (0.0, NO_YAW) if m.yaw is None else (m.yaw, m.yaw_std)
            _place(message.pose.pose.position, message.pose.pose.orientation, m.x, m.y, yaw)
            spreads = m.position_std, m.position_std, yaw_std
            message.pose.covariance[[0, 7, 35]] = np.square(spreads)
        elif isinstance(m, Pressure):
            message.fluid_pressure = m.value
        elif isinstance(m, AnchorPosition):
            message.source = m.source
            _fill(message, (m.x, m.y, math.nan if m.z is None else m.z))
        yield m.t, self._prefix + topic, message

    def _odometry(self, topic: str, frame: str, t: float, x: float, y: float, yaw: float) -> Record:
        message = _stamped(self._new, names.ODOMETRY, t, frame, child_frame_id=self._base)
        _place(message.pose.pose.position, message.pose.pose.orientation, x, y, yaw)
        return t, self._prefix + topic, message


def compose_scan(new: MessageFactory, readings: Sequence[Reading], frame: str) -> Any:
    """Readings of one kind as a message, with the last one's stamp."""
    entries = []
    for reading in readings:
        common = {"stamp": _time(new, reading.t), "source": reading.source}
        if isinstance(reading, Rssi):
            entries.append(new(names.RSSI_READING, rssi=reading.value, **common))
        else:
            variance = getattr(reading, "variance", None) or 0.0
            entries.append(
                new(names.RANGE_READING, range=reading.value, variance=variance, **common)
            )
    _, kind = TOPICS[type(readings[0])]
    return _stamped(new, kind, readings[-1].t, frame, readings=entries)


def _stamped(new: MessageFactory, kind: str, t: float, frame: str, **values: Any) -> Any:
    message = new(kind, **values)
    message.header.stamp, message.header.frame_id = _time(new, t), frame
    return message


def _time(new: MessageFactory, t: float) -> Any:
    if not -(2**31) <= t < 2**31:
        raise InputError(f"the stamp {t} does not fit a ROS message, whose limit is 2^31 seconds")
    whole, nanoseconds = split_time(t)
    return new(names.TIME, sec=whole, nanosec=nanoseconds)


def _fill(target: Any, values: Iterable[float]) -> None:
    for axis, value in zip("xyzw", values, strict=False):
        setattr(target, axis, float(value))


def _place(position: Any, orientation: Any, x: float, y: float, yaw: float) -> None:
    _fill(position, (x, y))
    _fill(orientation, (0, 0, math.sin(yaw / 2), math.cos(yaw / 2)))
