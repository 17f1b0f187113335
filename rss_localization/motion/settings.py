"""Settings of the motion models."""

from dataclasses import dataclass

from rss_localization.models.odometry_error import WHEELS
from rss_localization.settings import Settings, setting

MOTIONS = ("auto", "odom", "imu", "walking", "none")


@dataclass(frozen=True, kw_only=True)
class MotionSettings(Settings):
    """Noise values are starting points: the particle filter rescales them as it runs."""

    motion: str = setting(
        "auto",
        "Dead reckoning. `auto` takes odometry and the gyro, else the IMU, else constant velocity.",
        choices=MOTIONS,
    )
    sensor_timeout: float = setting(
        1.0, "Odometry or an IMU that is silent for this long gives way.", "s", (0.05, 10.0)
    )
    typical_speed: float = setting(
        0.5, "Speed along each axis that constant velocity expects.", "m/s", (0.001, 30.0)
    )
    odometry_distance_noise: float = setting(
        WHEELS.distance_noise, "Position error of the odometry after 1 m.", "m", (0.001, 2.0)
    )
    odometry_turn_noise: float = setting(
        WHEELS.turn_noise, "Heading error of the odometry after turning 1 rad.", "rad", (0.001, 2.0)
    )
    acceleration_noise: float = setting(
        0.03, "Velocity error of the accelerometer after 1 s.", "m/s", (0.0001, 10.0)
    )
    gyro_noise: float = setting(0.01, "Heading error of the gyro after 1 s.", "rad", (0.00001, 1.0))
    holonomic: bool = setting(
        False, "Whether the robot can move sideways. It matters with an IMU and no odometry."
    )
    step_length: float = setting(0.65, "A walker's usual step.", "m", (0.1, 2.0))
    trust_imu: bool = setting(
        False, "Take the IMU as calibrated: learn no bias or level, and detect no standstill."
    )
    imu_acceleration_unit: str = setting("m/s^2", "Of the IMU.", choices=("m/s^2", "g"))
    imu_rate_unit: str = setting("rad/s", "Of the IMU.", choices=("rad/s", "deg/s"))
    imu_has_gravity: bool = setting(True, "False if the driver has already removed it.")
    imu_world: str = setting(
        "enu", "What the IMU's orientation is relative to.", choices=("enu", "ned")
    )
    imu_roll: float = setting(0.0, "The IMU's mounting, where no TF gives it.", "rad", (-6.3, 6.3))
    imu_pitch: float = setting(0.0, "See imu_roll.", "rad", (-6.3, 6.3))
    imu_yaw: float = setting(0.0, "See imu_roll.", "rad", (-6.3, 6.3))
