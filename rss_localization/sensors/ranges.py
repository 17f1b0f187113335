"""Ranges from UWB or WiFi round-trip time."""

from dataclasses import dataclass

import numpy as np

from rss_localization.arrays import Floats, Ints
from rss_localization.measurements import is_range
from rss_localization.sensors.biases import MOST_OWN_OFFSETS, BiasPrior
from rss_localization.sensors.link_model import LinkModel, LinkNoise, Prediction


@dataclass(frozen=True)
class RangeParameters:
    """The first four are in units of the noise: a wider band makes every error smaller."""

    common_bias: float = 1.2  # the delay in the robot's own radio
    source_bias: float = 0.3  # that in each anchor's
    multipath: float = 0.3
    least_noise: float = 0.05  # that may be learned; UWB is that much finer than WiFi
    lasting_share: float = 0.45  # of the multipath error that the pose keeps; empirical
    scale_std: float = 0.05  # of an uncalibrated radio's clock or of its distance table
    bias_lifetime: float = 1e6  # s; clocks and cables hardly change, unlike a radio's power
    correlation_distance: float = 1.5  # m over which the multipath error changes; empirical
    error_time: float = 8.0  # s for which it lasts at one place; empirical


class RangeModel(LinkModel):
    """The biases are a common delay, a scale error, and each anchor's own delay.

    `anchors` are x, y, z rows, with NaN where one is unknown.
    """

    uses_radio_map = False

    def __init__(
        self,
        anchors: Floats,
        height: float,
        noise_std: float,
        parameters: RangeParameters = RangeParameters(),
    ) -> None:
        self.source_count = count = len(anchors)
        self._anchors, self._placed = anchors[:, :2], np.isfinite(anchors[:, 0])
        self._clearance = np.nan_to_num(anchors[:, 2] - height)
        estimated = count <= MOST_OWN_OFFSETS
        self.prior = BiasPrior(
            np.array([parameters.common_bias * noise_std, parameters.scale_std]),
            np.full(count if estimated else 0, parameters.source_bias * noise_std),
            lifetime=parameters.bias_lifetime,
        )
        unestimated = 0.0 if estimated else parameters.source_bias**2
        variance = noise_std**2 * (parameters.multipath**2 + unestimated)
        self.noise = LinkNoise(
            noise_std**2,
            0.0,
            variance,
            parameters.correlation_distance,
            parameters.error_time,
            least_variance_share=parameters.least_noise**2,
            position_error=parameters.lasting_share * variance**0.5,
        )
        self._map_variance = np.full((1, 1), variance, dtype=np.float32)

    def convert(self, source: int, value: float) -> tuple[float, float] | None:
        """None if the anchor's position is unknown, or the value is a driver's failure code."""
        usable = self._placed[source] and (self.is_relative or is_range(value))
        return (value, 0.0) if usable else None

    def locate(self, sources: Ints) -> tuple[Floats, Floats]:
        """The sources' x, y rows, and how far each is above the antenna."""
        return self._anchors[sources], self._clearance[sources]

    def predict_at(self, sources: Ints, squared: Floats) -> Prediction:
        """The ranges expected at squared distances."""
        distance = np.sqrt(squared)
        return Prediction(distance, distance, self._map_variance)

    def squared_gradient(self, sources: Ints, squared: Floats) -> Floats:
        """A range is the distance."""
        return np.ones_like(squared)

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
