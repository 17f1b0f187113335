"""RSSI as path loss plus mapped shadowing."""

import math

import numpy as np

from rss_localization.arrays import Floats, Ints
from rss_localization.measurements import is_heard
from rss_localization.sensors.link_model import (
    MOST_OWN_OFFSETS,
    BiasPrior,
    LinkNoise,
    Prediction,
    squared_distance_to,
)
from rss_localization.site import path_loss
from rss_localization.site.path_loss import PIVOT_DB
from rss_localization.site.site import Site

# What may change between a survey and a run, in dB: the receiver, and each source.
SURVEYED_GAIN_STD, SURVEYED_EXPONENT_STD, SURVEYED_SOURCE_STD = 3.0, 0.2, 0.6
UNSURVEYED_SOURCE_STD = 2.0
ERROR_TIME = 15.0  # s for which unmapped shadowing lasts at one place
TYPICAL_SKEW = -0.45


class RssiModel:
    """The biases are the common gain, the path-loss exponent and each source's power."""

    is_relative = False

    def __init__(self, site: Site, height: float) -> None:
        self._site, self.source_count = site, len(site.ids)
        self._clearance = clearances(site, height)
        self._power = (site.power - site.exponent * PIVOT_DB).astype(np.float32)[:, None]
        self._exponent = site.exponent.astype(np.float32)[:, None]
        self._has_map = bool(site.shadowing.layers.any())
        # A map that was learned from the tracker's own poses is too rough for that.
        self.can_judge_sources = bool((site.survey.position_variance == 0).any())
        shared_std = (
            [SURVEYED_GAIN_STD, SURVEYED_EXPONENT_STD]
            if site.surveyed.any()
            else [path_loss.POWER_STD, path_loss.EXPONENT_STD]
        )
        source_std = np.where(site.surveyed, SURVEYED_SOURCE_STD, UNSURVEYED_SOURCE_STD)
        estimated = len(site.ids) <= MOST_OWN_OFFSETS
        variance = site.noise.shadowing_std**2 + source_std**2 * (not estimated)
        self._variance = variance.astype(np.float32)[:, None]
        self.prior = BiasPrior(np.array(shared_std), source_std if estimated else np.empty(0))
        noise = site.noise
        self.noise = LinkNoise(
            noise.reading_std**2,
            noise.fading_std**2,
            noise.shadowing_std**2,
            noise.correlation_distance,
            ERROR_TIME,
            (1 / noise.reading_weight - 1) / noise.sources_per_place,
            TYPICAL_SKEW,
        )

    def convert(self, source: int, value: float) -> tuple[float, float] | None:
        """None for a code that means "not heard"."""
        return (value, 0.0) if is_heard(value) else None

    def path_loss(self, sources: Ints, xy: Floats) -> Prediction:
        """The strengths expected at (2, N) positions, without the shadowing map."""
        centres = self._site.centres[sources, :2]
        return self.predict_at(sources, squared_distance_to(centres, self._clearance[sources], xy))

    def predict(self, sources: Ints, xy: Floats) -> Prediction:
        """The strengths expected at (2, N) positions."""
        site, plain = self._site, self.path_loss(sources, xy)
        if not self._has_map:
            return plain
        shadowing, known, audibility = site.shadowing.lookup(sources, xy)
        variance = plain.map_variance - site.noise.shadowing_std**2 * known
        return Prediction(plain.mean + shadowing, plain.slope, variance, audibility)

    def predict_at(self, sources: Ints, squared: Floats) -> Prediction:
        """The path loss alone, at squared distances."""
        slope = squared + np.float32(path_loss.NEAR_FIELD**2)
        np.log(slope, out=slope)  # much faster than log10
        slope *= -5 / math.log(10)
        slope += PIVOT_DB
        mean = slope * self._exponent[sources]
        mean += self._power[sources]
        return Prediction(mean, slope, self._variance[sources])

    def squared_gradient(self, sources: Ints, squared: Floats) -> Floats:
        """Of the path loss."""
        per_neper = self._exponent[sources] * np.float32(10 / math.log(10))
        return np.asarray(per_neper**2 / (squared + path_loss.NEAR_FIELD**2))


def clearances(site: Site, height: float) -> Floats:
    """How far each source is above the antenna. A survey with no heights was fitted at z = 0."""
    fitted_at_zero = site.surveyed & math.isnan(site.survey_height)
    return np.asarray(np.nan_to_num(site.centres[:, 2] - np.where(fitted_at_zero, 0, height)))


def antenna_height(site: Site, height: float | None) -> float:
    """The given height, or else the survey's, or else zero."""
    if height is not None:
        return height
    return 0.0 if math.isnan(site.survey_height) else site.survey_height
