"""One robot over time. The names here are public: see docs/library.md."""

from rss_localization.errors import InputError
from rss_localization.measurements import Imu, KnownPose, Odometry, Range, Rssi
from rss_localization.tracking.estimate import Estimate, Status
from rss_localization.tracking.settings import TrackerSettings
from rss_localization.tracking.tracker import Tracker

__all__ = [
    "Estimate",
    "Imu",
    "InputError",
    "KnownPose",
    "Odometry",
    "Range",
    "Rssi",
    "Status",
    "Tracker",
    "TrackerSettings",
]
