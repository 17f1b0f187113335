"""One robot over time. The names here are public: see docs/library.md."""

from rss_localization.errors import InputError
from rss_localization.measurements import (
    AnchorPosition,
    Imu,
    KnownPose,
    Odometry,
    Range,
    Rssi,
    Tdoa,
)
from rss_localization.radio.ranger import Ranger, RangingSettings
from rss_localization.tracking.estimate import Estimate, Status
from rss_localization.tracking.learning import LearningTracker, improve
from rss_localization.tracking.settings import TrackerSettings
from rss_localization.tracking.tracker import Tracker

__all__ = [
    "AnchorPosition",
    "Estimate",
    "Imu",
    "InputError",
    "KnownPose",
    "LearningTracker",
    "Odometry",
    "Range",
    "Ranger",
    "RangingSettings",
    "Rssi",
    "Status",
    "Tdoa",
    "Tracker",
    "TrackerSettings",
    "improve",
]
