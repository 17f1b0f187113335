"""The rival of every fix: that the scan was taken outside the site, or on a floor that it lacks."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import expit, softmax

from rss_localization.arrays import Floats

PRIOR = 0.05  # the share of scans that a user takes where the site does not reach


@dataclass(frozen=True)
class Elsewhere:
    """Its chance, and the x, y rows where the scan would then have been taken."""

    chance: float
    centres: Floats
    weights: Floats

    @classmethod
    def of(cls, inside: float, centres: Floats, log_likelihood: Floats) -> "Elsewhere":
        """By Bayes' rule. `inside` is the log of the mean likelihood over the site."""
        log_odds = log_mean_exp(log_likelihood) - inside + math.log(PRIOR / (1 - PRIOR))
        return cls(float(expit(log_odds)), centres, softmax(log_likelihood))

    def widened(self, position: Floats, covariance: Floats) -> Floats:
        """The mean squared error of a fix in the site, over both cases."""
        away = self.centres - position
        return np.asarray(covariance + self.chance * (away.T * self.weights) @ away)


def log_mean_exp(logs: Floats) -> float:
    """The log of the mean of the likelihoods."""
    return float(np.logaddexp.reduce(logs, dtype=float)) - math.log(len(logs))
