"""What the timeline holds."""

from rss_localization.measurements import Imu, KnownPose, Odometry
from rss_localization.sensors.model import Observation
from rss_localization.sensors.scan import Heard


class SuggestedPose(KnownPose):
    """A pose that the readings have yet to confirm."""


Event = Heard | Observation | Imu | Odometry | KnownPose
_AT_EQUAL_TIME = {Imu: 0, Odometry: 1, SuggestedPose: 2, KnownPose: 3, Heard: 4, Observation: 5}


def order(event: Event) -> tuple[float, int, tuple[object, ...]]:
    """A key that sorts events the same way in whatever order they came."""
    kind = type(event)
    return event.t, _AT_EQUAL_TIME[kind], event[1 : 2 if kind is Observation else 3]
