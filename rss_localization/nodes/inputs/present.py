"""Carries an estimate from the last motion sample to the time that it is stamped with.

While a motion sensor is alive, the estimator moves the pose by that sensor's samples alone.
"""

from dataclasses import replace

import numpy as np

from rss_localization.models.geometry import compose
from rss_localization.nodes.inputs.sensor_inputs import SensorInputs
from rss_localization.tracking import Estimate

ACCELERATION_STD = 1.0  # m/s^2 and rad/s^2, over the time that no sample covers


def last_moved_at(inputs: SensorInputs, t: float) -> float:
    """The time at which the estimator's pose for `t` was the robot's."""
    if _goes_by_odometry(inputs, t):
        return min(inputs.odometry.current.latest, t)
    is_alive = t - inputs.imu_at <= inputs.estimator.settings.sensor_timeout
    return min(inputs.imu_at, t) if is_alive else t


def present_estimate(inputs: SensorInputs, t: float) -> Estimate | None:
    """The estimate at `t`, or at a later measurement."""
    estimate = inputs.estimator.estimate(t)
    if estimate is None or not (age := estimate.t - last_moved_at(inputs, estimate.t)):
        return estimate
    if _goes_by_odometry(inputs, estimate.t):
        move = inputs.odometry.current.move_since_latest(estimate.t)
        x, y, yaw = compose((estimate.x, estimate.y, estimate.yaw), move)
    else:
        (x, y), yaw = (age * estimate.velocity + (estimate.x, estimate.y)).tolist(), estimate.yaw
    covariance = estimate.covariance + (ACCELERATION_STD * age**2 / 2) ** 2 * np.eye(3)
    return replace(estimate, x=x, y=y, yaw=yaw, covariance=covariance)


def _goes_by_odometry(inputs: SensorInputs, t: float) -> bool:
    return inputs.estimator.settings.motion in ("auto", "odom") and inputs.odometry.is_fresh(t)
