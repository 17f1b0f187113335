"""Stamped inputs. Seconds, metres, radians and dBm; axes as in REP 103."""

import math
from typing import Any, NamedTuple

from rss_localization.errors import InputError

Offset = tuple[float, float]  # of an antenna from the robot's origin: forward and left
Vector = tuple[float, float, float]
Quaternion = tuple[float, float, float, float]

# No sensor, clock or map reports more, and squares of such values still fit a float32.
LARGEST_VALUE = 1e12
REPEAT_TIME = 1.0  # s; the same value again within this time is the driver repeating itself
GRAVITY = 9.81  # m/s^2


class Rssi(NamedTuple):
    """Signal strength on the link to `source`, whichever end transmits."""

    t: float
    source: str
    value: float
    antenna: Offset | None = None


class Range(NamedTuple):
    """Measured distance to `source`. With no `variance`, the setting `range_noise` holds."""

    t: float
    source: str
    value: float
    antenna: Offset | None = None
    variance: float | None = None


class Tdoa(NamedTuple):
    """The distance to `source`, plus an unknown amount that all with the same stamp share."""

    t: float
    source: str
    value: float
    antenna: Offset | None = None


class AnchorPosition(NamedTuple):
    """Where an anchor is from now on. With no `z`, it keeps its height."""

    t: float
    source: str
    x: float
    y: float
    z: float | None = None


class Imu(NamedTuple):
    """Body-frame specific force (gravity included), turn rate, and orientation as x, y, z, w."""

    t: float
    acceleration: Vector
    angular_velocity: Vector
    orientation: Quaternion | None = None


class Odometry(NamedTuple):
    """The pose in the odometry's own drifting frame."""

    t: float
    x: float
    y: float
    yaw: float


class KnownPose(NamedTuple):
    """A pose in the map frame that replaces the tracker's belief."""

    t: float
    x: float
    y: float
    yaw: float
    position_std: float = 0.25
    yaw_std: float = 0.15


class PoseFix(NamedTuple):
    """A position in the map frame from another system, such as a dock or a tag. It is fused."""

    t: float
    x: float
    y: float
    yaw: float | None = None
    position_std: float = 0.25  # on each axis
    yaw_std: float = 0.15


class KnownFloor(NamedTuple):
    """The floor that the robot is on: its name, or `building/name`."""

    t: float
    floor: str


class Pressure(NamedTuple):
    """Air pressure, in pascals."""

    t: float
    value: float


Reading = Rssi | Range | Tdoa
Measurement = (
    Reading | Imu | Odometry | KnownPose | PoseFix | AnchorPosition | KnownFloor | Pressure
)


def is_heard(rssi: float) -> bool:
    """False for the values that drivers use for "not heard": 0, positive ones, and -127."""
    return -127.0 < rssi < 0.0


def is_range(distance: float) -> bool:
    """False for drivers' failure codes. An uncalibrated radio reads just below zero up close."""
    return distance > -10.0 and distance != 0


def check_measurement(measurement: Measurement) -> None:
    """Raise if any number in it is not finite or absurdly large."""
    if isinstance(measurement, Range) and (measurement.variance or 0) < 0:
        raise InputError(f"Range variance is negative: {measurement.variance}")
    if isinstance(measurement, PoseFix) and min(measurement[-2:]) <= 0:
        raise InputError("a fix needs standard deviations above zero")
    value: Any
    for field, value in enumerate(measurement):
        is_usual = type(value) is float and -LARGEST_VALUE <= value <= LARGEST_VALUE
        if is_usual or value is None or isinstance(value, str):
            continue
        for number in value if hasattr(value, "__len__") else (value,):
            if not abs(number) <= LARGEST_VALUE:
                cause = "too large" if math.isfinite(number) else "not finite"
                name = measurement._fields[field]
                raise InputError(f"{type(measurement).__name__} {name} is {cause}: {number}")
