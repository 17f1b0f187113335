"""Motion with no sensor: the velocity is an Ornstein-Uhlenbeck process."""

import math
from dataclasses import dataclass

from rss_localization.arrays import Floats
from rss_localization.motion import state
from rss_localization.motion.state import HEADING, POSITION, VELOCITY

VELOCITY_TIME = 10.0  # s for which a velocity persists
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
