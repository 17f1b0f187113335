"""Decides how much a reading adds to the last one from its source.

Errors that persist from one reading to the next do not average out. If the correlation between
neighbours is r, a long run of readings carries (1 - r) / (1 + r) of the information that
independent ones would. Fading and map errors are discounted by that factor, each with its own r.
"""

from dataclasses import replace

import numpy as np

from rss_localization.arrays import Floats
from rss_localization.sensors.scan import Scan
from rss_localization.tracking.readings.noise_learning import LearnedNoise

FADING_DISTANCE = 0.1  # m, about a wavelength
MAP_DISTANCE_SHARE = 0.2  # of the correlation distance
PLACE_TIME = 2.0  # s for which the error in a teammate's position lasts
SMOOTHING_TIME = 1.0  # s over which a driver may smooth


def discount(
    scan: Scan, noise: LearnedNoise, mapped: Floats, blur: Floats, moved: Floats, elapsed: Floats
) -> tuple[Scan, Floats]:
    """The scan with its noise and weights, and each reading's whole variance.

    `mapped` and `blur` are the variances from the map and from a teammate's place.
    """
    prior = noise.prior
    # A survey explains the broad part of the shadowing, so what it leaves changes sooner.
    reach = np.minimum(np.maximum(mapped / prior.shadowing_variance, 1e-3), 1.0)

    def redundancy(distance: Floats | float, time: float = prior.error_time) -> Floats:
        lifetimes = moved / distance + elapsed / (reach * time)
        return np.asarray(1 / np.tanh(lifetimes / 2 + 1e-6))

    scale, fading = min(noise.persistence, 1.0), prior.fading_variance
    excess = (noise.persistence - scale) * (float(mapped.sum()) / len(mapped) + fading)
    white, fading, lasting = scan.noise_variance, scale * fading, scale * mapped + excess
    unshadowed = white + fading * redundancy(FADING_DISTANCE)
    unshadowed += blur / np.tanh(elapsed / PLACE_TIME / 2 + 1e-6)
    map_distance = reach * MAP_DISTANCE_SHARE * prior.correlation_distance
    repeats = redundancy(map_distance)
    if smoothed := min(excess, noise.reading_variance):
        # A driver that smooths makes its noise look like an error that lasts.
        unshadowed += smoothed * (redundancy(map_distance, SMOOTHING_TIME) - repeats)
    total = white + fading + lasting + blur
    discounted = replace(
        scan,
        noise_variance=white + fading + excess,
        weights=total / (unshadowed + lasting * repeats),
        map_scale=scale,
        skew=noise.skew,
        unshadowed_variance=unshadowed + excess * repeats,
    )
    return discounted, total
