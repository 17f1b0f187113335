"""Dead reckoning from the accelerometer and gyro."""

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rss_localization.arrays import Floats
from rss_localization.motion import state
from rss_localization.motion.attitude import Attitude, Levelled
from rss_localization.motion.integrator import Integrator
from rss_localization.motion.linear import LinearMove
from rss_localization.motion.settings import MotionSettings
from rss_localization.motion.state import DRIFT, HEADING, POSITION, VELOCITY, SensorErrorParameters


@dataclass(frozen=True)
class InertialParameters:
    """Empirical values for a wheeled robot.

    A quiet IMU cannot tell rest from constant velocity. It counts as rest below a stop speed, which
    grows with the drift since the last rest.
    """

    level_error_time: float = 4.0  # s for which an error in the level persists
    error_per_acceleration: float = 0.05  # m/s after 1 s, per m/s^2: errors of scale and alignment
    # m after 1 s; keeps a parked robot's estimate free to improve
    position_random_walk: float = 0.03
    grip_time: float = 1.0  # s in which wheels remove a sideways velocity
    stop_time: float = 0.3  # s in which a standstill removes the velocity error
    stop_speeds: tuple[float, float] = (0.04, 0.3)  # m/s, least and most
    stop_speed_growth: float = 0.05  # m/s per s
    stop_speed_recovery: float = 4.0  # how many times faster it falls at rest than it grows
    noise_removed_at_rest: float = 0.8  # share of the velocity's noise


@dataclass(frozen=True)
class InertialMove(state.Move):
    """Preintegrated samples. Vectors are x + iy in the body frame at the start of the move."""

    duration: float
    shift: complex  # beyond what the starting velocity covers
    velocity_change: complex
    turn: float
    velocity_std: float
    turn_std: float
    drift_std: float
    stop_speed: float  # states slower than this are standing still; 0 if the IMU is not quiet
    grip: float  # share of the sideways velocity that the wheels remove
    creep_std: float
    parameters: InertialParameters = InertialParameters()
    errors: SensorErrorParameters = SensorErrorParameters()
    noise_size = 6

    def apply(self, states: Floats, noise: Floats) -> None:
        """Move each column of `states`, in place."""
        factor = state.noise_factor(states)
        state.wander(states[DRIFT], noise[5], self.duration / self.errors.scale_and_drift_time)
        heading, velocity = state.as_complex(states[HEADING]), state.as_complex(states[VELOCITY])
        error = self.velocity_std * factor * state.as_complex(noise[:2])
        if self.stop_speed:
            at_rest = 1 / (1 + (np.abs(velocity) / self.stop_speed) ** 12)
            velocity *= 1 + math.expm1(-self.duration / self.parameters.stop_time) * at_rest
            error *= 1 - self.parameters.noise_removed_at_rest * at_rest
        creep = self.creep_std * factor * noise[2:4]
        shift = (velocity + error / 2) * self.duration + heading * self.shift
        state.store(states[POSITION], state.as_complex(states[POSITION] + creep) + shift)
        velocity += error + heading * self.velocity_change
        turn = self.turn + self.turn_std * factor * noise[4] + self.drift_std * states[DRIFT]
        heading *= state.rotation(turn)
        if self.grip:
            # Written so that a heading that is still unknown, and so short, removes nothing.
            slip = (velocity * heading.conj()).imag / np.maximum(np.abs(heading) ** 2, 1.0)
            velocity -= self.grip * 1j * heading * slip
        state.store(states[VELOCITY], velocity)
        state.store(states[HEADING], heading)

    def linearised(self, mean: Sequence[float]) -> LinearMove:
        """About this state. It leaves out the standstill and the grip."""
        factor, duration = state.noise_variance_factor(mean), self.duration
        turn = cmath.rect(1, self.turn + self.drift_std * mean[DRIFT])
        drift = (self.velocity_std * duration / 2) ** 2 + self.creep_std**2
        noise = factor * drift, factor * self.velocity_std**2, factor * self.turn_std**2
        return LinearMove(
            duration, self.shift, 1, self.velocity_change, turn, *noise, noise[1] * duration / 2
        )


class InertialIntegrator(Integrator):
    """Integrates twice, with the acceleration linear between samples (Mahfouz et al. 2016, IV)."""

    def __init__(
        self,
        settings: MotionSettings,
        parameters: InertialParameters = InertialParameters(),
        errors: SensorErrorParameters = SensorErrorParameters(),
    ) -> None:
        super().__init__(settings, errors)
        self.parameters = parameters
        self.stop_speed = parameters.stop_speeds[1]
        self._quiet, self._acceleration = False, 0j

    def clear(self) -> None:
        """Zero the sums."""
        self._shift = self._velocity_change = 0j
        self.turn = self.distance = self._velocity_variance = 0.0

    def add(self, sample: Levelled, attitude: Attitude, *, may_be_still: bool) -> None:
        """Add one sample."""
        duration, parameters = self.advance(sample.t), self.parameters
        before = self._acceleration * cmath.rect(duration, self.turn)
        self.turn += sample.turn
        self._acceleration = sample.horizontal
        after = sample.horizontal * cmath.rect(duration, self.turn)
        self._shift += (self._velocity_change + before / 3 + after / 6) * duration
        self._velocity_change += (before + after) / 2
        self._velocity_variance += duration * (
            self.settings.acceleration_noise**2
            + attitude.level_variance * parameters.level_error_time
            + (parameters.error_per_acceleration * abs(sample.horizontal)) ** 2
        )
        self._quiet = attitude.quiet
        self.distance += self.settings.typical_speed * duration * attitude.is_shaken
        pace = -parameters.stop_speed_recovery * may_be_still if attitude.quiet else 1
        growth, (least, most) = (
            parameters.stop_speed_growth * duration * pace,
            parameters.stop_speeds,
        )
        self.stop_speed = min(max(self.stop_speed + growth, least), most)

    def move(self, gyro_bias_std: float) -> InertialMove:
        """The sums as a move."""
        duration, parameters = self.latest - self.since, self.parameters
        return InertialMove(
            duration,
            self._shift,
            self._velocity_change,
            self.turn,
            velocity_std=math.sqrt(self._velocity_variance),
            turn_std=self.settings.gyro_noise * math.sqrt(duration),
            drift_std=gyro_bias_std * duration,
            stop_speed=self.stop_speed if self._quiet else 0.0,
            grip=0.0 if self.settings.holonomic else -math.expm1(-duration / parameters.grip_time),
            creep_std=0.0
            if self.settings.trust_imu
            else parameters.position_random_walk * math.sqrt(duration),
            parameters=parameters,
            errors=self.errors,
        )
