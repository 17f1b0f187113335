"""RSSI that a learned model has turned into a log distance."""

import numpy as np

from rss_localization.arrays import Floats, Ints
from rss_localization.measurements import is_heard
from rss_localization.sensors.link_model import (
    BiasPrior,
    LinkNoise,
    Prediction,
    squared_distance_to,
)
from rss_localization.sensors.rssi import ERROR_TIME, SURVEYED_GAIN_STD, clearances
from rss_localization.site.path_loss import TYPICAL_EXPONENT
from rss_localization.site.site import Site

NEAREST = 0.01  # m^2
SLOPE_STD = 0.01


class LearnedRanges:
    """Each reading brings its own variance. The one bias is a change in the receiver's gain."""

    is_relative = False

    def __init__(self, site: Site, height: float) -> None:
        self.source_count, self._site = len(site.ids), site
        self._clearance = clearances(site, height)
        exponent = max(float(np.median(site.exponent)), TYPICAL_EXPONENT / 2)
        per_decibel = float(np.log(10)) / 10 / exponent
        self.prior = BiasPrior(np.array([SURVEYED_GAIN_STD * per_decibel, SLOPE_STD]), np.empty(0))
        noise = site.noise
        lasting = (noise.shadowing_std**2 + noise.fading_std**2) * per_decibel**2
        white = (noise.reading_std * per_decibel) ** 2
        self.noise = LinkNoise(white, 0.0, lasting, site.noise.correlation_distance, ERROR_TIME)

    def convert(self, source: int, value: float) -> tuple[float, float] | None:
        """The log distance and its variance; None for a source with no model."""
        table = self._site.distances
        return table.evidence(source, value) if source in table.rows and is_heard(value) else None

    def locate(self, sources: Ints) -> tuple[Floats, Floats]:
        """The sources' x, y rows, and how far each is above the antenna."""
        return self._site.stated[sources, :2], self._clearance[sources]

    def predict(self, sources: Ints, xy: Floats) -> Prediction:
        """The log distances expected at (2, N) positions."""
        return self.predict_at(sources, squared_distance_to(*self.locate(sources), xy))

    def predict_at(self, sources: Ints, squared: Floats) -> Prediction:
        """The log distances expected at squared distances."""
        mean = 0.5 * np.log(squared + np.float32(NEAREST))
        return Prediction(mean, mean, np.zeros((1, 1), dtype=np.float32))

    def squared_gradient(self, sources: Ints, squared: Floats) -> Floats:
        """Of the logarithm."""
        return 1 / (squared + NEAREST)
