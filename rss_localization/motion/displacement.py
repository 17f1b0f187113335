"""A move measured in the robot's own frame, by wheels or by counting steps."""

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from rss_localization.arrays import Floats
from rss_localization.motion import state
from rss_localization.motion.linear import LinearMove
from rss_localization.motion.state import (
    DRIFT,
    HEADING,
    POSITION,
    SCALE,
    TURN_SCALE,
    VELOCITY,
    SensorErrorParameters,
)


class Turn(NamedTuple):
    """As the fields of a `Displacement`."""

    turn: float
    turn_std: float
    drift_std: float
    turn_scale_std: float


@dataclass(frozen=True)
class Displacement(state.Move):
    """Vectors are x + iy in the body frame at the start of the move."""

    duration: float
    shift: complex
    turn: float
    velocity: complex  # at the end; constant velocity carries on from it
    shift_std: float
    turn_std: float
    drift_std: float  # the turn error that DRIFT = 1 causes over this move
    errors: SensorErrorParameters = SensorErrorParameters()
    shift_exponent: float = 1.0  # on a factor below one that NOISINESS puts on `shift_std`
    of_wheels: Turn | None = None  # if `turn` is a gyro's
    turn_scale_std: float = 0.0  # the turn error that TURN_SCALE = 1 causes
    noise_size = 6

    def by_wheels(self) -> "Displacement":
        """As it would be without the gyro."""
        if (own := self.of_wheels) is None:
            return self
        half = cmath.rect(1, (own.turn - self.turn) / 2)
        return replace(
            self, shift=self.shift * half, velocity=self.velocity * half**2, **own._asdict()
        )

    def apply(self, states: Floats, noise: Floats) -> None:
        """Move each column of `states`, in place."""
        factor = state.noise_factor(states)
        # Odometry that has proved quiet is steady too.
        lifetimes = factor * factor * (self.duration / self.errors.scale_and_drift_time)
        state.wander(states[SCALE : TURN_SCALE + 1], noise[3:], lifetimes)
        error = self.turn_std * factor * noise[2] + self.drift_std * states[DRIFT]
        error += self.turn_scale_std * states[TURN_SCALE] * np.abs(states[TURN_SCALE])
        half_error = state.rotation(error / 2)
        midway = state.as_complex(states[HEADING]) * half_error
        to_map = midway * np.exp(self.errors.scale_std * states[SCALE])
        shift_std = self.shift_std * np.maximum(factor, factor**self.shift_exponent)
        moved = state.as_complex(states[POSITION] + shift_std * noise[:2])
        state.store(states[POSITION], moved + to_map * self.shift)
        state.store(states[VELOCITY], to_map * self.velocity)
        state.store(states[HEADING], midway * half_error * cmath.rect(1, self.turn))

    def linearised(self, mean: Sequence[float]) -> LinearMove:
        """About this state."""
        scale, factor = (
            math.exp(self.errors.scale_std * min(mean[SCALE], 10.0)),
            state.noise_variance_factor(mean),
        )
        error = self.drift_std * mean[DRIFT]
        error += self.turn_scale_std * mean[TURN_SCALE] * abs(mean[TURN_SCALE])
        to_map, turn = cmath.rect(scale, error / 2), cmath.rect(1, self.turn + error)
        of_shift = max(factor, factor**self.shift_exponent)
        noise = self.shift_std**2 * of_shift, 0.0, self.turn_std**2 * factor
        return LinearMove(0, to_map * self.shift, 0, to_map * self.velocity, turn, *noise)
