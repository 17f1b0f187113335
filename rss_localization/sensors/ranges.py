"""Ranges from UWB or WiFi round-trip time."""

import numpy as np

from rss_localization.arrays import Floats, Ints
from rss_localization.measurements import is_range
from rss_localization.sensors.link_model import (
    MOST_OWN_OFFSETS,
    BiasPrior,
    LinkNoise,
    Prediction,
    squared_distance_to,
)
from rss_localization.site.site import Site

# In units of the range noise: a radio with a wider band has smaller errors of every kind.
COMMON_BIAS, SOURCE_BIAS, MULTIPATH = 1.2, 0.3, 0.3
SCALE_STD = 0.03
CORRELATION_DISTANCE, ERROR_TIME = 1.5, 8.0  # m and s


class RangeModel:
    """The biases are a common delay, a scale error, and each anchor's own delay."""

    is_relative = False

    def __init__(self, site: Site, height: float, noise_std: float) -> None:
        self.source_count = len(site.ids)
        self._anchors = site.stated[:, :2]
        self._placed = np.isfinite(site.stated[:, 0])
        self._clearance = np.nan_to_num(site.stated[:, 2] - height)
        estimated = len(site.ids) <= MOST_OWN_OFFSETS
        source_std = np.full(len(site.ids) if estimated else 0, SOURCE_BIAS * noise_std)
        self.prior = BiasPrior(np.array([COMMON_BIAS * noise_std, SCALE_STD]), source_std)
        variance = noise_std**2 * (MULTIPATH**2 + (0.0 if estimated else SOURCE_BIAS**2))
        self.noise = LinkNoise(noise_std**2, 0.0, variance, CORRELATION_DISTANCE, ERROR_TIME)
        self._map_variance = np.full((1, 1), variance, dtype=np.float32)

    def convert(self, source: int, value: float) -> tuple[float, float] | None:
        """None if the anchor's position is unknown, or the value is a driver's failure code."""
        usable = self._placed[source] and (self.is_relative or is_range(value))
        return (value, 0.0) if usable else None

    def locate(self, sources: Ints) -> tuple[Floats, Floats]:
        """The sources' x, y rows, and how far each is above the antenna."""
        return self._anchors[sources], self._clearance[sources]

    def predict(self, sources: Ints, xy: Floats) -> Prediction:
        """The ranges expected at (2, N) positions."""
        return self.predict_at(sources, squared_distance_to(*self.locate(sources), xy))

    def predict_at(self, sources: Ints, squared: Floats) -> Prediction:
        """The ranges expected at squared distances."""
        distance = np.sqrt(squared)
        return Prediction(distance, distance, self._map_variance)

    def squared_gradient(self, sources: Ints, squared: Floats) -> Floats:
        """A range is the distance."""
        return np.ones_like(squared)


class TdoaModel(RangeModel):
    """Ranges that share an unknown offset, as when the robot's clock is not the anchors'."""

    is_relative = True
