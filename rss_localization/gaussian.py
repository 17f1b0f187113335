"""A normal distribution over a state."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg.lapack import dpotrf

from rss_localization.arrays import Floats


@dataclass(frozen=True)
class Gaussian:
    """Mean and covariance of a state."""

    mean: Floats
    covariance: Floats

    def head(self, size: int) -> "Gaussian":
        """The marginal of the first `size` states."""
        if size == len(self.mean):
            return self
        return Gaussian(self.mean[:size], self.covariance[:size, :size])

    @cached_property
    def root(self) -> Floats:
        """L with L L' = covariance, also where rounding has made it singular."""
        factor, failed = dpotrf(self.covariance, lower=True)
        if not failed:
            return np.asarray(factor)
        values, vectors = np.linalg.eigh(self.covariance)
        return np.asarray(vectors * np.sqrt(values.clip(0, None)))
