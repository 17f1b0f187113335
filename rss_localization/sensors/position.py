"""Measurements of the position itself."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from rss_localization.arrays import Floats
from rss_localization.gaussian import Gaussian
from rss_localization.measurements import PoseFix
from rss_localization.models import robust_loss
from rss_localization.motion.state import HEADING, POSITION, SIZE
from rss_localization.sensors.link_model import offsets_from
from rss_localization.sensors.model import Linearisation, MeasurementModel

_OF_POSITION = np.eye(SIZE)[POSITION]


@dataclass(frozen=True)
class AtPose(MeasurementModel):
    """A fix from another system. Its yaw, if any, measures the heading vector."""

    fix: PoseFix
    weight: float = 1.0  # the power on the likelihood

    def log_likelihood(self, states: Floats) -> Floats:
        """Of each column."""
        values, jacobian, variance = self._rows()
        return np.asarray(
            -0.5 * self.weight / variance @ (values[:, None] - jacobian @ states) ** 2
        )

    def linearise(self, state: Gaussian) -> Linearisation:
        """It is linear."""
        values, jacobian, variance = self._rows()
        return Linearisation(values - jacobian @ state.mean, jacobian, variance, self.weight)

    def _rows(self) -> tuple[Floats, Floats, Floats]:
        _, x, y, yaw, position_std, yaw_std = self.fix
        if yaw is None:
            return np.array([x, y]), _OF_POSITION, np.full(2, position_std**2)
        values, stds = [x, y, math.cos(yaw), math.sin(yaw)], [position_std, yaw_std]
        return np.array(values), np.eye(SIZE)[np.r_[POSITION, HEADING]], np.repeat(stds, 2) ** 2


@dataclass(frozen=True)
class NearPlaces(MeasurementModel):
    """The robot is near one of some x, y rows, such as the fingerprints that match a scan."""

    centres: Floats
    width: float  # m, of a Student-t kernel with two degrees of freedom
    weight: float = 1.0  # the power on the likelihood

    def log_density(self, xy: Floats) -> Floats:
        """At (2, N) points, without the weight."""
        return np.asarray(np.log(self._kernel(xy, self.width) / (np.pi * self.width**2)))

    def _kernel(self, xy: Floats, width: Floats | float) -> Floats:
        east, north = offsets_from(self.centres, xy)
        squared = east * east + north * north
        squared /= np.square(width, dtype=np.float32)
        return np.asarray(np.square(1 / (1 + squared)).sum(0).astype(float) / len(east) + 1e-280)

    def sample(self, count: int, rng: np.random.Generator) -> Floats:
        """Points of shape (2, count) from that density."""
        spread = self.width * rng.standard_normal((2, count)) / np.sqrt(rng.chisquare(2, count))
        return np.asarray(self.centres[rng.integers(len(self.centres), size=count)].T + spread)

    def log_likelihood(self, states: Floats) -> Floats:
        """Of each column."""
        return self.weight * self.log_density(states[POSITION])

    def linearise(self, state: Gaussian) -> Linearisation:
        """One step of expectation-maximisation, over the kernel and its scale."""
        away, spread = self.centres - state.mean[POSITION], np.trace(state.head(2).covariance)
        squared = self.width**2 + (away**2).sum(axis=1) + spread
        precision = 4 / squared * squared**-2 / (squared**-2).sum()
        residual, variance = precision @ away / precision.sum(), np.full(2, 1 / precision.sum())
        return Linearisation(residual, _OF_POSITION, variance, self.weight)


@dataclass(frozen=True)
class NearSurveyedPlaces(NearPlaces):
    """A scan that is taken beside the survey still matches the nearest places in it.

    So the kernel widens with a state's distance from the survey, and keeps its height. Otherwise
    every scan of a short cut would count against it anew.
    """

    off_survey: Callable[[Floats], Floats] = field(kw_only=True)  # that distance, at (2, N) points

    def log_likelihood(self, states: Floats) -> Floats:
        """Of each column."""
        xy = states[POSITION]
        return self.weight * np.log(self._kernel(xy, np.hypot(self.width, self.off_survey(xy))))

    def linearise(self, state: Gaussian) -> Linearisation:
        """With the width at the mean."""
        width = math.hypot(self.width, self.off_survey(state.mean[POSITION, None])[0])
        return NearPlaces(self.centres, width, self.weight).linearise(state)


@dataclass(frozen=True)
class NearBox(MeasurementModel):
    """The robot is within `bounds`, or not many `margin`s beyond."""

    bounds: Floats  # lower and upper corner
    margin: float
    weight: float = 1.0

    def overshoot(self, xy: Floats) -> Floats:
        """The vector from the nearest point of the box to each of (2, N) points, in margins."""
        low, high = self.bounds[:, :, None]
        return np.asarray((xy - np.minimum(np.maximum(xy, low), high)) / self.margin)

    def log_likelihood(self, states: Floats) -> Floats:
        """Of each column."""
        outside = (self.overshoot(states[POSITION]) ** 2).sum(axis=0)
        return np.asarray(-0.5 * self.weight * robust_loss.cost(outside))

    def linearise(self, state: Gaussian) -> Linearisation:
        """The distance to the box counts as a reading of zero."""
        overshoot = self.overshoot(state.mean[POSITION, None])[:, 0]
        distance = float(np.hypot(*overshoot))
        outward = overshoot / distance if distance else np.zeros(2)
        jacobian = outward[None] @ _OF_POSITION / self.margin
        return Linearisation(
            -np.array([distance]), jacobian, np.ones(1), self.weight, robust_loss.DEGREES_OF_FREEDOM
        )
