"""Removes gravity and biases from raw IMU samples, and tells when the IMU is quiet.

Samples are tested in blocks. One scalar Kalman filter learns the accelerometer's level and another
the gyro's bias.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

from rss_localization.measurements import GRAVITY, Imu, Quaternion, Vector
from rss_localization.motion.vectors import add, cross, dot, mean, unit

ZERO: Vector = (0.0, 0.0, 0.0)


@dataclass(frozen=True)
class AttitudeParameters:
    """Empirical values for a consumer MEMS IMU."""

    block_duration: float = 0.2  # s; averages out vibration, and is short against a start or a stop
    quiet_vibration: float = 0.12  # m/s^2, the most mean deviation within a quiet block
    quiet_acceleration: float = 0.1  # m/s^2 beyond the level's uncertainty
    quiet_rate: float = 0.01  # rad/s beyond the bias's uncertainty
    longest_acceleration: float = 5.0  # s; what stays steady for longer is a slope or a bias
    tilt_dead_band: float = 0.02  # rad/s; keeps gyro bias from tilting a robot on a flat floor
    quiet_level_std: float = 0.03  # m/s^2, of a quiet block's mean: the sensor's noise
    moving_level_std: float = 1.0  # m/s^2, of any other block's mean: the robot's own acceleration
    level_random_walk: float = 0.005  # m/s^2 after 1 s
    level_error_per_tilt: float = 0.5  # m/s^2 per rad tilted, which is 5% of the tilt
    gyro_bias_std: float = 0.01  # rad/s, at power-on
    gyro_bias_random_walk: float = 5e-5  # rad/s after 1 s
    gyro_block_std: float = 0.002  # rad/s, of a quiet block's mean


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

    def __init__(
        self,
        *,
        walking: bool,
        trusted: bool = False,
        parameters: AttitudeParameters = AttitudeParameters(),
    ) -> None:
        self.parameters = parameters
        self.quiet = False  # standing still, or moving at constant velocity
        self.level_variance = 0.0 if trusted else parameters.moving_level_std**2
        self.gyro_bias: Vector = ZERO
        self.gyro_bias_variance = 0.0 if trusted else parameters.gyro_bias_std**2
        self._trusted = trusted
        self._dead_band = 0.0 if walking else parameters.tilt_dead_band
        self._up: Vector | None = None
        self._acceleration_bias: Vector = ZERO
        self._samples: tuple[Imu, ...] = ()
        self._previous: _Block | None = None
        self._pushed_for = 0.0

    @property
    def is_shaken(self) -> bool:
        """Whether the robot may be driving. Not until the first block has been judged."""
        return self._trusted or not (self.quiet or self._previous is None)

    def add(self, sample: Imu, duration: float, *, may_be_still: bool) -> Levelled:
        """Level one sample. The gyro's bias is learned only while the robot `may_be_still`."""
        parameters = self.parameters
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
                self.level_variance += (
                    (parameters.level_error_per_tilt * tilt_rate) ** 2
                    * duration
                    * parameters.block_duration
                )
        self._up = up
        if not self._trusted:
            self._samples += (sample,)
            if sample.t - self._samples[0].t >= parameters.block_duration:
                self._close_block(up, may_be_still=may_be_still)
        left = unit(cross(up, (1.0, 0.0, 0.0)))
        horizontal = complex(dot(force, cross(left, up)), dot(force, left))
        return Levelled(sample.t, duration, dot(rate, up) * duration, horizontal, dot(force, up))

    def _close_block(self, up: Vector, *, may_be_still: bool) -> None:
        parameters = self.parameters
        samples, self._samples = self._samples, ()
        force = mean([sample.acceleration for sample in samples])
        rate = mean([sample.angular_velocity for sample in samples])
        vibration = sum(math.dist(sample.acceleration, force) for sample in samples) / len(samples)
        turning = (
            math.dist(rate, self.gyro_bias)
            > parameters.quiet_rate + 4 * self.gyro_bias_variance**0.5
        )
        steady = vibration < parameters.quiet_vibration and not turning
        offset = math.hypot(*self._off_level(force, up))
        self._pushed_for = (
            self._pushed_for + parameters.block_duration if steady and not self.quiet else 0.0
        )
        self.level_variance += parameters.level_random_walk**2 * parameters.block_duration
        self.gyro_bias_variance += parameters.gyro_bias_random_walk**2 * parameters.block_duration
        if self._pushed_for > parameters.longest_acceleration:
            self.level_variance += offset**2
        self.quiet = (
            steady and offset < parameters.quiet_acceleration + 2 * self.level_variance**0.5
        )

        # A block is trusted only once the next is quiet too: it may hold the start of a move.
        previous, self._previous = self._previous, _Block(force, rate, self.quiet)
        if previous is not None and previous.quiet and self.quiet:
            self._learn_level(previous.acceleration, up, parameters.quiet_level_std, samples[-1])
            if may_be_still:
                gain = self.gyro_bias_variance / (
                    self.gyro_bias_variance + parameters.gyro_block_std**2
                )
                self.gyro_bias = add(self.gyro_bias, add(previous.rate, self.gyro_bias, -1), gain)
                self.gyro_bias_variance *= 1 - gain
        else:
            self._learn_level(force, up, parameters.moving_level_std, samples[-1])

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
