"""What the timeline holds."""

from typing import NamedTuple

from rss_localization.measurements import (
    Imu,
    KnownFloor,
    KnownPose,
    Odometry,
    PoseFix,
    Pressure,
    Reading,
)
from rss_localization.sensors.model import Observation
from rss_localization.sensors.scan import Heard


class SuggestedPose(KnownPose):
    """A pose that the readings have yet to confirm."""


class OnSomeFloor(NamedTuple):
    """A reading of one of a building's sources. Its model depends on the floor at that time."""

    t: float
    source: int
    value: float
    reading: Reading


Event = (
    Heard | OnSomeFloor | Observation | PoseFix | Imu | Odometry | Pressure | KnownPose | KnownFloor
)
OF_RADIOS = (Heard, OnSomeFloor)
READINGS = (*OF_RADIOS, Observation, PoseFix)
_AT_EQUAL_TIME = {
    kind: rank
    for rank, kind in enumerate(
        (Imu, Odometry, Pressure, KnownFloor, SuggestedPose, KnownPose, *READINGS)
    )
}


def order(event: Event) -> tuple[float, int, tuple[object, ...]]:
    """A key that sorts events the same way in whatever order they came."""
    kind = type(event)
    return event.t, _AT_EQUAL_TIME[kind], event[1 : 2 if kind is Observation else 3]
