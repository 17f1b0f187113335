"""Learns how noisy a kind of reading is, from the readings themselves."""

from typing import NamedTuple

import numpy as np

from rss_localization.arrays import Floats
from rss_localization.models.noise_learning import LARGEST_RATIO, white_noise_square
from rss_localization.models.robust_loss import CHI2_MEDIAN

MEMORY, PRIOR_COUNT = 300, 5  # readings


class ErrorParts(NamedTuple):
    """Each reading's variances, and over how many lifetimes two of them have had to change."""

    white: Floats
    fading: Floats
    mapped: Floats
    fading_lifetimes: Floats
    map_lifetimes: Floats


class WhiteNoise(NamedTuple):
    """From each source's second differences, and so without the filter."""

    variance: float
    squares: Floats  # the latest
    limits: tuple[float, float]

    @classmethod
    def start(cls, variance: float, factors: tuple[float, float]) -> "WhiteNoise":
        """It stays within those `factors` of this variance."""
        limits = variance * factors[0], variance * factors[1]
        return cls(variance, np.full(PRIOR_COUNT, variance), limits)

    def updated(
        self,
        times: tuple[Floats, Floats, float],
        values: tuple[Floats, Floats, Floats],
        counts: Floats,
    ) -> "WhiteNoise":
        """After three values in a row of some sources, each a mean of so many readings."""
        first, middle, last = times
        new = white_noise_square(*values, (middle - first) / (last - first + 1e-9)) * counts
        squares = np.concatenate([new, self.squares[:MEMORY]])
        median = np.partition(squares, len(squares) // 2)[len(squares) // 2]
        mean = float(np.minimum(squares, LARGEST_RATIO / CHI2_MEDIAN * median).sum()) / len(squares)
        return WhiteNoise(min(max(mean, self.limits[0]), self.limits[1]), squares, self.limits)


class LastingNoise(NamedTuple):
    """A factor on the fading and the map's error, from how each residual follows the last."""

    found: float = 10.0  # the weighted sum of the products of two residuals in a row
    expected: float = 10.0  # that sum at a scale of 1; both start with the prior's weight
    limits: tuple[float, float] = (0.0, np.inf)
    memory: float = 100.0  # lifetimes of an error

    @property
    def scale(self) -> float:
        """On the variance."""
        return min(max(self.found / self.expected, self.limits[0]), self.limits[1])

    def updated(self, products: Floats, errors: ErrorParts, of_pose: Floats) -> "LastingNoise":
        """A NaN product is left out. `of_pose` is the variance that the unknown pose adds."""
        lasting = errors.fading + errors.mapped
        common = errors.fading * np.exp(-errors.fading_lifetimes)
        common += errors.mapped * np.exp(-errors.map_lifetimes)
        total = errors.white + self.scale * lasting
        counted = (
            np.minimum(errors.map_lifetimes, 1.0) * common / (lasting * (1 + of_pose / total)) ** 2
        )
        is_known, limit = np.isfinite(products), LARGEST_RATIO * total
        found = float(counted[is_known] @ np.minimum(np.maximum(products, -limit), limit)[is_known])
        expected = float(counted[is_known] @ common[is_known])
        kept = self.memory / (self.memory + expected)
        return self._replace(
            found=kept * self.found + found, expected=kept * self.expected + expected
        )
