"""An unscented Kalman filter, with the radios' biases after the motion state."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np
from scipy.linalg.lapack import dgesv

from rss_localization.arrays import Floats
from rss_localization.motion import state
from rss_localization.motion.state import HEADING, POSITION, Move
from rss_localization.sensors.link_model import TAIL, LinkModel, Prediction, symmetrise
from rss_localization.sensors.scan import Scan
from rss_localization.site.site import Site
from rss_localization.tracking.estimate import Gaussian
from rss_localization.tracking.filters.belief import BIAS_TIME, Hypotheses, Transition, stray_weight
from rss_localization.tracking.filters.unscented_transform import (
    SIGMA_POINTS,
    SIGMA_WEIGHTS,
    propagate,
)

Same = TypeVar("Same", bound="Unscented")


@dataclass(frozen=True)
class Unscented:
    """A kind of reading gets its bias states when it is first seen."""

    moments: Gaussian
    rows: dict[LinkModel, slice]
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
        share = -math.expm1(-duration / BIAS_TIME)
        for model, rows in self.rows.items():
            predicted.covariance[rows, rows] += np.diag(share * self._prior_std(model) ** 2)
        moved = replace(self, moments=self._near_site(predicted, stray_weight(duration)))
        return moved, Transition(predicted, cross) if trace else None

    def _near_site(self, belief: Gaussian, weight: float) -> Gaussian:
        """Outside the site, the distance to its bounds counts as a reading of zero."""
        overshoot = self.site.overshoot(belief.mean[POSITION, None])[:, 0]
        distance = math.hypot(*overshoot)
        if not 0 < distance < 3 * self.site.margin or not weight:
            return belief
        cross = belief.covariance[:, POSITION] @ overshoot / distance
        gain = cross / (cross[POSITION] @ overshoot / distance + self.site.margin**2 / weight)
        return Gaussian(belief.mean - gain * distance, belief.covariance - np.outer(gain, cross))

    def update(self: Same, scan: Scan) -> Same:
        """Fuse readings. A surprising one gets a larger noise, as a Student-t would give it."""
        belief = self._with_biases_of(scan.model)
        mean, covariance = belief.moments.mean, belief.moments.covariance
        # Only the antenna's position enters nonlinearly, so only it needs sigma points.
        to_antenna = scan.antenna_positions(np.eye(len(mean)))
        (xx, xy), (_, yy) = (to_antenna @ covariance @ to_antenna.T).tolist()
        a = math.sqrt(xx + 1e-12)
        b, c = xy / a, math.sqrt(max(yy - (xy / a) ** 2, 0.0) + 1e-12)
        points = (to_antenna @ mean)[:, None] + [[a, 0.0], [b, c]] @ SIGMA_POINTS
        prediction, design = belief._expect(scan, points)
        expected = prediction.mean @ SIGMA_WEIGHTS
        away = prediction.mean - expected[:, None]
        tilt = (away * SIGMA_WEIGHTS) @ SIGMA_POINTS.T
        residual = scan.values - expected - design @ mean
        design += tilt @ [[1 / a, 0.0], [-b / (a * c), 1 / c]] @ to_antenna

        # What the linear fit misses lasts as long as the map's error does, and counts as such.
        lasting = scan.map_scale * prediction.map_variance + prediction.place_variance
        noise = scan.noise_variance + (lasting + (away - tilt @ SIGMA_POINTS) ** 2) @ SIGMA_WEIGHTS
        cross = covariance @ design.T
        innovation = design @ cross
        spread = innovation.diagonal() + noise
        residual = symmetrise(residual, spread, scan.skew)
        robust = (TAIL + 1) / (TAIL + residual**2 / spread)
        innovation += np.diag(noise / (scan.weights * robust))
        gain = dgesv(innovation, cross.T)[2].T
        covariance = covariance - gain @ cross.T
        posterior = Gaussian(mean + gain @ residual, (covariance + covariance.T) / 2)
        return replace(belief, moments=posterior)

    def relocate(self, start: Hypotheses, share: float, rng: np.random.Generator) -> "Unscented":
        """Restart the motion state. One Gaussian cannot keep a share of the old belief."""
        fresh = Unscented.start(start, self.site, self.typical_speed).moments
        mean, covariance = self.moments.mean.copy(), self.moments.covariance.copy()
        covariance[: state.SIZE] = covariance[:, : state.SIZE] = 0
        mean[: state.SIZE], covariance[: state.SIZE, : state.SIZE] = fresh.mean, fresh.covariance
        return replace(self, moments=Gaussian(mean, covariance))

    def bias(self, model: LinkModel) -> Floats:
        """The estimated shared offset and slope error, then each source's offset."""
        belief = self._with_biases_of(model)
        return belief.moments.mean[belief.rows[model]]

    def sample(self, count: int, rng: np.random.Generator) -> Floats:
        """Equally likely motion states, one per column."""
        motion = self.moments.head(state.SIZE)
        noise = rng.standard_normal((state.SIZE, count))
        return motion.mean[:, None] + motion.root @ noise

    def _expect(self, scan: Scan, xy: Floats) -> tuple[Prediction, Floats]:
        """The prediction at the sigma points, and the matrix that adds the biases to it."""
        prediction = scan.predict(xy)
        return prediction, self._bias_design(scan, prediction.slope @ SIGMA_WEIGHTS)

    def _bias_design(self, scan: Scan, slope: Floats) -> Floats:
        first, count = self.rows[scan.model].start, len(scan.sources)
        design = np.zeros((count, len(self.moments.mean)))
        design[:, first], design[:, first + 1] = 1, slope
        if len(scan.model.prior.source_std):
            design[np.arange(count), first + 2 + scan.sources] = 1
        return design

    def _with_biases_of(self: Same, model: LinkModel) -> Same:
        if model in self.rows:
            return self
        std, size = self._prior_std(model), len(self.moments.mean)
        covariance = np.diag(np.concatenate([np.zeros(size), std**2]))
        covariance[:size, :size] = self.moments.covariance
        moments = Gaussian(np.concatenate([self.moments.mean, np.zeros(len(std))]), covariance)
        return replace(
            self, moments=moments, rows=self.rows | {model: slice(size, size + len(std))}
        )

    def _prior_std(self, model: LinkModel) -> Floats:
        return np.concatenate([model.prior.shared_std, model.prior.source_std])
