"""Removes gravity and biases from raw IMU samples, and tells when the IMU is quiet.

Samples are judged in blocks. One scalar Kalman filter learns the accelerometer's level and another
the gyro's bias.
"""

import math
from typing import NamedTuple

from rss_localization.measurements import GRAVITY, Imu, Quaternion, Vector
from rss_localization.motion.vectors import add, cross, dot, mean, unit

BLOCK = 0.2  # s
QUIET_VIBRATION = 0.12  # m/s^2, mean deviation within a block
QUIET_ACCELERATION = 0.1  # m/s^2
QUIET_RATE = 0.01  # rad/s beyond the bias's uncertainty
LONGEST_ACCELERATION = 5.0  # s; what stays steady for longer is a slope or a bias
TILT_DEAD_BAND = 0.02  # rad/s; keeps gyro bias from tilting a robot on a flat floor

QUIET_LEVEL_STD, MOVING_LEVEL_STD = 0.03, 1.0  # m/s^2, of one block's mean
LEVEL_WALK = 0.005  # m/s^2 after 1 s
LEVEL_ERROR_PER_TILT = 0.5  # m/s^2 per rad tilted
GYRO_BIAS_STD, GYRO_BIAS_WALK, GYRO_BLOCK_STD = 0.01, 5e-5, 0.002  # rad/s
ZERO: Vector = (0.0, 0.0, 0.0)


class Levelled(NamedTuple):
    """One sample with gravity and biases removed from the horizontal plane."""

    t: float
    duration: float
    turn: float  # rad about the vertical
    horizontal: complex  # m/s^2: forward + i left
    vertical: float  # m/s^2, gravity included


class _Block(NamedTuple):
    acceleration: Vector
    rate: Vector
    quiet: bool


class Attitude:
    """Holds only immutable values, so a shallow copy is a snapshot."""

    def __init__(self, *, walking: bool, trusted: bool = False) -> None:
        self.quiet = False  # standing still, or moving at constant velocity
        self.level_variance = 0.0 if trusted else MOVING_LEVEL_STD**2
        self.gyro_bias: Vector = ZERO
        self.gyro_bias_variance = 0.0 if trusted else GYRO_BIAS_STD**2
        self._trusted = trusted
        self._dead_band = 0.0 if walking else TILT_DEAD_BAND
        self._up: Vector | None = None
        self._acceleration_bias: Vector = ZERO
        self._samples: tuple[Imu, ...] = ()
        self._previous: _Block | None = None
        self._pushed_for = 0.0

    def add(self, sample: Imu, duration: float, *, may_be_still: bool) -> Levelled:
        """Level one sample. The gyro's bias is learned only while the robot `may_be_still`."""
        rate = add(sample.angular_velocity, self.gyro_bias, -1)
        force = add(sample.acceleration, self._acceleration_bias, -1)
        if sample.orientation is not None:
            up = up_from(sample.orientation)
        elif self._up is None:
            up = unit(force)
        else:
            up = self._up
            tilting = cross(up, rate)
            if (tilt_rate := math.hypot(*tilting)) > self._dead_band:
                up = unit(add(up, tilting, duration))
                self.level_variance += (LEVEL_ERROR_PER_TILT * tilt_rate) ** 2 * duration * BLOCK
        self._up = up
        if not self._trusted:
            self._samples += (sample,)
            if sample.t - self._samples[0].t >= BLOCK:
                self._close_block(up, may_be_still=may_be_still)
        left = unit(cross(up, (1.0, 0.0, 0.0)))
        horizontal = complex(dot(force, cross(left, up)), dot(force, left))
        return Levelled(sample.t, duration, dot(rate, up) * duration, horizontal, dot(force, up))

    def _close_block(self, up: Vector, *, may_be_still: bool) -> None:
        samples, self._samples = self._samples, ()
        force = mean([sample.acceleration for sample in samples])
        rate = mean([sample.angular_velocity for sample in samples])
        vibration = sum(math.dist(sample.acceleration, force) for sample in samples) / len(samples)
        turning = math.dist(rate, self.gyro_bias) > QUIET_RATE + 4 * self.gyro_bias_variance**0.5
        steady = vibration < QUIET_VIBRATION and not turning
        offset = math.hypot(*self._off_level(force, up))
        self._pushed_for = self._pushed_for + BLOCK if steady and not self.quiet else 0.0
        self.level_variance += LEVEL_WALK**2 * BLOCK
        self.gyro_bias_variance += GYRO_BIAS_WALK**2 * BLOCK
        if self._pushed_for > LONGEST_ACCELERATION:
            self.level_variance += offset**2
        self.quiet = steady and offset < QUIET_ACCELERATION + 2 * self.level_variance**0.5

        # A block is trusted only once the next is quiet too: it may hold the start of a move.
        previous, self._previous = self._previous, _Block(force, rate, self.quiet)
        if previous is not None and previous.quiet and self.quiet:
            self._learn_level(previous.acceleration, up, QUIET_LEVEL_STD, samples[-1])
            if may_be_still:
                gain = self.gyro_bias_variance / (self.gyro_bias_variance + GYRO_BLOCK_STD**2)
                self.gyro_bias = add(self.gyro_bias, add(previous.rate, self.gyro_bias, -1), gain)
                self.gyro_bias_variance *= 1 - gain
        else:
            self._learn_level(force, up, MOVING_LEVEL_STD, samples[-1])

    def _off_level(self, acceleration: Vector, up: Vector) -> Vector:
        force = add(acceleration, self._acceleration_bias, -1)
        return add(force, up, -dot(force, up))

    def _learn_level(self, acceleration: Vector, up: Vector, std: float, last: Imu) -> None:
        """On a level floor, tilt and bias look alike: correct the one that is ours to choose."""
        gain = self.level_variance / (self.level_variance + std**2)
        self.level_variance *= 1 - gain
        offset = self._off_level(acceleration, up)
        if last.orientation is None:
            self._up = unit(add(up, offset, gain / GRAVITY))
        else:
            self._acceleration_bias = add(self._acceleration_bias, offset, gain)


def up_from(orientation: Quaternion) -> Vector:
    """The world's z axis in the body frame."""
    x, y, z, w = orientation
    return unit((2 * (x * z - w * y), 2 * (y * z + w * x), w * w + z * z - x * x - y * y))
