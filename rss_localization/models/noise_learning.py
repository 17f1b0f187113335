"""Learns a variance from residuals, by variance component estimation (Foerstner 1979).

Residuals are whitened with the present variance. Their sum of `squares` is then expected to equal
their `redundancy`: their number, less the share of them that the fitted unknowns have absorbed.
The ratio of the two is the factor by which the variance is wrong.
"""

import math
from dataclasses import dataclass

from rss_localization.arrays import Floats

LARGEST_RATIO = 9.0  # of a batch's squares to their expectation, so that outliers do not steer


@dataclass(frozen=True)
class NoiseLevel:
    """A variance, or a factor on one, that follows a stream of residuals."""

    value: float
    count: float  # degrees of freedom that `value` is worth; at first, those of the prior
    memory: float  # the most that `count` grows to
    limits: tuple[float, float] = (0.0, math.inf)

    def updated(self, squares: float, redundancy: float) -> "NoiseLevel":
        """After a batch of residuals."""
        if redundancy <= 1e-9:
            return self
        squares = min(squares, LARGEST_RATIO * redundancy)
        value = self.value * (self.count + squares) / (self.count + redundancy)
        # Residuals far below the level say little of where it will end, so they do not slow it.
        count = min(self.count + min(squares, redundancy) ** 2 / redundancy, self.memory)
        low, high = self.limits
        return NoiseLevel(min(max(value, low), high), count, self.memory, self.limits)


def with_log_normal_prior(
    squares: float, redundancy: float, level: float, log_std: float
) -> tuple[float, float]:
    """Both sums, with the pull of a prior on the `level`, which is the variance over its median.

    Scaling the variance by their ratio again and again leads to its most probable value.
    """
    pull = 2 * math.log(level) / log_std**2
    return squares + max(-pull, 0.0), redundancy + max(pull, 0.0)


def white_noise_square(
    first: Floats | float, middle: Floats | float, last: Floats | float, share: Floats | float = 0.5
) -> Floats | float:
    """From three readings in a row, a square whose mean is the variance of their white noise.

    It is that of the middle one's distance from the line through the others, which steady motion
    does not change. The middle one was taken at `share` of the time between the others.
    """
    return (middle - first - share * (last - first)) ** 2 / (2 - 2 * share * (1 - share))
