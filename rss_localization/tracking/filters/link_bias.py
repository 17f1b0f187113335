"""The radios' biases given each particle's path: a small exact Kalman filter per particle.

The two shared biases g are jointly Gaussian. Given g, each source's offset is independent, with
mean  offset + lean . g  and variance `variance`. That form is closed under updates, so the cost is
linear in the number of sources.
"""

import math
from dataclasses import dataclass

import numpy as np

from rss_localization.arrays import Floats, Ints
from rss_localization.sensors.link_model import TAIL, BiasPrior, Prediction, symmetrise
from rss_localization.sensors.scan import Scan
from rss_localization.tracking.filters.belief import BIAS_TIME

AUDIBILITY_WEIGHT = 0.4  # whether a source is heard partly repeats what its strength says
NO_OWN_OFFSET = np.array([0, 1, 0, 0], dtype=np.float32).reshape(4, 1, 1)


@dataclass(frozen=True)
class LinkBias:
    """The last axis of each array runs over the particles."""

    prior: BiasPrior
    shared: Floats  # rows: the mean of g, then its precision as 00, 01, 11
    own: Floats  # offset, 1 + lean 0, lean 1 and variance, each of shape (sources, particles)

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
        factors = _single(np.vstack([weights, self.shared[:2] * weights]))
        own = (self.own[:3] @ factors[:, :, None]).sum(axis=0)[:, 0] - shared[0]
        return np.concatenate([shared, own])

    def forget(self, duration: float) -> "LinkBias":
        """Widen towards the prior's spread, so that the biases can follow a slow change."""
        share = -math.expm1(-duration / BIAS_TIME)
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

    def update(self, scan: Scan, prediction: Prediction) -> tuple["LinkBias", Floats]:
        """The filters after the scan, and each particle's log likelihood of it.

        The biases are integrated out by Laplace's method, after one reweighting step for the
        Student-t noise. For Gaussian noise that would be exact.
        """
        # Arrays of (sources, particles) take nearly all the time, so they are reused in place.
        values, noise, weights = np.array(
            [scan.values, scan.noise_variance, scan.weights], dtype=np.float32
        )[:, :, None]
        has_own = self.own.shape[1] > 0
        own = self.own.take(scan.sources, axis=1) if has_own else NO_OWN_OFFSET
        offset, h0, lean1, own_variance = own
        _, _, p00, p01, p11 = self.shared
        before, (g0, g1) = p00 * p11 - p01 * p01, _single(self.shared[:2])
        h1 = prediction.slope + lean1
        explained = h1 * g1
        explained += h0 * g0
        residual = values - prediction.mean
        residual -= offset
        residual -= explained
        variance = np.float32(scan.map_scale) * prediction.map_variance + noise
        if scan.places:
            variance = variance + prediction.place_variance

        # The particles know their biases about equally well, so the first speaks for all.
        k0, k1 = h0[:, :1], h1[:, :1]
        c00, c01, c11 = (float(p[0] / before[0]) for p in (p11, p01, p00))
        doubt = own_variance[:, :1] + k0 * (k0 * c00 - 2 * c01 * k1) + k1 * k1 * c11
        expected = variance + np.maximum(doubt, 0)
        residual = symmetrise(residual, expected, scan.skew)
        effective = residual * residual
        effective /= expected
        effective += TAIL
        effective *= variance / (weights * (TAIL + 1))
        precision = np.reciprocal(effective + own_variance)

        w0, w1 = precision * h0, precision * h1
        q00, q01, q11 = p00 + _dot(w0, h0), p01 + _dot(w0, h1), p11 + _dot(w1, h1)
        pull0, pull1 = _dot(w0, residual), _dot(w1, residual)
        after = q00 * q11 - q01 * q01
        step0, step1 = (q11 * pull0 - q01 * pull1) / after, (q00 * pull1 - q01 * pull0) / after

        scaled = np.subtract(residual, np.multiply(h0, _single(step0), out=w0), out=w0)
        scaled -= np.multiply(h1, _single(step1), out=w1)
        scaled *= precision
        misfit = np.square(np.multiply(scaled, effective, out=w1), out=w1)
        misfit /= TAIL * variance
        cost = weights[:, 0] @ np.log1p(misfit, out=misfit) * (TAIL + 1)
        cost += weights[:, 0] @ np.log(variance)
        cost += _dot(np.multiply(own_variance, scaled, out=w1), scaled)
        cost = cost + step0 * (p00 * step0 + 2 * p01 * step1) + p11 * step1 * step1
        cost += np.log(after / before)
        if prediction.audibility is not None:
            cost -= 2 * AUDIBILITY_WEIGHT * weights[:, 0] @ prediction.audibility

        if has_own:
            gain = np.multiply(own_variance, precision, out=precision)
            explained += residual
            offset += np.multiply(gain, explained, out=explained)
            lean1 -= np.multiply(gain, h1, out=h1)
            own[1::2] *= np.subtract(1, gain, out=gain)
        shared = np.array([self.shared[0] + step0, self.shared[1] + step1, q00, q01, q11])
        return LinkBias(self.prior, shared, self._own_with(scan.sources, own)), -0.5 * cost

    def _own_with(self, sources: Ints, changed: Floats) -> Floats:
        if not self.own.shape[1]:
            return self.own
        if sources.tolist() == list(range(self.own.shape[1])):
            return changed
        own = self.own.copy()
        own[:, sources] = changed
        return own


def _single(values: Floats) -> Floats:
    return values.astype(np.float32)


def _dot(first: Floats, second: Floats) -> Floats:
    return np.asarray(np.einsum("sp,sp->p", first, second))
