"""Ranges from UWB or WiFi round-trip time."""

import math
from dataclasses import dataclass

import numpy as np

from rss_localization.arrays import Floats, Ints
from rss_localization.measurements import is_range
from rss_localization.models.correlated_error import GaussMarkov
from rss_localization.motion.state import POSITION, VELOCITY
from rss_localization.sensors.link_model import (
    MOST_OWN_STATES,
    BiasPrior,
    LinkModel,
    LinkNoise,
    Prediction,
)
from rss_localization.sensors.source_faults import ReadingErrors

FARTHEST = 1e5  # m; a longer range is a driver's code


@dataclass(frozen=True)
class RangeParameters:
    """The first four are in units of the noise: a wider band makes every error smaller."""

    common_bias: float = 1.2  # the delay in the robot's own radio
    source_bias: float = 0.6  # that in each anchor's
    multipath: float = 0.5
    least_noise: float = 0.02  # that may be learned; UWB is that much finer than WiFi
    finest: float = 0.1  # m of noise, below which delays and multipath shrink no further
    coarsest: float = 1.0  # m of noise, above which the delays grow no further
    least_common_bias: float = 0.3  # m, of an antenna delay that was never calibrated
    scale_std: float = 0.07  # of a radio's distance table; real ones are 5 to 15% long
    # Between closer anchors, multipath bends the ranges as much as a shrunken site would, so the
    # scale is left to the delays.
    scale_span: float = 10.0  # m
    bias_lifetime: float = 1e5  # s; clocks and cables hardly change, unlike a radio's power
    lasting: GaussMarkov = GaussMarkov(0.5, 2.0)  # of the multipath error; empirical
    lasting_limits: tuple[float, float] = (0.3, 100.0)  # as in `LinkNoise`
    # What is left in the pose: a share of the multipath, of a far robot's distance, and its lag.
    lasting_share: float = 0.3
    far_scale_std: float = 0.017
    stamp_error: float = 0.1  # s
    # A blocked path is only ever longer. It takes a moved anchor to read short.
    errors: ReadingErrors = ReadingErrors(
        skew=0.2, faulty_noise=16.0, fault_rate=0.005, short_odds=0.1
    )


class RangeModel(LinkModel):
    """The biases are a common delay, a scale error, and each anchor's own delay.

    `anchors` are x, y, z rows, with NaN where one is unknown.
    """

    is_range = True

    def __init__(
        self,
        anchors: Floats,
        height: float,
        noise_std: float,
        parameters: RangeParameters = RangeParameters(),
    ) -> None:
        self.source_count, self.errors, self._parameters = (
            len(anchors),
            parameters.errors,
            parameters,
        )
        self._placed = np.isfinite(anchors[:, 0])
        self._centres = np.column_stack([anchors[:, :2], np.nan_to_num(anchors[:, 2] - height)])
        placed = anchors[self._placed, :2] if self._placed.any() else np.zeros((1, 2))
        self._middle, self._span = placed.mean(axis=0), math.hypot(*np.ptp(placed, axis=0))
        variance = (noise_std * parameters.multipath) ** 2
        limits = parameters.least_noise**2, 1e4
        self.noise = LinkNoise(
            noise_std**2,
            0.0,
            variance,
            parameters.lasting,
            limits,
            parameters.lasting_limits,
            position_error=parameters.lasting_share * variance**0.5,
        )
        self._map_variance = np.full((1, 1), variance, dtype=np.float32)

    def bias_prior(self, white_variance: float) -> BiasPrior:
        """A radio that ranges finely is calibrated finely too."""
        tuning, noise = self._parameters, max(white_variance**0.5, self._parameters.finest)
        noise = min(noise, tuning.coarsest)
        own = [tuning.source_bias * noise] * self.source_count
        scale_std = tuning.scale_std / (1 + (tuning.scale_span / max(self._span, 1.0)) ** 2)
        std = [max(tuning.common_bias * noise, tuning.least_common_bias), scale_std]
        is_estimated = self.source_count <= MOST_OWN_STATES
        return BiasPrior(np.array(std + own * is_estimated), lifetime=tuning.bias_lifetime)

    def lasting_factor(self, white_variance: float) -> float:
        """Multipath shrinks with the noise."""
        return max(white_variance, self._parameters.finest**2) / self.noise.white_variance

    def convert(self, source: int, value: float) -> tuple[float, float] | None:
        """None if the anchor's position is unknown, or the value is a driver's failure code."""
        usable = (
            self._placed[source] and (self.is_relative or is_range(value)) and abs(value) < FARTHEST
        )
        return (value, 0.0) if usable else None

    def centres(self, sources: Ints) -> Floats:
        """The sources' rows of x, y and the height above the antenna."""
        return self._centres.take(sources, 0)

    def predict_at(self, sources: Ints, squared: Floats) -> Prediction:
        """The ranges expected at squared distances."""
        distance = np.sqrt(squared)
        return Prediction(distance, distance, self._map_variance)

    def predict(self, sources: Ints, states: Floats) -> Prediction:
        """The scale acts only among the anchors. Far out, it cannot be told from the distance."""
        expected = super().predict(sources, states)
        return expected._replace(slope=expected.slope - self._beyond(states[:2]))

    def position_error(self, lasting_scale: float, state: Floats) -> float:
        """From multipath, from the scale and the delay far out, and from the readings' stamps."""
        tuning, beyond = self._parameters, float(self._beyond(state[POSITION, None])[0])
        return math.hypot(
            self.noise.position_error * math.sqrt(lasting_scale),
            tuning.far_scale_std * beyond,
            tuning.least_common_bias * beyond / (beyond + self._span + 1e-9),
            tuning.stamp_error * math.hypot(*state[VELOCITY]),
        )

    def _beyond(self, xy: Floats) -> Floats:
        from_middle = np.hypot(*(xy - self._middle[:, None]))
        return np.asarray(np.maximum(from_middle - self._span, 0.0), dtype=np.float32)

    def to_squared_distance(
        self, values: Floats, variance: Floats, size: Floats
    ) -> tuple[Floats, Floats] | None:
        """The moments of a squared Gaussian."""
        if self.is_relative:
            return None
        return values**2 - variance, 4 * size * variance + 2 * variance**2


class TdoaModel(RangeModel):
    """Ranges that share an unknown offset, as when the robot's clock is not the anchors'."""

    is_relative = True
