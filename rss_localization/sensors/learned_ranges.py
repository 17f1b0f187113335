"""RSSI that a learned model has turned into a log distance."""

import numpy as np

from rss_localization.arrays import Floats, Ints
from rss_localization.measurements import is_heard
from rss_localization.sensors.biases import BiasPrior
from rss_localization.sensors.link_model import LinkModel, LinkNoise, Prediction
from rss_localization.sensors.rssi import RssiParameters, clearances
from rss_localization.site.path_loss import TYPICAL_EXPONENT
from rss_localization.site.site import Site

NEAREST = 0.01  # m^2
SLOPE_STD = 0.01  # next to none: the learned curve has the slope


class LearnedRanges(LinkModel):
    """Each reading brings its own variance. The one bias is a change in the receiver's gain."""

    def __init__(
        self, site: Site, height: float, parameters: RssiParameters = RssiParameters()
    ) -> None:
        self.source_count, self._site = len(site.ids), site
        self._clearance = clearances(site, height)
        exponent = max(float(np.median(site.exponent)), TYPICAL_EXPONENT / 2)
        per_decibel = float(np.log(10)) / 10 / exponent
        self.prior = BiasPrior(
            np.array([parameters.gain_std * per_decibel, SLOPE_STD]), np.empty(0)
        )
        noise = site.noise
        lasting = (noise.shadowing_std**2 + noise.fading_std**2) * per_decibel**2
        white = (noise.reading_std * per_decibel) ** 2
        self.noise = LinkNoise(
            white,
            0.0,
            lasting,
            site.noise.correlation_distance,
            parameters.error_time,
            position_error=site.accuracy.map_error,
        )

    def convert(self, source: int, value: float) -> tuple[float, float] | None:
        """The log distance and its variance; None for a source with no model."""
        table = self._site.distances
        return table.evidence(source, value) if source in table.rows and is_heard(value) else None

    def locate(self, sources: Ints) -> tuple[Floats, Floats]:
        """The sources' x, y rows, and how far each is above the antenna."""
        return self._site.stated[sources, :2], self._clearance[sources]

    def predict_at(self, sources: Ints, squared: Floats) -> Prediction:
        """The log distances expected at squared distances."""
        mean = 0.5 * np.log(squared + np.float32(NEAREST))
        return Prediction(mean, mean, np.zeros((1, 1), dtype=np.float32))

    def squared_gradient(self, sources: Ints, squared: Floats) -> Floats:
        """Of the logarithm."""
        return 1 / (squared + NEAREST)

    def to_squared_distance(
        self, values: Floats, variance: Floats, size: Floats
    ) -> tuple[Floats, Floats]:
        """The moments of a log-normal."""
        return np.exp(2 * (values - variance)), size**2 * np.expm1(4 * variance.clip(None, 2))
