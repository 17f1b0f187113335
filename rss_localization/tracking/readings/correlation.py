"""Weighs a reading by how much it adds to the last one from its source.

Errors that persist from one reading to the next do not average out. If the correlation between
neighbours is r, a long run of readings has an effective sample size of (1 - r) / (1 + r) per
reading. Fading and map errors are inflated by the inverse, each with its own r.
"""

from dataclasses import dataclass

import numpy as np

from rss_localization.arrays import Floats
from rss_localization.sensors.scan import ScanNoise
from rss_localization.tracking.readings.noise_learning import LearnedNoise


@dataclass(frozen=True)
class CorrelationParameters:
    """Over how much travel or time each kind of error changes."""

    fading_distance: float = 0.1  # m, about a wavelength
    map_distance_share: float = 0.2  # of the site's correlation distance; empirical
    place_time: float = 2.0  # s for which the error in a teammate's position lasts
    smoothing_time: float = 1.0  # s over which a driver may smooth


def weigh_for_correlation(
    pooled: ScanNoise,
    noise: LearnedNoise,
    mapped: Floats,
    of_place: Floats,
    moved: Floats,
    elapsed: Floats,
    parameters: CorrelationParameters = CorrelationParameters(),
) -> tuple[ScanNoise, Floats]:
    """The scan's noise and weights, and each reading's whole variance.

    `mapped` and `of_place` are the variances from the map and from a teammate's position.
    """
    prior = noise.prior
    # A survey explains the broad part of the shadowing, so what it leaves changes sooner.
    reach = np.minimum(np.maximum(mapped / prior.shadowing_variance, 1e-3), 1.0)

    def redundancy(distance: Floats | float, time: float = prior.error_time) -> Floats:
        lifetimes = moved / distance + elapsed / (reach * time)
        return np.asarray(1 / np.tanh(lifetimes / 2 + 1e-6))

    scale, fading = min(noise.persistence, 1.0), prior.fading_variance
    excess = (noise.persistence - scale) * (float(mapped.sum()) / len(mapped) + fading)
    white, fading, lasting = pooled.variance, scale * fading, scale * mapped + excess
    unshadowed = white + fading * redundancy(parameters.fading_distance)
    unshadowed += of_place / np.tanh(elapsed / parameters.place_time / 2 + 1e-6)
    map_distance = reach * parameters.map_distance_share * prior.correlation_distance
    repeats = redundancy(map_distance)
    if smoothed := min(excess, noise.reading_variance):
        # A driver that smooths makes its noise look like an error that lasts.
        unshadowed += smoothed * (redundancy(map_distance, parameters.smoothing_time) - repeats)
    total = white + fading + lasting + of_place
    weighed = pooled._replace(
        variance=white + fading + excess,
        weights=total / (unshadowed + lasting * repeats),
        map_scale=scale,
        skew=noise.skew,
        unshadowed_variance=unshadowed + excess * repeats,
    )
    return weighed, total
