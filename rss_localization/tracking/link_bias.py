"""The radios' biases given each particle's path: a small exact Kalman filter per particle.

The two shared biases g are jointly Gaussian. Given g, each source's offset is independent, with
mean  offset + lean . g  and variance `variance`. That form is closed under updates, so the cost is
linear in the number of sources.
"""

import math
from dataclasses import dataclass

import numpy as np

from rss_localization.arrays import Floats, Ints
from rss_localization.radio.link_model import TAIL, BiasPrior, Prediction, symmetrise
from rss_localization.radio.scan import Scan
from rss_localization.tracking.belief import BIAS_TIME


@dataclass(frozen=True)
class LinkBias:
    """The last axis of each array runs over the particles."""

    prior: BiasPrior
    shared: Floats  # rows: the mean of g, then its precision as 00, 01, 11
    own: Floats  # offset, lean 0, lean 1 and variance, each of shape (sources, particles)

    @classmethod
    def start(cls, prior: BiasPrior, count: int, mean: Floats | None = None) -> "LinkBias":
        """The prior for `count` particles, centred on `mean` if given."""
        shared = np.zeros((5, count))
        shared[[2, 4]] = prior.shared_std[:, None] ** -2
        own = np.zeros((4, len(prior.source_std), count), dtype=np.float32)
        own[3] = prior.source_std[:, None] ** 2
        if mean is not None:
            shared[:2], own[0] = mean[:2, None], mean[2:, None]
        return cls(prior, shared, own)

    def select(self, particles: Ints) -> "LinkBias":
        """The filters of the given particles."""
        return LinkBias(self.prior, self.shared.take(particles, 1), self.own.take(particles, 2))

    def means(self) -> Floats:
        """Each particle's shared biases, then its sources' offsets."""
        shared = self.shared[:2].astype(np.float32)
        return np.vstack([shared, self.own[0] + self.own[1] * shared[0] + self.own[2] * shared[1]])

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
        values, noise, weights = (
            column.astype(np.float32)[:, None]
            for column in (scan.values, scan.noise_variance, scan.weights)
        )
        has_own = self.own.shape[1] > 0
        nothing = np.zeros((4, 1, 1), dtype=np.float32)
        offset, lean0, lean1, own_variance = self.own[:, scan.sources] if has_own else nothing
        g0, g1, p00, p01, p11 = self.shared
        h0, h1 = 1 + lean0, prediction.slope + lean1
        residual = values - prediction.mean - offset - h0 * _single(g0) - h1 * _single(g1)
        variance = noise + np.float32(scan.map_scale) * prediction.map_variance
        variance = variance + prediction.place_variance

        before = p00 * p11 - p01**2
        c00, c01, c11 = _single(np.array([p11, -2 * p01, p00]) / before)
        expected = variance + own_variance + h0 * (h0 * c00 + h1 * c01) + h1 * h1 * c11
        residual = symmetrise(residual, expected, scan.skew)
        robust = (TAIL + 1) / (TAIL + residual**2 / expected)
        effective = variance / (weights * robust)
        precision = 1 / (effective + own_variance)

        w0, w1 = precision * h0, precision * h1
        q00, q01, q11 = p00 + _dot(w0, h0), p01 + _dot(w0, h1), p11 + _dot(w1, h1)
        pull0, pull1 = _dot(w0, residual), _dot(w1, residual)
        after = q00 * q11 - q01**2
        step0, step1 = (q11 * pull0 - q01 * pull1) / after, (q00 * pull1 - q01 * pull0) / after

        scaled = precision * (residual - h0 * _single(step0) - h1 * _single(step1))
        misfit = (TAIL + 1) * np.log1p((scaled * effective) ** 2 / (TAIL * variance))
        cost = (weights * (misfit + np.log(variance)) + own_variance * scaled**2).sum(axis=0)
        cost = cost + p00 * step0**2 + 2 * p01 * step0 * step1 + p11 * step1**2
        cost += np.log(after / before)
        if prediction.audibility is not None:
            cost -= 2 * (weights.T @ prediction.audibility)[0]

        own = self.own
        if has_own:
            gain = own_variance * precision
            own = own.copy()
            own[0, scan.sources] += gain * (residual + h0 * _single(g0) + h1 * _single(g1))
            own[1, scan.sources] -= gain * h0
            own[2, scan.sources] -= gain * h1
            own[3, scan.sources] *= 1 - gain
        shared = np.array([g0 + step0, g1 + step1, q00, q01, q11])
        return LinkBias(self.prior, shared, own), -0.5 * cost


def _single(values: Floats) -> Floats:
    return values.astype(np.float32)


def _dot(first: Floats, second: Floats) -> Floats:
    return np.asarray((first * second).sum(axis=0))
