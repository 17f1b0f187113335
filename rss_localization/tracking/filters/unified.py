"""One unscented filter over fingerprinting and ranging (Prieto et al. 2015).

Inside the surveyed area it takes a Gaussian-mixture update over fingerprints. Outside, it ranges
with a path-loss exponent per anchor, which the filter itself estimates. Each counts by the share of
the belief that lies on its side, so crossing the border causes no jump.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import block_diag

from rss_localization.arrays import Floats
from rss_localization.gaussian import Gaussian
from rss_localization.motion.state import POSITION, SIZE
from rss_localization.sensors.biases import BiasPrior
from rss_localization.sensors.model import MeasurementModel
from rss_localization.sensors.robust import symmetrise
from rss_localization.sensors.scan_model import ScanModel
from rss_localization.site.path_loss import PIVOT_DB
from rss_localization.tracking.filters.sampling import normalise
from rss_localization.tracking.filters.unscented import Unscented

# Fingerprints are read from the radio map, on a lattice that spans the belief.
STEPS = np.linspace(-3.3, 3.3, 15)
LATTICE = np.array([(x, y) for x in STEPS for y in STEPS]).T


@dataclass(frozen=True)
class UnifiedParameters:
    """All are empirical."""

    exponent_std: float = 0.3  # of one anchor's exponent around the site's
    kernel: float = 0.25**2  # variance of a fingerprint's kernel, as a share of the belief's
    border: tuple[float, float] = (0.1, 0.3)  # shares of explained shadowing at the survey's edge


@dataclass(frozen=True)
class Unified(Unscented):
    """The exponents follow the other biases of the site's RSSI."""

    parameters: UnifiedParameters = UnifiedParameters()

    def update(self, measurement: MeasurementModel) -> "Unified":
        """Fuse readings by fingerprinting, by ranging, or partly by each."""
        if (measured := measurement.fingerprint()) is None:
            return super().update(measurement)
        belief, inside = self._with_biases_of(measured.bias_prior)._fingerprint(measured)
        if inside > 1e-3:
            belief = belief._calibrate(measured.weighted(inside * measured.noise.weights))
        if inside < 1 - 1e-3:
            belief = belief._range(measured.weighted((1 - inside) * measured.noise.weights))
        return belief

    def bias(self, prior: BiasPrior) -> Floats:
        """Without the exponents."""
        return super().bias(prior)[: len(prior.std)]

    def _prior_std(self, prior: BiasPrior) -> Floats:
        own = len(prior.source_std) * prior.is_path_loss
        return np.append(prior.std, np.full(own, self.parameters.exponent_std))

    def _range(self, measured: ScanModel) -> "Unified":
        """The unscented update on path loss alone."""
        scan = measured.scan
        linear = measured.linearise(
            self.moments.head(SIZE), lambda at: scan.model.predict_unmapped(scan.sources, at[:2])
        )
        assert linear.bias_jacobian is not None
        jacobian = np.hstack([linear.bias_jacobian, _per_exponent(linear.bias_jacobian)])
        return self._corrected(replace(linear, bias_jacobian=jacobian), measured.bias_prior)

    def _fingerprint(self, measured: ScanModel) -> tuple["Unified", float]:
        """Algorithm 2 of the paper, and the share of the belief that is in the surveyed area."""
        mean, covariance = self.moments.mean, self.moments.covariance
        scan, noise = measured.scan, measured.noise
        spread = (1 + self.parameters.kernel) * covariance[POSITION, POSITION] + 1e-9 * np.eye(2)
        offsets = np.linalg.cholesky(spread) @ LATTICE
        gain = np.linalg.solve(spread, covariance[POSITION]).T
        states = mean[:, None] + gain @ offsets
        prediction = measured.predict(measured.at_antenna(states[:SIZE]))
        known = 1 - (prediction.map_variance / scan.model.noise.shadowing_variance).mean(axis=0)
        surveyed = np.interp(known, self.parameters.border, (0, 1)) * np.ones(LATTICE.shape[1])
        prior = normalise(-0.5 * (LATTICE**2).sum(axis=0))
        if (inside := float(prior @ surveyed)) < 1e-3:
            return self, 0.0

        # One reading is as noisy as one reading. The paper's standard error would be far narrower.
        rest = covariance - gain @ covariance[POSITION]
        rows = self.rows[measured.bias_prior]
        variance = noise.variance[:, None] + noise.map_scale * prediction.map_variance
        variance = variance + rest[rows.start, rows.start]
        residual: Floats = scan.values[:, None] - prediction.biased(scan.sources, states[rows])
        residual = symmetrise(residual, variance, noise.skew)
        costs = (noise.tail + 1) * np.log1p(residual**2 / (noise.tail * variance)) + np.log(
            variance
        )
        likelihood = normalise(-0.5 * noise.weights @ costs)
        neutral = (prior * surveyed) @ likelihood / inside
        weights = prior * (surveyed * likelihood + (1 - surveyed) * neutral) + 1e-300
        weights /= weights.sum()
        shift = offsets @ weights
        scatter = (offsets * weights) @ offsets.T - np.outer(shift, shift)
        # The lattice is cut off, so even an empty update would lose a little of the spread.
        scatter /= prior @ LATTICE[0] ** 2
        return replace(
            self, moments=Gaussian(mean + gain @ shift, rest + gain @ scatter @ gain.T)
        ), inside

    def _calibrate(self, measured: ScanModel) -> "Unified":
        """At the estimate, learn the gains from the readings and the exponents from the map."""
        scan, mean, rows = measured.scan, self.moments.mean, self.rows[measured.bias_prior]
        here, count = measured.at_antenna(mean[:SIZE, None]), len(scan.sources)
        mapped, plain = measured.predict(here), scan.model.predict_unmapped(scan.sources, here[:2])
        per_bias = measured.bias_jacobian(plain.slope[:, 0])
        stacked = np.zeros((2 * count, len(mean)))
        stacked[:, rows] = block_diag(per_bias, _per_exponent(per_bias))
        readings = np.append(scan.values - mapped.mean[:, 0], (mapped.mean - plain.mean)[:, 0])
        noise = measured.noise.variance + measured.noise.map_scale * mapped.map_variance[:, 0]
        noise = np.append(noise, np.full(count, scan.model.noise.shadowing_variance))
        noise /= np.tile(measured.noise.weights, 2)
        cross = self.moments.covariance @ stacked.T
        gain = np.linalg.solve(stacked @ cross + np.diag(noise), cross.T).T
        gain[: rows.start] = 0  # the fingerprints have already told the motion states all this
        kept = np.eye(len(mean)) - gain @ stacked
        covariance = kept @ self.moments.covariance @ kept.T + (gain * noise) @ gain.T
        return replace(
            self, moments=Gaussian(mean + gain @ (readings - stacked @ mean), covariance)
        )


def _per_exponent(per_bias: Floats) -> Floats:
    """The readings' Jacobian for each source's exponent, from that for the other biases."""
    return np.asarray(per_bias[:, 2:] * (per_bias[:, 1:2] - PIVOT_DB))
