"""An IMU, wheel odometry and a barometer with the usual errors."""

import numpy as np

from rss_localization.measurements import GRAVITY, Imu, Odometry, Pressure
from rss_localization.models.geometry import wrap
from rss_localization.simulation.scenario import BarometerSettings, ImuSettings, OdometrySettings
from rss_localization.simulation.trajectory import Trajectory

SEA_LEVEL, AIR_WEIGHT = 101_325.0, 11.8  # Pa, and Pa per metre


def sense_imu(path: Trajectory, settings: ImuSettings, rng: np.random.Generator) -> list[Imu]:
    """A level IMU with constant biases and white noise."""
    count = len(path.t)
    force = rng.normal(
        rng.normal(0, settings.acceleration_bias, 3), settings.acceleration_std, (count, 3)
    )
    force[:, 0] += path.acceleration
    force[:, 2] += GRAVITY
    rate = rng.normal(rng.normal(0, settings.gyro_bias, 3), settings.gyro_std, (count, 3))
    rate[:, 2] += path.turn_rate
    halves = np.column_stack([np.sin(path.yaw / 2), np.cos(path.yaw / 2)])
    rows = zip(path.t.tolist(), force.tolist(), rate.tolist(), halves.tolist(), strict=True)
    return [
        Imu(t, tuple(a), tuple(w), (0.0, 0.0, qz, qw) if settings.orientation else None)
        for t, a, w, (qz, qw) in rows
    ]


def sense_odometry(
    path: Trajectory, settings: OdometrySettings, rng: np.random.Generator
) -> list[Odometry]:
    """Poses in a frame that starts at the robot and drifts."""
    step, turn = (np.diff(value, prepend=value[:1]) for value in (path.distance, path.yaw))
    step = step.clip(0, None)
    yaw = np.cumsum(rng.normal(turn, settings.turn_noise * np.sqrt(np.abs(turn) + step)))
    step = rng.normal((1 + settings.scale_error) * step, settings.distance_noise * np.sqrt(step))
    position = np.cumsum(step * np.exp(1j * yaw))
    rows = np.column_stack([path.t, position.real, position.imag, wrap(yaw)])
    return [Odometry(*row) for row in rows.tolist()]


def sense_pressure(
    path: Trajectory, settings: BarometerSettings, rng: np.random.Generator
) -> list[Pressure]:
    """With weather that changes steadily."""
    mean = SEA_LEVEL - AIR_WEIGHT * path.z + settings.weather * path.t / 3600
    return list(map(Pressure, path.t.tolist(), rng.normal(mean, settings.noise_std).tolist()))
