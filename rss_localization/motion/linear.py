"""A move to first order, for the pose between two updates. It costs a tenth of sigma points."""

from typing import NamedTuple

import numpy as np

from rss_localization.arrays import Floats


class LinearMove(NamedTuple):
    """Of position p, velocity v and heading h, each as x + iy, with each one's added variance.

    p += reach v + shift h;  v = kept v + push h;  h = turn h.
    """

    reach: float
    shift: complex
    kept: float
    push: complex
    turn: complex
    position_variance: float
    velocity_variance: float
    turn_variance: float
    shared_variance: float = 0.0  # of position and velocity

    def applied(self, mean: Floats, covariance: Floats) -> tuple[Floats, Floats]:
        """To the moments of those six states."""
        reach, shift, kept, push, turn, of_position, of_velocity, of_turn, shared = self
        matrix = np.array(
            [
                (1, 0, reach, 0, shift.real, -shift.imag),
                (0, 1, 0, reach, shift.imag, shift.real),
                (0, 0, kept, 0, push.real, -push.imag),
                (0, 0, 0, kept, push.imag, push.real),
                (0, 0, 0, 0, turn.real, -turn.imag),
                (0, 0, 0, 0, turn.imag, turn.real),
            ]
        )
        moved = matrix @ covariance @ matrix.T
        moved.flat[::7] += (of_position,) * 2 + (of_velocity,) * 2 + (of_turn,) * 2
        moved.flat[[2, 9, 12, 19]] += shared
        return matrix @ mean, moved
