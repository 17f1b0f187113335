"""An unscented Kalman filter, with the radios' biases after the motion state."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np
from scipy.linalg.lapack import dgesv

from rss_localization.arrays import Floats
from rss_localization.gaussian import Gaussian
from rss_localization.motion import state
from rss_localization.motion.state import HEADING, POSITION, Move
from rss_localization.sensors.biases import BiasPrior
from rss_localization.sensors.model import Linearisation, MeasurementModel
from rss_localization.sensors.robust import student_inflation, symmetrise
from rss_localization.site.site import Site
from rss_localization.tracking.filters.belief import Hypotheses, Transition
from rss_localization.tracking.filters.site_prior import SitePrior
from rss_localization.tracking.filters.unscented_transform import propagate

Same = TypeVar("Same", bound="Unscented")


@dataclass(frozen=True)
class Unscented:
    """A kind of reading gets its bias states when it is first seen."""

    moments: Gaussian
    rows: dict[BiasPrior, slice]
    site: Site
    typical_speed: float

    @classmethod
    def start(cls, start: Hypotheses, site: Site, typical_speed: float) -> "Unscented":
        """Match the moments of the hypotheses."""
        mean, covariance = np.zeros(state.SIZE), np.diag(state.prior_std(typical_speed) ** 2)
        mean[POSITION] = start.xy @ start.weights
        centred = start.xy - mean[POSITION, None]
        scatter = (centred * start.weights) @ centred.T
        covariance[POSITION, POSITION] = scatter + start.spacing**2 * np.eye(2)
        # The first two trigonometric moments of a wrapped normal, mixed with a uniform angle.
        first = start.yaw_trust * np.exp(1j * start.yaw - start.yaw_std**2 / 2)
        second = start.yaw_trust * np.exp(2j * start.yaw - 2 * start.yaw_std**2)
        mean[HEADING] = first.real, first.imag
        products = np.array([[1 + second.real, second.imag], [second.imag, 1 - second.real]]) / 2
        covariance[HEADING, HEADING] = products - np.outer(mean[HEADING], mean[HEADING])
        return cls(Gaussian(mean, covariance), {}, site, typical_speed)

    def predict(
        self, moves: Sequence[Move], duration: float, rng: np.random.Generator, *, trace: bool
    ) -> tuple["Unscented", Transition | None]:
        """Apply the moves, and let the biases wander."""
        predicted, cross = propagate(self.moments, moves)
        for prior, rows in self.rows.items():
            growth = prior.renewed(duration) * self._prior_std(prior) ** 2
            predicted.covariance[rows, rows] += np.diag(growth)
        moved = replace(self, moments=SitePrior(self.site).applied(predicted, duration))
        return moved, Transition(predicted, cross) if trace else None

    def update(self: Same, measurement: MeasurementModel) -> Same:
        """Fuse a measurement, which linearises itself over the belief."""
        prior = measurement.bias_prior
        belief = self._with_biases_of(prior) if prior else self
        return belief._corrected(measurement.linearise(self.moments.head(state.SIZE)), prior)

    def relocate(self, start: Hypotheses, share: float, rng: np.random.Generator) -> "Unscented":
        """Restart the motion state. One Gaussian cannot keep a share of the old belief."""
        return self._restarted(slice(state.SIZE), start)

    def with_headings(self, start: Hypotheses, rng: np.random.Generator) -> "Unscented":
        """With their moments."""
        return self._restarted(HEADING, start)

    def resized(self, share: float, rng: np.random.Generator) -> "Unscented":
        """It has no particles."""
        return self

    def bias(self, prior: BiasPrior) -> Floats:
        """The estimated shared offset and slope error, then each source's offset."""
        belief = self._with_biases_of(prior)
        return belief.moments.mean[belief.rows[prior]]

    def sample(self, count: int, rng: np.random.Generator) -> Floats:
        """Equally likely motion states, one per column."""
        motion = self.moments.head(state.SIZE)
        noise = rng.standard_normal((state.SIZE, count))
        return motion.mean[:, None] + motion.root @ noise

    def _restarted(self, rows: slice, start: Hypotheses) -> "Unscented":
        fresh = Unscented.start(start, self.site, self.typical_speed).moments
        mean, covariance = self.moments.mean.copy(), self.moments.covariance.copy()
        covariance[rows] = covariance[:, rows] = 0
        mean[rows], covariance[rows, rows] = fresh.mean[rows], fresh.covariance[rows, rows]
        return replace(self, moments=Gaussian(mean, covariance))

    def _corrected(self: Same, linear: Linearisation, prior: BiasPrior | None) -> Same:
        """The Kalman update. A surprising value gets a larger noise, as a Student-t would."""
        mean, covariance = self.moments.mean, self.moments.covariance
        design = np.zeros((len(linear.residual), len(mean)))
        if prior and linear.bias_jacobian is not None:
            first = self.rows[prior].start
            design[:, first : first + linear.bias_jacobian.shape[1]] = linear.bias_jacobian
        residual: Floats = linear.residual - design @ mean
        design[:, : state.SIZE] = linear.jacobian
        cross = covariance @ design.T
        innovation = design @ cross
        spread = innovation.diagonal() + linear.variance
        residual = symmetrise(residual, spread, linear.skew)
        inflation = student_inflation(residual**2 / spread, linear.tail)
        innovation += np.diag(linear.variance * inflation / linear.weights)
        gain = dgesv(innovation, cross.T)[2].T
        covariance = covariance - gain @ cross.T
        posterior = Gaussian(mean + gain @ residual, (covariance + covariance.T) / 2)
        return replace(self, moments=posterior)

    def _with_biases_of(self: Same, prior: BiasPrior) -> Same:
        if prior in self.rows:
            return self
        std, size = self._prior_std(prior), len(self.moments.mean)
        covariance = np.diag(np.concatenate([np.zeros(size), std**2]))
        covariance[:size, :size] = self.moments.covariance
        moments = Gaussian(np.concatenate([self.moments.mean, np.zeros(len(std))]), covariance)
        rows = self.rows | {prior: slice(size, size + len(std))}
        return replace(self, moments=moments, rows=rows)

    def _prior_std(self, prior: BiasPrior) -> Floats:
        return prior.std
