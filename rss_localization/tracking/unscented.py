"""An unscented Kalman filter, with the radios' biases after the motion state."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from rss_localization.arrays import Floats
from rss_localization.motion import state
from rss_localization.motion.state import HEADING, POSITION, Move
from rss_localization.radio.link_model import TAIL, LinkModel, Prediction, symmetrise
from rss_localization.radio.scan import Scan
from rss_localization.radio.site import Site
from rss_localization.tracking.belief import BIAS_TIME, Hypotheses, Transition, stray_weight
from rss_localization.tracking.estimate import Gaussian
from rss_localization.tracking.unscented_transform import (
    propagate,
    recombine,
    sigma_offsets,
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
        offsets = sigma_offsets(belief.moments.root)
        prediction, images = belief._expect(scan, mean[:, None] + offsets)
        expected, cross = recombine(offsets, images)

        lasting = scan.map_scale * prediction.map_variance + prediction.place_variance
        noise = scan.noise_variance + lasting.mean(axis=1)
        spread = expected.covariance.diagonal() + noise
        residual = symmetrise(scan.values - expected.mean, spread, scan.skew)
        robust = (TAIL + 1) / (TAIL + residual**2 / spread)
        innovation = expected.covariance + np.diag(noise / (scan.weights * robust))
        gain = np.linalg.solve(innovation, cross.T).T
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

    def _expect(self, scan: Scan, points: Floats) -> tuple[Prediction, Floats]:
        """The prediction at each sigma point, and its mean with that point's biases."""
        prediction = scan.predict(scan.antenna_positions(points))
        return prediction, prediction.biased(scan.sources, points[self.rows[scan.model]])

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
