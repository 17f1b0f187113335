"""Makes the messages that a robot's drivers and the tracker would publish, for a bag."""

import math
from collections.abc import Iterable, Iterator
from functools import cache
from itertools import groupby
from typing import Any

import numpy as np

from rss_localization.arrays import Floats
from rss_localization.errors import InputError
from rss_localization.io.bags import types
from rss_localization.io.messages.fields import PLANAR, split_time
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
from rss_localization.tracking import Estimate

Record = tuple[float, str, Any]  # time, topic and message
SCAN_TOPICS = {Rssi: "rssi", Range: "ranges", Tdoa: "tdoa"}
ORIENTATION_VARIANCE = 1e-4  # zeros would say that the orientation is not set


class Composer:
    """Topics and frames start with `prefix`, such as "" or "robot1/"."""

    def __init__(self, prefix: str = "", *, ros1: bool) -> None:
        self._store, self._prefix = types.known_types(ros1=ros1), prefix
        self._base, self._odom = prefix + "base_link", prefix + "odom"
        self._antennas: dict[Offset, Any] = {}
        self._blanks = cache(self._blank_fields)

    def measurements(self, measurements: Iterable[Measurement]) -> Iterator[Record]:
        """Readings with the same stamp go into one scan."""
        for (t, kind, antenna), group in groupby(
            measurements, lambda m: (m.t, type(m), getattr(m, "antenna", None))
        ):
            if antenna and antenna not in self._antennas:
                frame = f"{self._base}_antenna{len(self._antennas)}"
                self._antennas[antenna] = self._transform(
                    t, self._base, frame, antenna[0], antenna[1], 0.0
                )
                yield t, "/tf_static", self._new(types.TF, transforms=list(self._antennas.values()))
            if kind in SCAN_TOPICS:
                frame = self._antennas[antenna].child_frame_id if antenna else self._base
                readings = [self._reading(m) for m in group if isinstance(m, Reading)]
                scan = types.RSSI_SCAN if kind is Rssi else types.RANGE_SCAN
                yield self._stamped(t, SCAN_TOPICS[kind], scan, frame, readings=readings)
            else:
                for measurement in group:
                    yield from self._other(measurement)

    def truth(self, poses: Floats) -> Iterator[Record]:
        """From rows of t, x, y, yaw."""
        return (self._odometry("truth", "map", *row) for row in np.nan_to_num(poses).tolist())

    def track(self, estimates: Iterable[Estimate]) -> Iterator[Record]:
        """As `tracker_node` publishes it."""
        for e in estimates:
            *_, message = record = self._odometry("odometry/rss", "map", e.t, e.x, e.y, e.yaw)
            message.pose.covariance[PLANAR] = e.covariance.ravel()
            ahead = complex(*e.velocity) * complex(math.cos(e.yaw), -math.sin(e.yaw))
            message.twist.twist.linear = self._vector(ahead.real, ahead.imag, 0.0)
            yield record

    def _other(self, m: Measurement) -> Iterator[Record]:
        if isinstance(m, Odometry):
            yield self._odometry("odom", self._odom, *m)
            link = self._transform(m.t, self._odom, self._base, m.x, m.y, m.yaw)
            yield m.t, "/tf", self._new(types.TF, transforms=[link])
        elif isinstance(m, Imu):
            *_, message = record = self._stamped(m.t, "imu", types.IMU, self._base)
            message.linear_acceleration = self._vector(*m.acceleration)
            message.angular_velocity = self._vector(*m.angular_velocity)
            message.orientation = type(message.orientation)(*m.orientation or (0.0, 0.0, 0.0, 1.0))
            message.orientation_covariance[::4] = (
                ORIENTATION_VARIANCE if m.orientation else (-1, 0, 0)
            )
            yield record
        elif isinstance(m, KnownPose):
            *_, message = record = self._stamped(
                m.t, "initialpose", types.POSE_WITH_COVARIANCE, "map"
            )
            _place(message.pose.pose.position, message.pose.pose.orientation, m.x, m.y, m.yaw)
            message.pose.covariance[[0, 7, 35]] = np.square([m.position_std, *m[4:]])
            yield record
        elif isinstance(m, AnchorPosition):
            z = math.nan if m.z is None else m.z
            yield self._stamped(
                m.t, "anchors", types.ANCHOR, "map", source=m.source, x=m.x, y=m.y, z=z
            )

    def _reading(self, reading: Reading) -> Any:
        if isinstance(reading, Rssi):
            return self._new(
                "rss_localization/msg/RssiReading", source=reading.source, rssi=reading.value
            )
        variance = getattr(reading, "variance", None) or 0.0
        kind = "rss_localization/msg/RangeReading"
        return self._new(kind, source=reading.source, range=reading.value, variance=variance)

    def _odometry(self, topic: str, frame: str, t: float, x: float, y: float, yaw: float) -> Record:
        *_, message = record = self._stamped(
            t, topic, types.ODOMETRY, frame, child_frame_id=self._base
        )
        _place(message.pose.pose.position, message.pose.pose.orientation, x, y, yaw)
        return record

    def _transform(self, t: float, parent: str, child: str, x: float, y: float, yaw: float) -> Any:
        link = self._stamped(
            t, "", "geometry_msgs/msg/TransformStamped", parent, child_frame_id=child
        )[2]
        _place(link.transform.translation, link.transform.rotation, x, y, yaw)
        return link

    def _vector(self, x: float, y: float, z: float) -> Any:
        return self._store.types["geometry_msgs/msg/Vector3"](x, y, z)

    def _stamped(self, t: float, topic: str, kind: str, frame: str, **values: Any) -> Record:
        if not 0 <= t < 2**31:
            raise InputError(f"the stamp {t} does not fit a bag, which needs 0 to 2^31 seconds")
        message = self._new(kind, **values)
        message.header.frame_id, stamp = frame, message.header.stamp
        stamp.sec, stamp.nanosec = split_time(t)
        return t, f"/{self._prefix}{topic}", message

    def _new(self, kind: str, **values: Any) -> Any:
        """rosbags' classes have no defaults."""
        blanks = {name: make() for name, make in self._blanks(kind).items() if name not in values}
        return self._store.types[kind](**blanks, **values)

    def _blank_fields(self, kind: str) -> dict[str, Any]:
        makers: dict[str, Any] = {}
        detail: Any
        for name, (node, detail) in self._store.fielddefs[kind][1]:
            if node.name == "BASE":
                makers[name] = str if detail[0] == "string" else int
            elif node.name == "NAME":
                makers[name] = lambda inner=detail: self._new(inner)
            else:
                makers[name] = lambda size=detail[1]: np.zeros(size)
        return makers


def _place(position: Any, orientation: Any, x: float, y: float, yaw: float) -> None:
    position.x, position.y = x, y
    orientation.z, orientation.w = math.sin(yaw / 2), math.cos(yaw / 2)
