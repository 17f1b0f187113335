"""How RSSI scatters around its path loss at one site."""

from dataclasses import dataclass

import numpy as np

from rss_localization.arrays import Floats
from rss_localization.site.survey import Places


@dataclass(frozen=True)
class RadioNoise:
    """Three independent parts, in dB. The defaults are typical indoor values, for no survey."""

    reading_std: float = 4.0  # differs between readings at one place
    fading_std: float = 2.0  # fixed at a place, unrelated at the next
    shadowing_std: float = 3.0  # shared over the correlation distance
    correlation_distance: float = 3.0  # m
    reading_weight: float = 1.0  # below 1 where sources err together, as ids on one radio do
    sources_per_place: float = 1.0  # heard at once where `reading_weight` was measured

    @property
    def crowding(self) -> float:
        """A reading counts 1 / (1 + this times the sources that are heard with it)."""
        return (1 / self.reading_weight - 1) / self.sources_per_place

    def place_variance(self, places: Places) -> Floats:
        """Variance of the mean reading at each place, around the shadowing."""
        displaced = -2 * np.expm1(-np.sqrt(places.position_variance) / self.correlation_distance)
        lasting = self.fading_std**2 + self.shadowing_std**2 * displaced
        return np.asarray(lasting + self.reading_std**2 / places.count)
