"""A move to first order, for the pose between two updates. It costs a tenth of sigma points."""

from typing import NamedTuple

import numpy as np

from rss_localization.arrays import Floats

# From 6 x 3 complex numbers to real ones: x + iy acts as the matrix [[x, -y], [y, x]].
_PARTS = 2 * np.arange(18).reshape(6, 3).repeat(2, 0).repeat(2, 1) + np.tile(
    [[0, 1], [1, 0]], (6, 3)
)
_SIGNS = np.tile([[1.0, -1.0], [1.0, 1.0]], (6, 3))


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
        of_move = 1, reach, shift, 0, kept, push, 0, 0, turn
        of_noise = of_position, shared, 0, shared, of_velocity, 0, 0, 0, of_turn
        both = np.array(of_move + of_noise, dtype=complex).view(float).take(_PARTS) * _SIGNS
        matrix = both[:6]
        return matrix.dot(mean), matrix.dot(covariance).dot(matrix.T) + both[6:]
