"""A bank of unscented Kalman filters, with the radios' biases after the motion state."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from rss_localization.arrays import Floats
from rss_localization.gaussian import Gaussian
from rss_localization.motion.state import POSITION, SIZE, Move
from rss_localization.sensors.biases import BiasPrior
from rss_localization.sensors.model import MeasurementModel
from rss_localization.sensors.scan_model import ScanModel
from rss_localization.site.site import Site
from rss_localization.tracking.filters import bank
from rss_localization.tracking.filters.belief import Hypotheses, Transition
from rss_localization.tracking.filters.gaussian_sum import GaussianSum, diagonals
from rss_localization.tracking.filters.gaussian_update import (
    NODE_WEIGHTS,
    Lattice,
    Residuals,
    corrected,
)
from rss_localization.tracking.filters.unscented_transform import propagate

Same = TypeVar("Same", bound="Unscented")
_MOTION = np.eye(SIZE)


@dataclass(frozen=True)
class Unscented:
    """A kind of reading gets its bias states when it is first seen."""

    components: GaussianSum
    rows: dict[BiasPrior, slice]
    site: Site
    typical_speed: float
    bank_parameters: bank.BankParameters = bank.BankParameters()

    @classmethod
    def start(cls, start: Hypotheses, site: Site, typical_speed: float) -> "Unscented":
        """With a few Gaussians that cover the hypotheses."""
        components = bank.first_bank(start, typical_speed, cls.bank_parameters)
        return cls(components, {}, site, typical_speed, cls.bank_parameters)

    @property
    def moments(self) -> Gaussian:
        """Of the motion state, followed by the biases."""
        return self.components.moments

    def predict(
        self, moves: Sequence[Move], duration: float, rng: np.random.Generator, *, trace: bool
    ) -> tuple["Unscented", Transition | None]:
        """Apply the moves, and let the biases and the level of noise wander."""
        moved, cross = propagate(self.components, moves, trace=trace)
        for prior, rows in self.rows.items():
            growth = prior.renewed(duration) * self._prior_std(prior) ** 2
            diagonals(moved.covariances)[:, rows] += growth
        if moves:
            centre = moves[-1].errors.noisiness_centre
            moved = bank.with_levels_mixed(moved, duration, centre, self.bank_parameters)
        transition = None if cross is None else Transition(moved.moments, cross)
        return replace(self, components=bank.reduced(moved, self.bank_parameters)), transition

    def update(self: Same, measurement: MeasurementModel) -> Same:
        """Fuse a measurement: on a lattice if it is a scan or depends on the position alone."""
        prior = measurement.bias_prior
        belief = self._with_biases_of(prior) if prior else self
        if scan := measurement.radio_scan():
            return belief._scanned(scan)
        if not (prior or measurement.linearise(self.moments.head(SIZE)).jacobian[:, 2:].any()):
            lattice = Lattice.over(belief.components, _MOTION[POSITION])
            likelihood, _ = measurement.log_likelihood(lattice.columns[:SIZE], None)
            if weighed := lattice.weighed(likelihood):
                return replace(belief, components=weighed)
        return replace(belief, components=belief._corrected(measurement))

    def relocate(self, start: Hypotheses, share: float, rng: np.random.Generator) -> "Unscented":
        """Add Gaussians that cover the hypotheses."""
        old, parameters = self.moments, self.bank_parameters
        fresh = bank.first_bank(start, self.typical_speed, parameters).extended(old.mean[SIZE:])
        fresh.means[:, SIZE:] = old.mean[SIZE:]
        fresh.covariances[:, SIZE:, SIZE:] = old.covariance[SIZE:, SIZE:]
        both = GaussianSum.joined([fresh, self.components], [share, 1 - share])
        return replace(self, components=bank.reduced(both, parameters))

    def with_headings(self, start: Hypotheses, rng: np.random.Generator) -> "Unscented":
        """With Gaussians that cover them."""
        turned = bank.with_headings(self.components, start, self.bank_parameters)
        return replace(self, components=turned)

    def resized(self, share: float, rng: np.random.Generator) -> "Unscented":
        """It has no particles."""
        return self

    def bias(self, prior: BiasPrior) -> Floats:
        """The estimated shared offset and slope error, then each source's offset."""
        belief = self._with_biases_of(prior)
        return belief.moments.mean[belief.rows[prior]]

    def sample(self, count: int, rng: np.random.Generator) -> Floats:
        """Equally likely motion states, one per column."""
        return self.components.head(SIZE).sample(count, rng)

    def _scanned(self: Same, measured: ScanModel) -> Same:
        """With the biases integrated out at each node."""
        scan, noise, prior = measured.scan, measured.noise, measured.bias_prior
        lattice = Lattice.over(self.components, measured.at_antenna(_MOTION)[POSITION])
        states, first = lattice.columns, self.rows[prior].start
        expected = measured.predict(measured.at_antenna(states[:SIZE]))
        slopes = lattice.stacked(expected.slope)
        slope = self.components.weights @ (slopes @ NODE_WEIGHTS)
        design = self._design(measured, measured.bias_jacobian(slope))
        values = scan.values[:, None] - expected.mean - design @ states
        values -= (expected.slope - slope[:, None]) * states[first + 1]
        variance = noise.map_scale * expected.map_variance + expected.place_variance
        variance = variance + noise.variance[:, None] + np.zeros(states.shape[1])
        stacked = lattice.stacked(values), lattice.stacked(variance), design[None]
        after = lattice.corrected(Residuals(*stacked, noise.weights, noise.skew, noise.tail))
        return replace(self, components=after or self._corrected(measured))

    def _corrected(self, measurement: MeasurementModel) -> GaussianSum:
        """Linearised once for each hypothesis, whose levels of noise lie close together."""
        poses, parts = bank.hypotheses(self.components.head(SIZE)), []
        for mean, covariance in zip(poses.means, poses.covariances, strict=True):
            linear = measurement.linearise(Gaussian(mean, covariance))
            design: Floats = np.zeros((len(linear.residual), self.components.means.shape[1]))
            if measurement.bias_prior and linear.bias_jacobian is not None:
                design = self._design(measurement, linear.bias_jacobian)
            design[:, :SIZE] = linear.jacobian
            at_origin = linear.residual + linear.jacobian @ mean
            parts.append((at_origin[:, None], linear.variance[:, None], design))
        values, variance, design = (
            np.repeat(part, bank.LEVEL_COUNT, axis=0) for part in zip(*parts, strict=True)
        )
        values = values - design @ self.components.means[:, :, None]
        weights = linear.weights * np.ones(len(linear.residual))
        residuals = Residuals(values, variance, design, weights, linear.skew, linear.tail)
        return corrected(self.components, residuals)

    def _design(self, measurement: MeasurementModel, bias_jacobian: Floats) -> Floats:
        """That Jacobian, with a column for every state."""
        assert measurement.bias_prior
        first = self.rows[measurement.bias_prior].start
        design = np.zeros((len(bias_jacobian), self.components.means.shape[1]))
        design[:, first : first + bias_jacobian.shape[1]] = bias_jacobian
        return design

    def _with_biases_of(self: Same, prior: BiasPrior) -> Same:
        if prior in self.rows:
            return self
        std, size = self._prior_std(prior), self.components.means.shape[1]
        rows = self.rows | {prior: slice(size, size + len(std))}
        return replace(self, components=self.components.extended(std), rows=rows)

    def _prior_std(self, prior: BiasPrior) -> Floats:
        return prior.std
