"""Measurements of the position itself."""

from dataclasses import dataclass

import numpy as np

from rss_localization.arrays import Floats
from rss_localization.gaussian import Gaussian
from rss_localization.motion.state import POSITION, SIZE
from rss_localization.sensors.biases import ParticleBiases
from rss_localization.sensors.model import Linearisation, MeasurementModel
from rss_localization.site.fingerprints import kernel_log_density

_OF_POSITION = np.eye(SIZE)[POSITION]


@dataclass(frozen=True)
class NearPlaces(MeasurementModel):
    """The robot is near one of some x, y rows, such as the fingerprints that match a scan."""

    centres: Floats
    width: float  # m, of a heavy-tailed kernel
    weight: float = 1.0  # the power on the likelihood

    def log_density(self, xy: Floats) -> Floats:
        """At (2, N) points, without the weight."""
        return kernel_log_density(self.centres, self.width, xy)

    def sample(self, count: int, rng: np.random.Generator) -> Floats:
        """Points of shape (2, count) from that density."""
        spread = self.width * rng.standard_normal((2, count)) / np.sqrt(rng.chisquare(2, count))
        return np.asarray(self.centres[rng.integers(len(self.centres), size=count)].T + spread)

    def log_likelihood(
        self, states: Floats, biases: ParticleBiases | None
    ) -> tuple[Floats, ParticleBiases | None]:
        """Of each column."""
        return self.weight * self.log_density(states[POSITION]), biases

    def linearise(self, state: Gaussian) -> Linearisation:
        """One step of expectation-maximisation, over the kernel and its scale."""
        away, spread = self.centres - state.mean[POSITION], np.trace(state.head(2).covariance)
        squared = self.width**2 + (away**2).sum(axis=1) + spread
        precision = 4 / squared * squared**-2 / (squared**-2).sum()
        residual, variance = precision @ away / precision.sum(), np.full(2, 1 / precision.sum())
        return Linearisation(residual, _OF_POSITION, variance, weights=self.weight)


@dataclass(frozen=True)
class NearBox(MeasurementModel):
    """The robot is within `bounds`, or not many `margin`s beyond."""

    bounds: Floats  # lower and upper corner
    margin: float
    weight: float = 1.0
    reach: float = 3.0  # margins, beyond which it pulls no more

    def overshoot(self, xy: Floats) -> Floats:
        """The vector from the nearest point of the box to each of (2, N) points, in margins."""
        low, high = self.bounds[:, :, None]
        return np.asarray((xy - np.minimum(np.maximum(xy, low), high)) / self.margin)

    def log_likelihood(
        self, states: Floats, biases: ParticleBiases | None
    ) -> tuple[Floats, ParticleBiases | None]:
        """Of each column."""
        outside = (self.overshoot(states[POSITION]) ** 2).sum(axis=0)
        return -0.5 * self.weight * np.minimum(outside, self.reach**2), biases

    def linearise(self, state: Gaussian) -> Linearisation:
        """The distance to the box counts as a reading of zero."""
        overshoot = self.overshoot(state.mean[POSITION, None])[:, 0]
        distance = float(np.hypot(*overshoot))
        outward = overshoot / distance if 0 < distance < self.reach else np.zeros(2)
        jacobian = outward[None] @ _OF_POSITION / self.margin
        return Linearisation(-np.array([distance]), jacobian, np.ones(1), weights=self.weight)
