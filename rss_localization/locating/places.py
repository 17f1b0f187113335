"""Candidate places on one floor, weighed by one scan."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import logsumexp, softmax

from rss_localization.arrays import Floats, Ints
from rss_localization.gaussian import Gaussian
from rss_localization.site.site import Site

SPREAD = 1.3  # on the posterior's variance, for what changes after the survey; empirical


@dataclass(frozen=True)
class WeighedPlaces:
    """`log_likelihood` compares between floors that are weighed in the same way."""

    centres: Floats  # x, y rows
    log_likelihood: Floats
    error: float  # m on each axis, beyond the places' own spread
    sharpness: float = 1.0
    unlikeness: float = 1.0  # of the scan to the best place; 1 is usual
    floor_loss: tuple[float, float] = (0.0, 0.0)  # dB that the scan shows, and its information

    @property
    def evidence(self) -> float:
        """The log likelihood of the floor."""
        return float(logsumexp(self.log_likelihood))

    @property
    def weights(self) -> Floats:
        """The posterior."""
        return np.asarray(softmax(self.sharpness * self.log_likelihood))

    def representatives(self, count: int) -> Floats:
        """Equally likely x, y rows."""
        rows = np.searchsorted(np.cumsum(self.weights), (np.arange(count) + 0.5) / count)
        return np.asarray(self.centres[rows])

    def moments(self) -> Gaussian:
        """Of the position. It is less sure where the scan is unlike the survey."""
        weights = self.weights
        mean = weights @ self.centres
        away = self.centres - mean
        covariance = SPREAD * (away.T * weights) @ away + self.error**2 * np.eye(2)
        return Gaussian(mean, covariance * max(self.unlikeness, 1.0))


def by_survey(site: Site, sources: Ints, rssi: Floats) -> WeighedPlaces:
    """The survey's cells. A source that the site does not have is -1."""
    scan_map, tested = site.scan_map, site.scan_accuracy
    log_likelihood, cosine = scan_map.weigh(sources, rssi)
    error = max(tested.error, scan_map.spacing)
    error = math.hypot(error, site.mapped.error_at(scan_map.cells.centres[log_likelihood.argmax()]))
    unlikeness = (1.01 - float(cosine.max())) / (1.01 - tested.cosine)
    return WeighedPlaces(
        scan_map.cells.centres, log_likelihood, error, tested.sharpness, unlikeness
    )
