"""RSSI that a learned model has turned into a log distance."""

from dataclasses import replace

import numpy as np

from rss_localization.arrays import Floats, Ints
from rss_localization.measurements import is_heard
from rss_localization.models.path_loss import PER_NEPER, TYPICAL_EXPONENT
from rss_localization.sensors.link_model import BiasPrior, LinkModel, Prediction
from rss_localization.sensors.rssi import RssiModel, RssiParameters, clearances
from rss_localization.site.site import Site

NEAREST = 0.01  # m^2
SLOPE_STD = 0.01  # next to none: the learned curve has the slope


class LearnedRanges(LinkModel):
    """Each reading brings its own variance. The one bias is a change in the receiver's gain."""

    def __init__(
        self, site: Site, height: float, parameters: RssiParameters = RssiParameters()
    ) -> None:
        self.source_count, self._site = len(site.ids), site
        self._centres = np.column_stack([site.stated[:, :2], clearances(site, height)])
        per_decibel = 1 / (PER_NEPER * max(float(np.median(site.exponent)), TYPICAL_EXPONENT / 2))
        self._per_decibel, loss = per_decibel, -parameters.errors.shield_loss * per_decibel
        self.errors = replace(parameters.errors, skew=0.0, shield_loss=loss)
        self._prior = BiasPrior(
            np.array([parameters.gain_std * per_decibel, SLOPE_STD]),
            parameters.gain_step_std * per_decibel,
        )
        noise = RssiModel(site, height, None, parameters).noise
        self.noise = replace(
            noise,
            white_variance=noise.white_variance * per_decibel**2,
            fading_variance=0.0,
            shadowing_variance=(noise.shadowing_variance + noise.fading_variance) * per_decibel**2,
        )

    def bias_prior(self, white_variance: float) -> BiasPrior:
        """The same for any noise."""
        return self._prior

    def in_own_unit(self, difference: float) -> float:
        """A longer distance is a weaker signal."""
        return -difference / self._per_decibel

    def convert(self, source: int, value: float) -> tuple[float, float] | None:
        """The log distance and its variance; None for a source with no model."""
        table = self._site.distances
        return table.evidence(source, value) if source in table.rows and is_heard(value) else None

    def centres(self, sources: Ints) -> Floats:
        """The sources' rows of x, y and the height above the antenna."""
        return self._centres.take(sources, 0)

    def predict_at(self, sources: Ints, squared: Floats) -> Prediction:
        """The log distances expected at squared distances."""
        mean = 0.5 * np.log(squared + np.float32(NEAREST))
        return Prediction(mean, mean, np.zeros((1, 1), dtype=np.float32))

    def to_squared_distance(
        self, values: Floats, variance: Floats, size: Floats
    ) -> tuple[Floats, Floats]:
        """The moments of a log-normal."""
        return np.exp(2 * (values - variance)), size**2 * np.expm1(4 * variance.clip(None, 2))
