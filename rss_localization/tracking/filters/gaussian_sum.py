"""A weighted sum of Gaussians, stacked so that one NumPy call serves them all."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rss_localization.arrays import Floats, Ints
from rss_localization.gaussian import Gaussian
from rss_localization.tracking.filters.sampling import normalise, systematic_resample


@dataclass(frozen=True)
class GaussianSum:
    """The first axis of each array runs over the components."""

    weights: Floats
    means: Floats
    covariances: Floats
    faults: Floats  # of the sources: values that each component carries, with no spread

    @classmethod
    def joined(cls, parts: Sequence["GaussianSum"], shares: Sequence[float]) -> "GaussianSum":
        """The components of all parts, each part with its share of the probability."""
        return cls(
            np.concatenate([share * p.weights for p, share in zip(parts, shares, strict=True)]),
            np.concatenate([part.means for part in parts]),
            np.concatenate([part.covariances for part in parts]),
            np.concatenate([part.faults for part in parts]),
        )

    @cached_property
    def moments(self) -> Gaussian:
        """Of the whole sum."""
        weights, size = self.weights, self.means.shape[1]
        mean = weights @ self.means
        away, within = self.means - mean, weights @ self.covariances.reshape(len(weights), -1)
        return Gaussian(mean, within.reshape(size, size) + (away.T * weights) @ away)

    @property
    def roots(self) -> Floats:
        """Lower triangular L with L L' = covariance, even if singular, as at a standstill."""
        padded = self.covariances.copy()
        diagonal = diagonals(padded)
        diagonal += 1e-10 * diagonal + 1e-14
        try:
            return np.linalg.cholesky(padded)
        except np.linalg.LinAlgError:
            roots = (Gaussian(*pair).root for pair in zip(self.means, padded, strict=True))
            return np.array([np.transpose(np.linalg.qr(root.T, mode="r")) for root in roots])

    def blended(self, shares: Floats) -> "GaussianSum":
        """Component i has the moments of `shares[i, j]` of each component j's probability."""
        parts = shares * self.weights + 1e-300
        weights = parts.sum(axis=1)
        parts /= weights[:, None]
        means = parts @ self.means
        away = self.means - means[:, None]
        covariances = transposed(away * parts[:, :, None]) @ away
        covariances += (parts @ self.covariances.reshape(len(self.weights), -1)).reshape(
            covariances.shape
        )
        return GaussianSum(weights / weights.sum(), means, covariances, parts @ self.faults)

    def reweighted(self, evidence: Floats) -> "GaussianSum":
        """By each component's log likelihood of something that does not depend on its state."""
        return GaussianSum(self._weights_after(evidence), self.means, self.covariances, self.faults)

    def updated(self, evidence: Floats, means: Floats, covariances: Floats) -> "GaussianSum":
        """With each component's log likelihood of a measurement, and its moments after it."""
        symmetric = (covariances + transposed(covariances)) / 2
        return GaussianSum(self._weights_after(evidence), means, symmetric, self.faults)

    def extended(self, states: int, faults: int) -> "GaussianSum":
        """With so many more of each, which are zero."""
        return GaussianSum(
            self.weights,
            np.pad(self.means, ((0, 0), (0, states))),
            np.pad(self.covariances, ((0, 0), (0, states), (0, states))),
            np.pad(self.faults, ((0, 0), (0, faults))),
        )

    def with_prior(self, rows: slice, std: Floats) -> "GaussianSum":
        """With these states independent, and of zero mean."""
        means, covariances = self.means.copy(), self.covariances.copy()
        means[:, rows] = covariances[:, rows] = covariances[:, :, rows] = 0
        diagonals(covariances)[:, rows] = std**2
        return GaussianSum(self.weights, means, covariances, self.faults)

    def decayed(self, rows: Ints, kept: Floats) -> "GaussianSum":
        """After a step of these states, which are Gauss-Markov with unit variance."""
        factors = np.ones(self.means.shape[1])
        factors[rows] = kept
        covariances = self.covariances * (factors * factors[:, None]) + np.diag(1 - factors**2)
        return GaussianSum(self.weights, self.means * factors, covariances, self.faults)

    def sample(self, count: int, rng: np.random.Generator) -> Floats:
        """Equally likely states, one per column."""
        chosen = systematic_resample(self.weights, count, rng)
        noise = rng.standard_normal((count, self.means.shape[1], 1))
        return np.asarray((self.means[chosen] + (self.roots[chosen] @ noise)[:, :, 0]).T)

    def head(self, size: int) -> "GaussianSum":
        """The marginal of the first `size` states."""
        means, covariances = self.means[:, :size], self.covariances[:, :size, :size]
        return GaussianSum(self.weights, means, covariances, self.faults)

    def _weights_after(self, evidence: Floats) -> Floats:
        return normalise(np.log(self.weights) + evidence) + 1e-200


def transposed(matrices: Floats) -> Floats:
    """Each matrix of a stack."""
    return matrices.swapaxes(-1, -2)


def diagonals(matrices: Floats) -> Floats:
    """A view of a stack's diagonals that can be written to."""
    view = matrices.diagonal(0, 1, 2)
    view.setflags(write=True)
    return view
