"""Motion with no sensor: the velocity is an Ornstein-Uhlenbeck process."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rss_localization.arrays import Floats
from rss_localization.motion import state
from rss_localization.motion.linear import LinearMove
from rss_localization.motion.state import HEADING, POSITION, VELOCITY

VELOCITY_TIME = 8.0  # s for which a velocity persists
CORNER_TIME, CORNER_STD = 12.0, 1.3  # s between corners, and rad
TURN_NOISE = 0.3  # rad after 1 s


@dataclass(frozen=True)
class Coast:
    """Discretised exactly, so that a gap of any length is one move."""

    duration: float
    typical_speed: float
    noise_size = 6

    def apply(self, states: Floats, noise: Floats) -> None:
        """Move each column of `states`, in place."""
        lifetimes = self.duration / VELOCITY_TIME
        lost = -math.expm1(-lifetimes)
        speed = self.typical_speed * state.noise_factor(states, noise[5], self.duration)
        velocity = (1 - lost) * states[VELOCITY] + math.sqrt(lost * (2 - lost)) * speed * noise[:2]
        # The position, given the velocities at both ends.
        reach = VELOCITY_TIME * math.tanh(lifetimes / 2)
        spread = math.sqrt(max(2 * VELOCITY_TIME * (self.duration - 2 * reach), 0.0))
        states[POSITION] += reach * (states[VELOCITY] + velocity) + spread * speed * noise[2:4]
        states[VELOCITY] = velocity
        turn = state.rotation(min(TURN_NOISE * math.sqrt(self.duration), math.pi) * noise[4])
        state.store(states[HEADING], state.as_complex(states[HEADING]) * turn)

    def turn_corners(self, states: Floats, rng: np.random.Generator) -> None:
        """Turn a few columns sharply and at their speed, which Gaussian noise cannot do."""
        count = states.shape[1]
        corners = rng.binomial(count, -math.expm1(-self.duration / CORNER_TIME))
        turning = rng.choice(count, corners, replace=False, shuffle=False)
        turn = state.rotation(rng.normal(0, CORNER_STD, len(turning)))
        velocity = state.as_complex(states[VELOCITY, turning]) * turn
        states[VELOCITY, turning] = velocity.real, velocity.imag

    def linearised(self, mean: Sequence[float]) -> LinearMove:
        """About this state. It leaves out the corners."""
        lifetimes = self.duration / VELOCITY_TIME
        lost, variance = (
            -math.expm1(-lifetimes),
            self.typical_speed**2 * state.noise_variance_factor(mean),
        )
        spread = VELOCITY_TIME**2 * max(2 * (lifetimes - lost) - lost**2, 0.0)
        turning = min(TURN_NOISE**2 * self.duration, 1.0)
        reach, noise = VELOCITY_TIME * lost, (variance * spread, variance * lost * (2 - lost))
        return LinearMove(reach, 0, 1 - lost, 0, 1, *noise, turning, variance * reach * lost)
