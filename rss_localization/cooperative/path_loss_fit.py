"""The path loss between radios whose places are themselves sought.

    rssi = level - exponent * (10 log10(distance) - pivot)

A static network and both halves of a team member start from this prior. What the settings give is
held, and the rest is fitted to the distances that are believed so far.
"""

import math
from typing import NamedTuple

import numpy as np

from rss_localization.arrays import Floats
from rss_localization.cooperative.settings import TeamRadioSettings
from rss_localization.models import path_loss
from rss_localization.models.link_likelihood import LinkParameters
from rss_localization.models.noise_learning import NoiseLevel

# The readings' spread tells the exponent before any place is known: this much of it, in dB for each
# unit of the exponent, goes with neighbours that fill a disc.
SPREAD_PER_EXPONENT = 2.6
FIRST_EXPONENTS = 1.5, 6.0  # from a corridor's to a cluttered floor's
LEAST_EXPONENT = 0.5
GIVEN_STD = 1e-6


class PathLossPrior(NamedTuple):
    """Independent Gaussians over the level and the exponent."""

    pivot: float  # dB
    means: Floats
    stds: Floats

    @classmethod
    def of(
        cls,
        settings: TeamRadioSettings,
        usual: LinkParameters,
        spread: float = 0.0,
        links: int = 0,
        exponent_std: float = path_loss.EXPONENT_STD,
    ) -> "PathLossPrior":
        """Given the standard deviation of so many links' RSSI."""
        steep = min(max(spread / SPREAD_PER_EXPONENT, FIRST_EXPONENTS[0]), FIRST_EXPONENTS[1])
        share = links / (links + usual.prior_count)
        exponent = path_loss.TYPICAL_EXPONENT + share * (steep - path_loss.TYPICAL_EXPONENT)
        pivot, level_std = path_loss.PIVOT_DB, path_loss.POWER_STD
        level = path_loss.TYPICAL_POWER - path_loss.TYPICAL_EXPONENT * pivot
        if settings.exponent is not None:
            exponent, exponent_std = settings.exponent, GIVEN_STD
        if settings.power is not None:
            pivot, level, level_std = 0.0, settings.power, GIVEN_STD
        return cls(pivot, np.array([level, exponent]), np.array([level_std, exponent_std]))

    def fit(self, losses: Floats, readings: Floats, weights: Floats) -> tuple[float, float]:
        """The likeliest power at 1 m and exponent, by regression on `decibel_distance`."""
        design = np.column_stack([np.ones(len(losses)), self.pivot - losses])
        weighted, misses = design.T * weights, readings - design @ self.means
        normal = weighted @ design + np.diag(self.stds**-2)
        step = np.linalg.solve(normal, weighted @ misses) * (self.stds > GIVEN_STD)
        level, exponent = (self.means + step).tolist()
        exponent = max(exponent, LEAST_EXPONENT)
        return level + exponent * self.pivot, exponent


def pooled_std(squares: float, redundancy: float, guess: float, usual: LinkParameters) -> float:
    """A standard deviation from a sum of squares, with a `guess` that counts as a few of them."""
    level = NoiseLevel(guess**2, usual.prior_count, memory=math.inf)
    return math.sqrt(level.updated(squares / guess**2, redundancy).value)
