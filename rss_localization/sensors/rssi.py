"""RSSI as path loss plus mapped shadowing."""

import math
from dataclasses import dataclass, replace

import numpy as np

from rss_localization.arrays import Floats, Ints
from rss_localization.measurements import is_heard
from rss_localization.motion.state import POSITION
from rss_localization.sensors.biases import MOST_OWN_OFFSETS, BiasPrior
from rss_localization.sensors.body import Body
from rss_localization.sensors.link_model import LinkModel, LinkNoise, Prediction
from rss_localization.site import path_loss
from rss_localization.site.noise import RadioNoise
from rss_localization.site.path_loss import PIVOT_DB
from rss_localization.site.site import Site


@dataclass(frozen=True)
class RssiParameters:
    """What may change between a survey and a run. All are empirical."""

    gain_std: float = 3.0  # dB, of the receiver
    exponent_std: float = 0.2
    surveyed_source_std: float = 0.6  # dB, of one source's power
    unsurveyed_source_std: float = 2.0  # dB, of one source's power around the others'
    error_time: float = 15.0  # s for which unmapped shadowing lasts at one place
    # In a large building, a walker takes two or three scans on one stretch of the site's self-test.
    scan_weight: float = 0.4
    lasting_share: float = 0.25  # of one unsurveyed anchor's error in distance that the pose keeps
    skew: float = -0.45  # fading makes deep dips and no high peaks


class PathLossModel(LinkModel):
    """The log-distance law. The biases are the common gain, the exponent and each source's power.

    `centres` are x, y and the height above the antenna.
    """

    def __init__(
        self,
        centres: Floats,
        power: Floats,
        exponent: Floats,
        noise: RadioNoise,
        shared_std: Floats,
        source_std: Floats,
        parameters: RssiParameters = RssiParameters(),
    ) -> None:
        self.source_count, self._centres = len(centres), centres
        self._power = (power - exponent * PIVOT_DB).astype(np.float32)[:, None]
        self._exponent = exponent.astype(np.float32)[:, None]
        estimated = self.source_count <= MOST_OWN_OFFSETS
        variance = noise.shadowing_std**2 + source_std**2 * (not estimated)
        self._variance = variance.astype(np.float32)[:, None]
        own_std = source_std if estimated else np.empty(0)
        self.prior = BiasPrior(shared_std, own_std, is_path_loss=True)
        self.noise = LinkNoise(
            noise.reading_std**2,
            noise.fading_std**2,
            noise.shadowing_std**2,
            noise.correlation_distance,
            parameters.error_time,
            noise.crowding,
            parameters.skew,
        )

    def convert(self, source: int, value: float) -> tuple[float, float] | None:
        """None for a code that means "not heard"."""
        return (value, 0.0) if is_heard(value) else None

    def locate(self, sources: Ints) -> tuple[Floats, Floats]:
        """The sources' x, y rows, and how far each is above the antenna."""
        centres = self._centres[sources]
        return centres[:, :2], centres[:, 2]

    def predict_at(self, sources: Ints, squared: Floats) -> Prediction:
        """The path loss at squared distances."""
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


class RssiModel(PathLossModel):
    """A site's path loss and shadowing maps, for an antenna at `height` that a `body` may shade."""

    def __init__(
        self,
        site: Site,
        height: float,
        body: Body | None = None,
        parameters: RssiParameters = RssiParameters(),
    ) -> None:
        shared_std = (
            [parameters.gain_std, parameters.exponent_std]
            if site.surveyed.any()
            else [path_loss.POWER_STD, path_loss.EXPONENT_STD]
        )
        source_std = np.where(
            site.surveyed, parameters.surveyed_source_std, parameters.unsurveyed_source_std
        )
        centres = np.column_stack([site.centres[:, :2], clearances(site, height)])
        law = centres, site.power, site.exponent, site.noise
        super().__init__(*law, np.array(shared_std), source_std, parameters)
        self._site, self._body = site, body
        weight = site.accuracy.map_weight * (parameters.scan_weight if site.fingerprints else 1.0)
        error = site.accuracy.map_error
        if not site.surveyed.any():
            # The law turns an error in dB into a share of the distance.
            decibels = math.hypot(site.noise.shadowing_std, site.noise.fading_std)
            share = decibels * math.log(10) / (10 * path_loss.TYPICAL_EXPONENT)
            error = parameters.lasting_share * share * site.anchor_spacing
        self.noise = replace(self.noise, weight=weight, position_error=error)
        self._has_map = bool(site.shadowing.layers.any())
        # A map that was learned from the tracker's own poses is too rough for that.
        self.can_check_sources = bool((site.survey.position_variance == 0).any())

    def predict(self, sources: Ints, states: Floats) -> Prediction:
        """The strengths expected in each column of states."""
        site, expected = self._site, self.predict_unmapped(sources, states[POSITION])
        if self._has_map:
            shadowing, known = site.shadowing.lookup(sources, states[POSITION])
            variance = expected.map_variance - site.noise.shadowing_std**2 * known
            expected = Prediction(expected.mean + shadowing, expected.slope, variance)
        if self._body:
            gain = self._body.gain(site.centres[sources, :2], states)
            expected = replace(expected, mean=expected.mean + gain)
        return expected


def clearances(site: Site, height: float) -> Floats:
    """How far each source is above the antenna. A survey with no heights was fitted at z = 0."""
    fitted_at_zero = site.surveyed & math.isnan(site.survey_height)
    return np.asarray(np.nan_to_num(site.centres[:, 2] - np.where(fitted_at_zero, 0, height)))


def antenna_height(site: Site, height: float | None) -> float:
    """The given height, or else the survey's, or else zero."""
    if height is not None:
        return height
    return 0.0 if math.isnan(site.survey_height) else site.survey_height
