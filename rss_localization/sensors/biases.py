"""What each particle holds of one kind of link: its biases, and its sources' faults.

Given a particle's path, the readings are linear in the biases b, so those are Gaussian and are
integrated out (Rao-Blackwellisation). Each particle has its own mean. All share one precision A,
which hardly depends on the path. With the Jacobian H, residuals r, powers over variances W, and
each particle's robust weights u, whose mean over the particles is U,

    A+ = A + H' W U H,      d = A+^-1 H' W (u r),      b+ = b + d.

The likelihood is Laplace's approximation at the new mean: L(r - H d) exp(-d' A d / 2).
"""

from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np
from scipy.linalg.lapack import dposv

from rss_localization.arrays import Floats, Ints
from rss_localization.sensors import source_faults
from rss_localization.sensors.link_model import MOST_OWN_STATES, BiasPrior
from rss_localization.sensors.scan import Scan
from rss_localization.sensors.source_faults import Faults, ReadingErrors

LEAST_TRUST = 1e-3
MOST_TRUST = 1.5  # of a particle's robust weight over the usual one, or its step would overshoot

Same = TypeVar("Same", bound="ParticleBiases")


@dataclass(frozen=True)
class ParticleBiases:
    """It never changes. The last axis of `mean` and `faults` runs over the particles."""

    prior: BiasPrior
    mean: Floats
    precision: Floats
    faults: Floats  # the two fields of `Faults`, for all sources or for none

    @classmethod
    def start(cls, scan: Scan, count: int) -> "ParticleBiases":
        """Before the first scan of its kind."""
        std = scan.prior.std
        mean = np.zeros((len(std), count), dtype=np.float32)
        return cls(scan.prior, mean, np.diag(std**-2.0), no_faults(scan, count))

    def select(self: Same, particles: Ints) -> Same:
        """Those of the given particles."""
        return replace(
            self, mean=self.mean.take(particles, 1), faults=self.faults.take(particles, 2)
        )

    def stepped(self: Same, steps: Floats) -> Same:
        """With each particle's shared offset changed by so many of the prior's `step_std`."""
        mean = self.mean.copy()
        mean[0] += self.prior.step_std * steps
        return replace(self, mean=mean)

    def changed(self: Same, chosen: Ints, errors: ReadingErrors, rng: np.random.Generator) -> Same:
        """Of the chosen particles, half get a step in the gain, and half some sources shielded."""
        if not (self.prior.step_std or errors.shield_loss):
            return self
        faults, common = source_faults.without_common_offset(self.faults, errors)
        is_odd, mean, faults = chosen % 2 == 1, self.mean.copy(), faults.copy()
        covered, stepped = chosen[is_odd], chosen[~is_odd]
        faults[:, :, covered] = source_faults.shielded(faults.take(covered, 2), np.ones(1), errors)
        mean[0] += common
        mean[0, stepped] += rng.normal(0, self.prior.step_std, len(stepped))
        return replace(self, mean=mean, faults=faults)

    def widened(self, growth: Floats) -> "ParticleBiases":
        """With this added to their variances: (A^-1 + Q)^-1 = (1 + A Q)^-1 A."""
        scaled = np.eye(len(growth)) + self.precision * growth
        return replace(self, precision=np.linalg.solve(scaled, self.precision))

    def update(
        self, scan: Scan, states: Floats, weights: Floats
    ) -> tuple[Floats, "ParticleBiases"]:
        """Each particle's log likelihood of the scan, and the belief after it."""
        mean, before = self._aged(scan)
        expected, sources, errors = scan.predict(states), scan.sources, scan.model.errors
        shares, powers = weights.astype(np.float32), scan.weights.astype(np.float32)
        residual = scan.values[:, None].astype(np.float32) - scan.biased(expected, mean)
        variance, faults = scan.total_variance(expected), self._faults_before(scan)

        jacobian = scan.bias_jacobian(expected.slope @ shares)
        # A bias that is still unknown must not make its readings look like outliers.
        unknown = (jacobian * dposv(before, jacobian.T)[1].T).sum(axis=1, keepdims=True)
        spread = variance + unknown.astype(np.float32)
        bend, trust = source_faults.influence(residual, spread, faults, errors)
        usual = np.maximum(trust @ shares, LEAST_TRUST)
        typical = variance @ shares if variance.shape[1] > 1 else variance[:, 0]
        informed = jacobian.T * (powers * usual / typical)
        precision = before + informed @ jacobian
        gain = dposv(precision, informed)[1].astype(np.float32)
        trust *= 1 / usual[:, None]
        bent = np.multiply(bend, residual, out=bend)
        bent *= trust.clip(0, MOST_TRUST, out=trust)
        step = gain @ bent

        residual -= jacobian.astype(np.float32) @ step
        likelihood, faults = source_faults.log_likelihood(
            residual, variance, powers, faults, errors
        )
        likelihood -= 0.5 * np.einsum("bp,bp->p", step, before.astype(np.float32) @ step)
        after = self._faults_with(sources, faults)
        step += mean
        return likelihood, ParticleBiases(self.prior, step, precision, after)

    def _aged(self, scan: Scan) -> tuple[Floats, Floats]:
        """The mean and the precision, once the scan's lasting errors have had time to change."""
        if not (scan.has_lasting_states and scan.lasting):
            return self.mean, self.precision
        kept = np.ones(len(self.mean))
        kept[scan.lasting_rows] = scan.lasting.kept
        covariance = np.linalg.inv(self.precision) * kept * kept[:, None] + np.diag(1 - kept**2)
        return self.mean * kept[:, None].astype(np.float32), np.linalg.inv(covariance)

    def _faults_before(self, scan: Scan) -> Faults | None:
        if not self.faults.size:
            return None
        own = self.faults.take(scan.sources, 1)
        return Faults(own[0], own[1]).aged(scan.elapsed, scan.model.errors)

    def _faults_with(self, sources: Ints, changed: Faults | None) -> Floats:
        if changed is None:
            return self.faults
        faults = self.faults.copy()
        faults[0, sources], faults[1, sources] = changed
        return faults


def no_faults(scan: Scan, count: int) -> Floats:
    """Both fields of `Faults` for sound sources, in so many states."""
    model = scan.model
    is_watched = model.errors.fault_rate > 0 and model.source_count <= MOST_OWN_STATES
    return np.zeros((2, model.source_count * is_watched, count), dtype=np.float32)
