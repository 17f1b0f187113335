"""Dead reckoning from wheels, steps or a raw IMU, as rows of t, x, y, yaw in its own frame."""

from collections.abc import Sequence

import numpy as np
from filterpy.kalman import KalmanFilter
from scipy.signal import butter, find_peaks, lfilter
from scipy.spatial.transform import Rotation

from rss_localization.arrays import Floats
from rss_localization.measurements import Imu, Measurement, Odometry

STRIDE = 0.36  # Weinberg's constant, as the scored walks show it
PARKED = 2.0  # s at the start of a run, which show a raw IMU's biases
BLOCK = 20  # raw IMU samples per update of the speed


def wheels(run: Sequence[Measurement]) -> Floats:
    """The odometry as it was recorded."""
    t, x, y, yaw = np.array([m for m in run if isinstance(m, Odometry)]).T
    return np.column_stack([t, x, y, np.unwrap(yaw)])


def steps(run: Sequence[Measurement]) -> Floats:
    """A step at each peak of the acceleration, along the phone's heading, of Weinberg's length."""
    samples = [m for m in run if isinstance(m, Imu)]
    t, force = np.array([(m.t, np.linalg.norm(m.acceleration)) for m in samples]).T
    rate = 1 / np.median(np.diff(t))
    bounce = lfilter(*butter(2, 3.0, fs=rate), force - 9.81)
    peaks = find_peaks(bounce, height=0.5, distance=0.3 * rate)[0]
    lengths = np.zeros(len(t))
    lengths[peaks] = [
        STRIDE * np.ptp(bounce[max(k - int(rate / 2), 0) : k + 1]) ** 0.25 for k in peaks
    ]
    ahead = Rotation.from_quat([m.orientation for m in samples]).apply([1, 0, 0])
    return _path(t, lengths, np.unwrap(np.arctan2(ahead[:, 1], ahead[:, 0])))


def inertial(run: Sequence[Measurement], shake: float, sway: float) -> Floats:
    """A wheeled robot that starts parked. The gyro gives its heading.

    A Kalman filter over speed and two biases integrates the forward acceleration, with noise
    `shake`, and corrects it by the sideways one, which is speed times turn rate with noise `sway`.
    """
    rows = np.array(
        [(m.t, *m.acceleration[:2], m.angular_velocity[2]) for m in run if isinstance(m, Imu)]
    )
    rows[:, 1:] -= rows[rows[:, 0] < rows[0, 0] + PARKED, 1:].mean(axis=0)
    totals = np.cumsum(rows[:, 1:] * np.diff(rows[:, 0], prepend=rows[0, 0])[:, None], axis=0)
    t, totals = rows[::BLOCK, 0], totals[::BLOCK]
    kalman, speeds = KalmanFilter(3, 1), [0.0]
    kalman.P = np.diag([0.0, 1e-4, 1e-4])
    for dt, (forward, sideways, turn) in zip(np.diff(t), np.diff(totals, axis=0), strict=True):
        kalman.F[0, 1] = -dt
        kalman.predict(forward, np.eye(3, 1), Q=dt * np.diag([shake**2, 1e-7, 1e-7]))
        kalman.update(sideways / dt, sway**2, np.array([[turn / dt, 0, 1]]))
        speeds.append(kalman.x[0, 0])
    return _path(t, np.diff(t, prepend=t[0]) * speeds, totals[:, 2])


def _path(t: Floats, lengths: Floats, yaw: Floats) -> Floats:
    x, y = np.cumsum(lengths * [np.cos(yaw), np.sin(yaw)], axis=1)
    return np.column_stack([t, x, y, yaw])
