"""RSSI as path loss plus mapped shadowing."""

import math
from dataclasses import dataclass

import numpy as np

from rss_localization.arrays import Floats, Ints
from rss_localization.measurements import is_heard
from rss_localization.models import path_loss
from rss_localization.models.correlated_error import GaussMarkov
from rss_localization.motion.state import POSITION
from rss_localization.sensors.body import Body
from rss_localization.sensors.link_model import (
    MOST_OWN_STATES,
    BiasPrior,
    LinkModel,
    LinkNoise,
    Prediction,
)
from rss_localization.sensors.source_faults import ReadingErrors
from rss_localization.site.site import Site


@dataclass(frozen=True)
class RssiParameters:
    """What may change between a survey and a run. All are empirical."""

    gain_std: float = 3.0  # dB, of the receiver
    gain_step_std: float = 7.0  # dB that a load on the antenna takes
    gain_drift: float = 0.2  # dB^2/s, as people and loads come near it
    exponent_std: float = 0.2
    surveyed_source_std: float = 0.6  # dB, of one source's power
    unsurveyed_source_std: float = 2.0  # dB, of one source's power around the others'
    error_time: float = 10.0  # s for which unmapped shadowing lasts at one place
    error_distance: float = 0.3  # over which it lasts, in the site's correlation distances
    scan_weight: float = 0.4  # on it too, where the fingerprints count the same readings
    weight: float = 1.0  # on the site's own power of the likelihood
    white_limits: tuple[float, float] = (0.05, 10.0)  # as in `LinkNoise`
    lasting_limits: tuple[float, float] = (0.2, 4.0)
    lasting_share: float = 0.3  # of one unsurveyed anchor's error in distance that the pose keeps
    # Fading makes deep dips and no high peaks.
    errors: ReadingErrors = ReadingErrors(
        skew=-0.45, fault_rate=5e-4, faulty_noise=2.0, shield_loss=9.0, erratic=0.3
    )


class RssiModel(LinkModel):
    """A site's path loss and shadowing maps, for an antenna at `height` that a `body` may shade.

    The biases are the common gain, the exponent and each source's power.
    """

    is_rssi = True

    def __init__(
        self,
        site: Site,
        height: float,
        body: Body | None = None,
        parameters: RssiParameters = RssiParameters(),
    ) -> None:
        self.source_count, self.errors = len(site.ids), parameters.errors
        self._site, self._body, self._has_map = site, body, bool(site.shadowing.layers.any())
        self._is_surveyed = bool(site.surveyed.any())
        self._centres = np.column_stack([site.centres[:, :2], clearances(site, height)])
        self._power = (site.power - site.exponent * path_loss.PIVOT_DB).astype(np.float32)[:, None]
        self._exponent = site.exponent.astype(np.float32)[:, None]

        std = [path_loss.POWER_STD, path_loss.EXPONENT_STD]
        if site.surveyed.any():
            std = [parameters.gain_std, parameters.exponent_std]
        own = np.where(
            site.surveyed, parameters.surveyed_source_std, parameters.unsurveyed_source_std
        )
        is_estimated, noise = self.source_count <= MOST_OWN_STATES, site.noise
        self._prior = BiasPrior(
            np.append(std, own if is_estimated else []),
            parameters.gain_step_std,
            # With no survey, a free gain is too like a change of distance.
            drift_rate=parameters.gain_drift * self._is_surveyed,
        )
        variance = noise.shadowing_std**2 + own**2 * (not is_estimated)
        self._variance = variance.astype(np.float32)[:, None]

        weight = site.accuracy.map_weight * (
            parameters.scan_weight if site.has_survey and site.is_selective else 1.0
        )
        self.noise = LinkNoise(
            noise.reading_std**2,
            noise.fading_std**2,
            noise.shadowing_std**2,
            GaussMarkov(
                parameters.error_distance * noise.correlation_distance, parameters.error_time
            ),
            parameters.white_limits,
            parameters.lasting_limits,
            noise.crowding,
            weight * parameters.weight,
            _position_error(site, parameters),
        )

    def bias_prior(self, white_variance: float) -> BiasPrior:
        """The same for any noise."""
        return self._prior

    def position_error(self, lasting_scale: float, state: Floats) -> float:
        """A survey's test has measured it."""
        return self.noise.position_error * (1.0 if self._is_surveyed else math.sqrt(lasting_scale))

    def convert(self, source: int, value: float) -> tuple[float, float] | None:
        """None for a code that means "not heard"."""
        return (value, 0.0) if is_heard(value) else None

    def centres(self, sources: Ints) -> Floats:
        """The sources' rows of x, y and the height above the antenna."""
        return self._centres.take(sources, 0)

    def predict_at(self, sources: Ints, squared: Floats) -> Prediction:
        """The path loss at squared distances."""
        slope = np.float32(path_loss.PIVOT_DB) - path_loss.decibel_distance(squared)
        mean = slope * self._exponent.take(sources, 0)
        mean += self._power.take(sources, 0)
        return Prediction(mean, slope, self._variance.take(sources, 0))

    def predict(self, sources: Ints, states: Floats) -> Prediction:
        """The strengths expected in each column of states."""
        site, (mean, slope, variance) = self._site, super().predict(sources, states)
        if self._has_map:
            shadowing, known = site.shadowing.lookup(sources, states[POSITION])
            mean += shadowing
            variance = variance - np.float32(site.noise.shadowing_std**2) * known
        if self._body:
            mean += self._body.gain(site.centres[sources, :2], states)
        return Prediction(mean, slope, variance)


def _position_error(site: Site, parameters: RssiParameters) -> float:
    if site.surveyed.any():
        return site.accuracy.map_error
    # The law turns an error in dB into a share of the distance.
    decibels = math.hypot(site.noise.shadowing_std, site.noise.fading_std)
    share = decibels / (path_loss.PER_NEPER * path_loss.TYPICAL_EXPONENT)
    return parameters.lasting_share * share * site.anchor_spacing


def clearances(site: Site, height: float) -> Floats:
    """How far each source is above the antenna. A survey with no heights was fitted at z = 0."""
    fitted_at_zero = site.surveyed & math.isnan(site.survey_height)
    return np.asarray(np.nan_to_num(site.centres[:, 2] - np.where(fitted_at_zero, 0, height)))


def antenna_height(site: Site, height: float | None) -> float:
    """The given height, or else the survey's, or else zero."""
    if height is not None:
        return height
    return 0.0 if math.isnan(site.survey_height) else site.survey_height
