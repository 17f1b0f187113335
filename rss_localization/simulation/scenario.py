"""What to simulate. See docs/simulation.md."""

from dataclasses import dataclass, field

import numpy as np

from rss_localization.arrays import Floats, Ints
from rss_localization.settings import Settings, setting
from rss_localization.site.survey import Anchors


@dataclass(frozen=True, kw_only=True)
class RadioSettings(Settings):
    """The `radio` section."""

    rate: float = setting(5.0, "Scans per second; 0 for none.", "Hz", (0.0, 100.0))
    power: float = setting(-45.0, "Strength at 1 m.", "dBm", (-100.0, 0.0))
    exponent: float = setting(2.2, "Path-loss exponent.", limits=(0.5, 8.0))
    wall_loss: float = setting(3.0, "Loss per wall crossed.", "dB", (0.0, 60.0))
    floor_loss: float = setting(12.0, "Loss per floor crossed.", "dB", (0.0, 100.0))
    shadowing_std: float = setting(3.0, "Spread of the shadowing.", "dB", (0.0, 20.0))
    correlation_distance: float = setting(3.0, "Of the shadowing.", "m", (0.01, 1000.0))
    noise_std: float = setting(3.0, "Noise of one reading.", "dB", (0.0, 20.0))
    floor: float = setting(-100.0, "Weaker signals are not heard.", "dBm", (-126.0, 0.0))
    survey_spacing: float = setting(1.0, "Between survey points; 0 for none.", "m", (0.0, 100.0))


@dataclass(frozen=True, kw_only=True)
class RangeSettings(Settings):
    """The `ranges` section."""

    rate: float = setting(0.0, "Rounds per second; 0 for none.", "Hz", (0.0, 100.0))
    noise_std: float = setting(0.5, "Noise of one range.", "m", (0.0, 50.0))
    bias_std: float = setting(0.3, "Spread of each anchor's bias.", "m", (0.0, 50.0))
    wall_delay: float = setting(0.2, "Extra length per wall crossed.", "m", (0.0, 50.0))
    reach: float = setting(50.0, "Longer links fail.", "m", (0.0, 10_000.0))


@dataclass(frozen=True, kw_only=True)
class ImuSettings(Settings):
    """The `imu` section."""

    rate: float = setting(50.0, "Samples per second; 0 for none.", "Hz", (0.0, 1000.0))
    acceleration_std: float = setting(0.03, "Noise of one sample.", "m/s^2", (0.0, 10.0))
    acceleration_bias: float = setting(0.05, "Spread of the bias.", "m/s^2", (0.0, 10.0))
    gyro_std: float = setting(0.003, "Noise of one sample.", "rad/s", (0.0, 1.0))
    gyro_bias: float = setting(0.003, "Spread of the bias.", "rad/s", (0.0, 1.0))
    orientation: bool = setting(False, "Whether the IMU reports its orientation.")


@dataclass(frozen=True, kw_only=True)
class OdometrySettings(Settings):
    """The `odometry` section."""

    rate: float = setting(20.0, "Samples per second; 0 for none.", "Hz", (0.0, 1000.0))
    scale_error: float = setting(0.03, "Share by which distances are too long.", "", (-0.9, 1.0))
    distance_noise: float = setting(0.03, "Position error after 1 m.", "m", (0.0, 2.0))
    turn_noise: float = setting(0.03, "Heading error after 1 rad or 1 m.", "rad", (0.0, 2.0))


@dataclass(frozen=True, kw_only=True)
class BarometerSettings(Settings):
    """The `barometer` section."""

    rate: float = setting(0.0, "Samples per second; 0 for none.", "Hz", (0.0, 1000.0))
    noise_std: float = setting(2.0, "Noise of one sample.", "Pa", (0.0, 100.0))
    weather: float = setting(100.0, "Change per hour.", "Pa", (-10_000.0, 10_000.0))


@dataclass(frozen=True, kw_only=True)
class RobotSettings(Settings):
    """One entry of `robots`, besides its `route`."""

    speed: float = setting(0.5, "Cruising speed.", "m/s", (0.01, 20.0))
    pause: float = setting(2.0, "Rest at the start and at each waypoint.", "s", (0.0, 600.0))
    height: float = setting(0.3, "The antenna's z, above its floor.", "m", (-10_000.0, 10_000.0))
    hears_anchors: bool = setting(True, "If false, it hears its teammates only.")


@dataclass(frozen=True)
class Robot:
    """Drives round its `route`, one x, y row per waypoint, again and again."""

    route: Floats
    settings: RobotSettings
    elevations: Floats | None = None  # of each waypoint's floor


@dataclass(frozen=True)
class Scenario:
    """`walls` has one x1, y1, x2, y2 row per wall."""

    duration: float
    anchors: Anchors
    walls: Floats
    robots: dict[str, Robot]
    radio: RadioSettings
    ranges: RangeSettings
    imu: ImuSettings
    odometry: OdometrySettings
    barometer: BarometerSettings = field(default_factory=BarometerSettings)
    floors: dict[str, float] = field(default_factory=dict)  # each one's z, from the lowest up

    def floor_at(self, z: Floats) -> Ints:
        """The number of the floor that each z is in; 0 if there are none."""
        return np.searchsorted(list(self.floors.values())[1:], z, "right")
