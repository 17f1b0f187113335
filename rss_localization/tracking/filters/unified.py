"""One unscented filter over fingerprinting and ranging (Prieto et al. 2015).

Inside the surveyed area it takes a Gaussian-mixture update over fingerprints. Outside, it ranges
with a path-loss exponent per anchor, which the filter itself estimates. Each counts by the share of
the belief that lies on its side, so crossing the border causes no jump.
"""

from dataclasses import dataclass, replace

import numpy as np

from rss_localization.arrays import Floats
from rss_localization.motion.state import POSITION
from rss_localization.sensors.link_model import TAIL, LinkModel, Prediction, symmetrise
from rss_localization.sensors.rssi import RssiModel
from rss_localization.sensors.scan import Scan
from rss_localization.site.path_loss import PIVOT_DB
from rss_localization.tracking.estimate import Gaussian
from rss_localization.tracking.filters.particle import normalise
from rss_localization.tracking.filters.unscented import Unscented
from rss_localization.tracking.filters.unscented_transform import SIGMA_WEIGHTS

EXPONENT_STD = 0.3  # of one anchor's exponent around the site's
# Fingerprints are read from the radio map, on a lattice that spans the belief.
STEPS = np.linspace(-3.3, 3.3, 15)
LATTICE = np.array([(x, y) for x in STEPS for y in STEPS]).T
KERNEL = 0.25**2  # variance of a fingerprint's kernel, as a share of the belief's
SURVEYED = (0.1, 0.3)  # shares of explained shadowing between which the border lies


@dataclass(frozen=True)
class Unified(Unscented):
    """The exponents follow the other biases of the site's RSSI."""

    def update(self, scan: Scan) -> "Unified":
        """Fuse readings by fingerprinting, by ranging, or partly by each."""
        if not isinstance(scan.model, RssiModel) or scan.places:
            return super().update(scan)
        belief, inside = self._with_biases_of(scan.model)._fingerprint(scan)
        if inside > 1e-3:
            belief = belief._calibrate(replace(scan, weights=inside * scan.weights), scan.model)
        if inside < 1 - 1e-3:
            belief = Unscented.update(belief, replace(scan, weights=(1 - inside) * scan.weights))
        return belief

    def bias(self, model: LinkModel) -> Floats:
        """Without the exponents."""
        return super().bias(model)[: 2 + len(model.prior.source_std)]

    def _prior_std(self, model: LinkModel) -> Floats:
        own = len(model.prior.source_std) if isinstance(model, RssiModel) else 0
        return np.append(super()._prior_std(model), np.full(own, EXPONENT_STD))

    def _expect(self, scan: Scan, xy: Floats) -> tuple[Prediction, Floats]:
        if not isinstance(scan.model, RssiModel) or scan.places:
            return super()._expect(scan, xy)
        plain = scan.model.path_loss(scan.sources, xy)
        slope = plain.slope @ SIGMA_WEIGHTS
        return plain, self._bias_design(scan, slope) + self._exponent_design(scan, slope)

    def _exponent_design(self, scan: Scan, slope: Floats) -> Floats:
        design, own = np.zeros((len(slope), len(self.moments.mean))), scan.model.prior.source_std
        if len(own):
            first = self.rows[scan.model].start + 2 + len(own)
            design[np.arange(len(slope)), first + scan.sources] = slope - PIVOT_DB
        return design

    def _fingerprint(self, scan: Scan) -> tuple["Unified", float]:
        """Algorithm 2 of the paper, and the share of the belief that is in the surveyed area."""
        mean, covariance = self.moments.mean, self.moments.covariance
        spread = (1 + KERNEL) * covariance[POSITION, POSITION] + 1e-9 * np.eye(2)
        offsets = np.linalg.cholesky(spread) @ LATTICE
        gain = np.linalg.solve(spread, covariance[POSITION]).T
        states = mean[:, None] + gain @ offsets
        prediction = scan.predict(scan.antenna_positions(states))
        known = 1 - (prediction.map_variance / scan.model.noise.shadowing_variance).mean(axis=0)
        surveyed = np.interp(known, SURVEYED, (0, 1)) * np.ones(LATTICE.shape[1])
        prior = normalise(-0.5 * (LATTICE**2).sum(axis=0))
        if (inside := float(prior @ surveyed)) < 1e-3:
            return self, 0.0

        # One reading is as noisy as one reading. The paper's standard error would be far narrower.
        rest = covariance - gain @ covariance[POSITION]
        rows = self.rows[scan.model]
        variance = scan.noise_variance[:, None] + scan.map_scale * prediction.map_variance
        variance = variance + rest[rows.start, rows.start]
        residual: Floats = scan.values[:, None] - prediction.biased(scan.sources, states[rows])
        residual = symmetrise(residual, variance, scan.skew)
        costs = (TAIL + 1) * np.log1p(residual**2 / (TAIL * variance)) + np.log(variance)
        likelihood = normalise(-0.5 * scan.weights @ costs)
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

    def _calibrate(self, scan: Scan, model: RssiModel) -> "Unified":
        """At the estimate, learn the gains from the readings and the exponents from the map."""
        mean, rows, count = self.moments.mean, self.rows[model], len(scan.sources)
        here = scan.antenna_positions(mean[:, None])
        mapped, plain = scan.predict(here), model.path_loss(scan.sources, here)
        slope = plain.slope[:, 0]
        stacked = np.vstack([self._bias_design(scan, slope), self._exponent_design(scan, slope)])
        readings = np.append(scan.values - mapped.mean[:, 0], (mapped.mean - plain.mean)[:, 0])
        noise = scan.noise_variance + scan.map_scale * mapped.map_variance[:, 0]
        noise = np.append(noise, np.full(count, model.noise.shadowing_variance)) / np.tile(
            scan.weights, 2
        )
        cross = self.moments.covariance @ stacked.T
        gain = np.linalg.solve(stacked @ cross + np.diag(noise), cross.T).T
        gain[: rows.start] = 0  # the fingerprints have already told the motion states all this
        kept = np.eye(len(mean)) - gain @ stacked
        covariance = kept @ self.moments.covariance @ kept.T + (gain * noise) @ gain.T
        return replace(
            self, moments=Gaussian(mean + gain @ (readings - stacked @ mean), covariance)
        )
