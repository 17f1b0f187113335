"""Motion with no sensor: the velocity is an Ornstein-Uhlenbeck process."""

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rss_localization.arrays import Floats
from rss_localization.motion import state
from rss_localization.motion.linear import LinearMove
from rss_localization.motion.state import HEADING, POSITION, VELOCITY


@dataclass(frozen=True)
class ConstantVelocityParameters:
    """How a robot or a walker moves indoors. All are empirical."""

    velocity_time: float = 20.0  # s for which a velocity persists
    corner_interval: float = 12.0  # s between corners, on average
    corner_std: float = 1.3  # rad; most corners are near a right angle
    heading_random_walk: float = 0.3  # rad after 1 s


@dataclass(frozen=True)
class Coast(state.Move):
    """Discretised exactly, so that a gap of any length is one move."""

    duration: float
    typical_speed: float
    parameters: ConstantVelocityParameters = ConstantVelocityParameters()
    turn: float = 0.0  # of the heading, if something has measured it
    noise_size = 5

    def apply(self, states: Floats, noise: Floats) -> None:
        """Move each column of `states`, in place."""
        parameters = self.parameters
        lifetimes = self.duration / parameters.velocity_time
        lost = -math.expm1(-lifetimes)
        speed = self.typical_speed * state.noise_factor(states)
        velocity = (1 - lost) * states[VELOCITY] + math.sqrt(lost * (2 - lost)) * speed * noise[:2]
        # The position, given the velocities at both ends.
        reach = parameters.velocity_time * math.tanh(lifetimes / 2)
        spread = math.sqrt(max(2 * parameters.velocity_time * (self.duration - 2 * reach), 0.0))
        states[POSITION] += reach * (states[VELOCITY] + velocity) + spread * speed * noise[2:4]
        states[VELOCITY] = velocity
        turn = state.rotation(
            self.turn
            + min(parameters.heading_random_walk * math.sqrt(self.duration), math.pi) * noise[4]
        )
        state.store(states[HEADING], state.as_complex(states[HEADING]) * turn)

    def jump(self, states: Floats, rng: np.random.Generator) -> None:
        """Turn a few columns sharply and at their speed, as at a corner."""
        count = states.shape[1]
        corners = rng.binomial(count, -math.expm1(-self.duration / self.parameters.corner_interval))
        turning = (count * rng.random(corners)).astype(int)
        turn = state.rotation(rng.normal(0, self.parameters.corner_std, corners))
        velocity = state.as_complex(states[VELOCITY, turning]) * turn
        states[VELOCITY, turning] = velocity.real, velocity.imag

    def linearised(self, mean: Sequence[float]) -> LinearMove:
        """About this state. It leaves out the corners."""
        parameters = self.parameters
        lifetimes = self.duration / parameters.velocity_time
        lost, variance = (
            -math.expm1(-lifetimes),
            self.typical_speed**2 * state.noise_variance_factor(mean),
        )
        spread = parameters.velocity_time**2 * max(2 * (lifetimes - lost) - lost**2, 0.0)
        turning = min(parameters.heading_random_walk**2 * self.duration, 1.0)
        reach, noise = (
            parameters.velocity_time * lost,
            (variance * spread, variance * lost * (2 - lost)),
        )
        return LinearMove(
            reach,
            0,
            1 - lost,
            0,
            cmath.rect(1, self.turn),
            *noise,
            turning,
            variance * reach * lost,
        )
