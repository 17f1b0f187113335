"""The radios' biases given each particle's path: a small robust Kalman filter per particle."""

from dataclasses import dataclass

import numpy as np

from rss_localization.arrays import Floats, Ints
from rss_localization.sensors.bias_update import update_biases
from rss_localization.sensors.biases import BiasPrior, ParticleBiases
from rss_localization.sensors.link_model import Prediction
from rss_localization.sensors.scan import Scan, ScanNoise


@dataclass(frozen=True)
class LinkBias(ParticleBiases):
    """The last axis of each array runs over the particles."""

    prior: BiasPrior
    shared: Floats  # as in `BiasUpdate`
    own: Floats  # as in `BiasUpdate`, for all sources

    @classmethod
    def start(cls, prior: BiasPrior, count: int, mean: Floats | None = None) -> "LinkBias":
        """The prior for `count` particles, centred on `mean` if given."""
        shared = np.zeros((5, count))
        shared[[2, 4]] = prior.shared_std[:, None] ** -2
        own = np.zeros((4, len(prior.source_std), count), dtype=np.float32)
        own[1], own[3] = 1, prior.source_std[:, None] ** 2
        if mean is not None:
            shared[:2], own[0] = mean[:2, None], mean[2:, None]
        return cls(prior, shared, own)

    def select(self, particles: Ints) -> "LinkBias":
        """The filters of the given particles."""
        return LinkBias(self.prior, self.shared.take(particles, 1), self.own.take(particles, 2))

    def average(self, weights: Floats) -> Floats:
        """The shared biases, then the sources' offsets, averaged over the particles."""
        shared = self.shared[:2] @ weights
        factors = np.vstack([weights, self.shared[:2] * weights]).astype(np.float32)
        own = (self.own[:3] @ factors[:, :, None]).sum(axis=0)[:, 0] - shared[0]
        return np.concatenate([shared, own])

    def forget(self, duration: float) -> "LinkBias":
        """Widen towards the prior's spread, so that the biases can follow a slow change."""
        share = self.prior.renewed(duration)
        shared, own = self.shared.copy(), self.own.copy()
        p00, p01, p11 = shared[2:]
        determinant = p00 * p11 - p01**2
        prior = self.prior.shared_std**2
        c00, c11 = (p / determinant for p in (p11, p00))
        c00, c11 = c00 + share * (prior[0] - c00), c11 + share * (prior[1] - c11)
        c01 = (share - 1) * p01 / determinant
        shared[2:] = np.array([c11, -c01, c00]) / (c00 * c11 - c01**2)
        own[3] += np.float32(share) * (
            self.prior.source_std[:, None].astype(np.float32) ** 2 - own[3]
        )
        return LinkBias(self.prior, shared, own)

    def update(
        self, scan: Scan, noise: ScanNoise, prediction: Prediction, xy: Floats
    ) -> tuple[Floats, "LinkBias"]:
        """Each particle's log likelihood of the scan, and the filters after it."""
        values, white, weights = np.array([scan.values, noise.variance, noise.weights], np.float32)
        variance = np.float32(noise.map_scale) * prediction.map_variance + white[:, None]
        if scan.places:
            variance = variance + prediction.place_variance
        shared, own, likelihood = update_biases(
            self.shared,
            self.own,
            scan.sources,
            values[:, None] - prediction.mean,
            prediction.slope,
            variance,
            weights,
            noise.skew,
            noise.tail,
        )
        return likelihood, LinkBias(self.prior, shared, self._own_with(scan.sources, own))

    def _own_with(self, sources: Ints, changed: Floats) -> Floats:
        if not self.own.shape[1]:
            return self.own
        if sources.tolist() == list(range(self.own.shape[1])):
            return changed
        own = self.own.copy()
        own[:, sources] = changed
        return own
