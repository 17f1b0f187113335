"""The interface between any sensor and any estimator."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple, Protocol

from rss_localization.arrays import Floats, Ints
from rss_localization.gaussian import Gaussian
from rss_localization.sensors.biases import BiasPrior, ParticleBiases

if TYPE_CHECKING:
    from rss_localization.sensors.scan_model import ScanModel


@dataclass(frozen=True)
class Linearisation:
    """residual = jacobian (state - its mean) + bias_jacobian biases + noise, a row per value."""

    residual: Floats  # measured, less what is expected with no bias
    jacobian: Floats  # one column per motion state
    variance: Floats
    bias_jacobian: Floats | None = None  # one column per bias of `bias_prior`
    weights: Floats | float = 1.0  # powers on the likelihoods
    skew: float = 0.0
    tail: float = math.inf  # degrees of freedom of the Student-t noise; infinite: Gaussian


@dataclass(frozen=True)
class SquaredDistances:
    """Per source: the gradient of its squared distance, the residual, and that one's variance."""

    sources: Ints
    rows: Floats


class MeasurementModel(Protocol):
    """One measurement as a function of the whole state, which `motion.state` lays out.

    A new sensor inherits from this and writes the first two methods. The rest is optional.
    """

    def log_likelihood(
        self, states: Floats, biases: ParticleBiases | None
    ) -> tuple[Floats, ParticleBiases | None]:
        """Of each column, up to a constant. Also `biases` after it: None without a `bias_prior`."""

    def linearise(self, state: Gaussian) -> Linearisation:
        """About the mean. A rough model may fit its Jacobian over the covariance."""

    @property
    def bias_prior(self) -> BiasPrior | None:
        """Unknowns for the filter to estimate. Measurements with the same object share them."""
        return None

    @property
    def observes_heading(self) -> bool:
        """Whether it ties the heading to the robot's body."""
        return False

    def squared_distances(self, state: Gaussian) -> SquaredDistances | None:
        """For the `kalman` filter, if it measures distances."""
        return None

    def radio_scan(self) -> "ScanModel | None":
        """If it is one. A Gaussian filter then does better than with `linearise`."""
        return None


class Observation(NamedTuple):
    """A stamped measurement of any sensor but the radios, for `Tracker.observe`."""

    t: float
    sensor: str  # orders measurements that have the same stamp
    model: MeasurementModel
