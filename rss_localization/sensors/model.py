"""The interface between a filter and any sensor but the radios."""

import math
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from rss_localization.arrays import Floats
from rss_localization.gaussian import Gaussian


@dataclass(frozen=True)
class Linearisation:
    """residual = jacobian (state - its mean) + noise, with a row per value."""

    residual: Floats  # measured, less expected
    jacobian: Floats  # one column per state
    variance: Floats
    weight: float = 1.0  # the power on the likelihood
    freedom: float = math.inf  # of the Student-t noise; infinite: Gaussian


class MeasurementModel(Protocol):
    """One measurement as a function of the state, which `motion.state` lays out.

    A new sensor inherits from this and writes the two methods.
    """

    def log_likelihood(self, states: Floats) -> Floats:
        """Of each column, up to a constant."""

    def linearise(self, state: Gaussian) -> Linearisation:
        """About the mean. A rough model may fit its Jacobian over the covariance."""

    @property
    def observes_heading(self) -> bool:
        """Whether it ties the heading to the robot's body."""
        return False


class Observation(NamedTuple):
    """A stamped measurement of any sensor but the radios, for `Tracker.observe`."""

    t: float
    sensor: str  # orders measurements that have the same stamp
    model: MeasurementModel
