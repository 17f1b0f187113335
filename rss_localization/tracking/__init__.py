"""One robot over time. The names here are public: see docs/library.md.

Start at `tracker.Tracker`. Its `timeline` puts measurements in order, and `fusion` makes steps of
them: `readings` prepares, `filters` estimate, and `integrity` checks the result.
"""

from typing import TYPE_CHECKING

from rss_localization.errors import InputError
from rss_localization.measurements import (
    AnchorPosition,
    Imu,
    KnownFloor,
    KnownPose,
    Odometry,
    PoseFix,
    Pressure,
    Range,
    Rssi,
    Tdoa,
)
from rss_localization.ranging.ranger import Ranger, RangingSettings
from rss_localization.reexport import on_first_use
from rss_localization.sensors.model import Linearisation, MeasurementModel, Observation
from rss_localization.tracking.estimate import Estimate, Status
from rss_localization.tracking.settings import TrackerSettings
from rss_localization.tracking.tracker import Tracker

if TYPE_CHECKING:
    from rss_localization.mapping.learning import LearningTracker, improve
else:
    __getattr__ = on_first_use(
        __name__, {"LearningTracker": "mapping.learning", "improve": "mapping.learning"}
    )

__all__ = [
    "AnchorPosition",
    "Estimate",
    "Imu",
    "InputError",
    "KnownFloor",
    "KnownPose",
    "LearningTracker",
    "Linearisation",
    "MeasurementModel",
    "Observation",
    "Odometry",
    "PoseFix",
    "Pressure",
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
