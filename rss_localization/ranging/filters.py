"""Filters for the RSSI of one link (Milocco and Boumerdassi 2015).

Each takes readings one by one, and gives the strength without its noise, with that estimate's
variance in dB^2. They count in readings, not in seconds.
"""

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from rss_localization.arrays import Floats
from rss_localization.models.path_loss import PER_NEPER, log_range


@dataclass(frozen=True)
class FilterParameters:
    """What the filters share."""

    forgetting_factor: float = 0.98  # per reading; the paper's value
    typical_noise: float = 4.0  # dB of indoor fading, until the readings show their own
    nearest: float = 0.1  # m, about a wavelength; the descent stops there
    largest_smoothing: float = 0.995  # below 1, at which the filter would stop following; empirical


@dataclass(frozen=True)
class Law:
    """One link's path loss. Its distances are the law's r, which is never zero."""

    power: float
    exponent: float

    @property
    def per_decibel(self) -> float:
        """The change in log distance."""
        return 1 / (PER_NEPER * self.exponent)

    def distance(self, rssi: float) -> float:
        """The law, inverted."""
        return math.exp(log_range(self.power, self.exponent, rssi))

    def rssi(self, distance: float) -> float:
        """The law."""
        return self.power - math.log(distance) / self.per_decibel


class StrengthFilter(Protocol):
    """The state of one link."""

    def update(self, rssi: float) -> tuple[float, float]:
        """The filtered strength and its variance."""


class _MeanSquare:
    """Of differences between readings. It forgets, and starts from a typical value."""

    def __init__(self, parameters: FilterParameters) -> None:
        self.parameters = parameters
        self.value, self._weight = 2 * parameters.typical_noise**2, 2.0

    def add(self, sample: float) -> float:
        self._weight = self.parameters.forgetting_factor * self._weight + 1
        self.value += (sample**2 - self.value) / self._weight
        return self.value


class Unfiltered:
    """The reading itself, whose noise is half the mean squared change."""

    def __init__(self, parameters: FilterParameters = FilterParameters()) -> None:
        self._last: float | None = None
        self._change = _MeanSquare(parameters)

    def update(self, rssi: float) -> tuple[float, float]:
        """The reading and its variance."""
        if self._last is not None:
            self._change.add(rssi - self._last)
        self._last = rssi
        return rssi, self._change.value / 2


class Descent:
    """Steps the distance down the squared error: Gauss-Newton if it has a `memory`, else LMS."""

    def __init__(
        self,
        law: Law,
        *,
        step: float = 0.0,
        memory: float = 0.0,
        parameters: FilterParameters = FilterParameters(),
    ) -> None:
        self.parameters = parameters
        self._law, self._step, self._memory = law, step, memory
        self._distance, self._curvature, self._count = 0.0, 0.0, 0
        self._noise, self._errors = Unfiltered(parameters), _MeanSquare(parameters)

    def update(self, rssi: float) -> tuple[float, float]:
        """The strength at the new distance. Its variance is what the errors hold beyond noise."""
        law, noise = self._law, self._noise.update(rssi)[1]
        self._distance = self._distance or law.distance(rssi)
        error, slope = rssi - law.rssi(self._distance), 1 / (law.per_decibel * self._distance)
        self._curvature = self._memory * self._curvature + slope**2
        self._count += 1
        # The paper's fixed step would diverge up close, and far off keep the first reading's error.
        fixed = min(max(self._step, slope**-2 / self._count), slope**-2)
        step = 1 / self._curvature if self._memory else fixed
        self._distance = max(
            self._distance - step * slope * error, self._distance / 2, self.parameters.nearest
        )
        gain = step * slope**2
        lag = self._errors.add(error) - noise
        return law.rssi(self._distance), max(lag, noise * gain / (2 - gain), noise / self._count)


class Mpef:
    """A first-order low-pass filter that tunes itself to the least prediction error."""

    def __init__(self, parameters: FilterParameters = FilterParameters()) -> None:
        self.parameters = parameters
        self._strength: float | None = None
        self._smoothing = 0.5
        self._error = self._sensitivity = 0.0
        self._curvature = 4 * parameters.typical_noise**2
        self._errors, self._count = _MeanSquare(parameters), 0

    def update(self, rssi: float) -> tuple[float, float]:
        """The filtered strength and its variance."""
        self._count += 1
        if self._strength is None:
            self._strength = rssi
            return rssi, self.parameters.typical_noise**2
        self._sensitivity = self._error + self._smoothing * self._sensitivity
        self._curvature = (
            self.parameters.forgetting_factor * self._curvature + self._sensitivity**2 + 1e-9
        )
        self._error = rssi - self._strength
        smoothing = self._smoothing - self._error * self._sensitivity / self._curvature
        # No filter can usefully remember more readings than it has had.
        self._smoothing = smoothing = min(
            max(smoothing, 0.0), self.parameters.largest_smoothing, 1 - 1 / self._count
        )
        self._strength = rssi - smoothing * self._error
        # Equation 29, with the noise that this smoothing is best for. A floor keeps it above zero.
        share = max(smoothing * (1 - smoothing), 0.05 * (1 - smoothing))
        return self._strength, share * self._errors.add(self._error)


def cramer_rao_bound(distances: Floats, law: Law, noise: float, acceleration: float) -> Floats:
    """The least variance of each distance on a path whose speed is a random walk (equation 37).

    `acceleration` is the spread of the change in speed per reading. The start is taken as known.
    """
    covariance, bounds = np.zeros((2, 2)), []
    transition = np.array([[1.0, 0.0], [1.0, 1.0]])
    for distance in distances:
        covariance = transition @ covariance @ transition.T + np.diag([acceleration**2, 0.0])
        innovation = covariance[1, 1] + (law.per_decibel * distance * noise) ** 2
        covariance -= np.outer(covariance[1], covariance[1]) / innovation
        bounds.append(covariance[1, 1])
    return np.array(bounds)
