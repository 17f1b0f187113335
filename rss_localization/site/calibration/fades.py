"""Takes narrow fades out of a survey.

A place where one frequency happens to fade has a low mean in dB and a wide scatter. A few
centimetres away it has neither, but its mean power is about the same. So the map is made of those.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from rss_localization.arrays import Floats
from rss_localization.site.survey import Places

LIFT = math.log(10) / 20  # dB of a log-normal's mean power over its mean, per dB^2


@dataclass(frozen=True)
class FadeParameters:
    """What still counts as fading."""

    # dB^2; Rayleigh fading gives 31, so far more comes from outliers
    largest_variance: float = 64.0


def without_fades(
    sources: Mapping[str, Places], parameters: FadeParameters = FadeParameters()
) -> dict[str, Places]:
    """On the level of a place with the usual scatter. Chance differences in it count nothing."""
    repeats, variance = np.hstack([_scatter(places, parameters) for places in sources.values()])
    if not repeats.any():
        return dict(sources)
    usual = float(np.average(variance, weights=repeats))
    beyond_chance = repeats**2 * (variance - usual) ** 2 - 2 * repeats * usual**2
    real = max(float(beyond_chance.sum() / (repeats @ repeats)), 0.0)

    def lifted(places: Places) -> Places:
        repeats, variance = _scatter(places, parameters)
        shrinkage = real * repeats / (real * repeats + 2 * usual**2 + 1e-12)
        return replace(places, rssi=places.rssi + LIFT * shrinkage * (variance - usual))

    return {name: lifted(places) for name, places in sources.items()}


def _scatter(places: Places, parameters: FadeParameters) -> Floats:
    """Rows: degrees of freedom, and the readings' variance."""
    repeats = np.maximum(places.count - 1, 0)
    return np.array(
        [repeats, np.minimum(places.scatter / np.maximum(repeats, 1), parameters.largest_variance)]
    )
