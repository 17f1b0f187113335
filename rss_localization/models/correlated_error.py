"""Errors that last, as first-order Gauss-Markov processes over distance and time.

Two values of such an error have the correlation r = exp(-lifetimes), where `lifetimes` is the
distance between them over the correlation distance, plus the time over the correlation time.
"""

import math
from dataclasses import dataclass

import numpy as np

from rss_localization.arrays import Floats


@dataclass(frozen=True)
class GaussMarkov:
    """How quickly an error changes. An infinite distance or time leaves that cause out."""

    distance: float = math.inf  # m
    time: float = math.inf  # s

    def lifetimes(self, moved: Floats | float, elapsed: Floats | float = 0.0) -> Floats:
        """Between two values that are so many metres and seconds apart."""
        return np.asarray(moved / self.distance + elapsed / self.time)


def transition(lifetimes: Floats | float) -> tuple[Floats, Floats]:
    """The share r of an error that is kept, and the share 1 - r^2 of its variance that is new."""
    return np.asarray(np.exp(-lifetimes)), np.asarray(-np.expm1(-2 * lifetimes))


def independent_share(lifetimes: Floats | float) -> Floats:
    """As how much of an independent value one counts after the last: (1 - r) / (1 + r).

    Summed over a series whose first value counts as one, this is exactly the information about
    the series' mean. Over a dense series it comes to 1 + lifetimes / 2.
    """
    return np.asarray(np.tanh(lifetimes / 2))
