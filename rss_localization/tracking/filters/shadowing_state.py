"""The shadowing along each particle's path, as an AR(p) process (Noureddine 2012, 5.2 and 5.4.2).

The state is the radios' biases, then every source's shadowing at each of the path's last p knots.
Each particle has its own knots, regression and mean. All share one covariance, that of the mean
path, which turns a Kalman filter per particle into a few matrix products.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import block_diag, eigh

from rss_localization.arrays import Floats, Ints
from rss_localization.sensors.biases import BiasPrior, ParticleBiases
from rss_localization.sensors.link_model import Prediction
from rss_localization.sensors.robust import student_inflation, symmetrise
from rss_localization.sensors.scan import Scan, ScanNoise

NUGGET = 1e-4


@dataclass(frozen=True)
class Autoregression:
    """Of unit variance. A scan's map variance scales it."""

    order: int
    distance: float
    time: float
    cross_correlation: float
    knot_spacing: float = 0.15  # correlation distances; closer ones would shorten the memory


@dataclass(frozen=True)
class ShadowingState(ParticleBiases):
    """The last axis of `mean` and `knots` runs over the particles. The newest knot is first."""

    prior: BiasPrior
    process: Autoregression
    mean: Floats
    covariance: Floats
    knots: Floats  # (knots, 2, particles)
    times: Floats
    weights: Floats  # of the particles

    @classmethod
    def start(cls, prior: BiasPrior, process: Autoregression, count: int) -> "ShadowingState":
        """With no knot yet."""
        std = prior.std
        mean = np.zeros((len(std), count), dtype=np.float32)
        return cls(
            prior,
            process,
            mean,
            np.diag(std**2),
            np.empty((0, 2, count)),
            np.empty(0),
            np.full(count, 1 / count),
        )

    def select(self, particles: Ints) -> "ShadowingState":
        """The states of the given particles."""
        return replace(self, mean=self.mean.take(particles, 1), knots=self.knots.take(particles, 2))

    def average(self, weights: Floats) -> Floats:
        """The shared biases, then the sources' offsets, averaged over the particles."""
        return np.asarray(self.mean[: 2 + len(self.prior.source_std)] @ weights.astype(np.float32))

    def forget(self, duration: float) -> "ShadowingState":
        """Let the biases wander."""
        std, size = self.prior.std, len(self.covariance)
        growth = np.pad(self.prior.renewed(duration) * std**2, (0, size - len(std)))
        return replace(self, covariance=self.covariance + np.diag(growth))

    def weighted(self, weights: Floats) -> "ShadowingState":
        """They give the mean path."""
        return replace(self, weights=weights)

    def update(
        self, scan: Scan, noise: ScanNoise, prediction: Prediction, xy: Floats
    ) -> tuple[Floats, "ShadowingState"]:
        """Each particle's log likelihood of a scan at (2, N) positions, and the state after it."""
        count, sources, weights = len(self.prior.source_std), scan.sources, self.weights
        everywhere = np.broadcast_to(
            noise.map_scale * prediction.map_variance, prediction.mean.shape
        )
        scale = np.sqrt(everywhere @ weights)
        # A survey explains the broad part of the shadowing, so what it leaves changes sooner.
        reach = float(
            np.clip(
                np.mean(scale**2) / noise.map_scale / scan.model.noise.shadowing_variance, 1e-3, 1
            )
        )
        state, novelty = self._advance(scan.t, xy, weights, reach)
        between = _equicorrelated(count, self.process.cross_correlation)[:, sources] * scale

        design, rows = np.zeros((len(sources), len(state.mean))), np.arange(len(sources))
        design[:, 0], design[:, 1] = 1, prediction.slope @ weights
        design[rows, 2 + sources], design[rows, 2 + count + sources] = 1, scale
        residual: Floats = scan.values[:, None].astype(np.float32) - prediction.biased(
            sources, state.mean
        )
        residual -= scale[:, None].astype(np.float32) * state.mean[2 + count + sources]
        cross = state.covariance @ design.T
        innovation = design @ cross
        white = noise.variance if noise.unshadowed_variance is None else noise.unshadowed_variance
        expected = innovation.diagonal() + noise.variance
        residual = symmetrise(residual, expected[:, None].astype(np.float32), noise.skew)
        middle = residual @ weights
        surprise = middle**2 / (expected + residual**2 @ weights - middle**2)
        innovation += np.diag(white * np.maximum(student_inflation(surprise, noise.tail), 1.0))

        # In this basis, each particle's own innovation covariance is diagonal.
        shares, basis = eigh(between[sources] * scale[:, None], innovation)
        variances = (1 + shares[:, None] * novelty).astype(np.float32).clip(1e-3)
        whitened = basis.T.astype(np.float32) @ residual
        pull = whitened / variances
        mean = state.mean + (cross @ basis).astype(np.float32) @ pull
        mean[2 + count : 2 + 2 * count] += (between @ basis).astype(np.float32) @ (pull * novelty)
        covariance = state.covariance - (cross @ basis) @ (cross @ basis).T
        likelihood = -0.5 * (whitened * pull + np.log(variances)).sum(axis=0)
        return likelihood, replace(state, mean=mean, covariance=covariance)

    def _advance(
        self, t: float, xy: Floats, weights: Floats, reach: float
    ) -> tuple["ShadowingState", Floats]:
        """Add a knot. Also by how much each particle's new variance exceeds the shared one."""
        process, count = self.process, len(self.prior.source_std)
        biases = 2 + count
        knots, times = self.knots[: process.order], self.times[: process.order]
        points, ages = np.concatenate([xy[None], knots]), np.append(t, times)
        across = (points[:, None] - points).astype(np.float32)
        apart = np.sqrt(across[:, :, 0] ** 2 + across[:, :, 1] ** 2) / (reach * process.distance)
        waits = np.abs(ages[:, None] - ages)[..., None] / (reach * process.time)
        kernel = np.exp(-apart - waits).transpose(2, 0, 1)
        if len(knots) > 1:
            own = kernel[:, 1:, 1:] + NUGGET * np.eye(len(knots))
            regression = np.linalg.solve(own, kernel[:, 1:, :1])[..., 0].T
        else:
            regression = kernel[:, 1:, 0].T
        fresh = np.maximum(1 - (regression * kernel[:, 1:, 0].T).sum(axis=0), 0)

        past = self.mean[biases:].reshape(len(self.knots), count, len(weights))[: len(knots)]
        newest = (regression[:, None].astype(np.float32) * past).sum(axis=0)
        crowded = len(knots) > 1 and float(apart[1, 2] @ weights) < process.knot_spacing
        kept = np.arange(len(knots))[int(crowded) :][: max(process.order - 1, 0)]
        mixing = np.zeros((1 + len(kept), len(self.knots)))
        mixing[0, : len(knots)], mixing[1 + np.arange(len(kept)), kept] = regression @ weights, 1
        # NumPy 1.21's kron fails on the empty matrix of the first step.
        blocks = np.kron(mixing, np.eye(count)) if mixing.size else np.empty((count, 0))
        transition = block_diag(np.eye(biases), blocks)
        covariance = transition @ self.covariance @ transition.T
        block, shared = slice(biases, biases + count), float(fresh @ weights)
        covariance[block, block] += shared * _equicorrelated(count, process.cross_correlation)
        moved = replace(
            self,
            mean=np.vstack([self.mean[:biases], newest, *past[kept]]),
            covariance=covariance,
            knots=np.concatenate([xy[None], knots[kept]]),
            times=np.append(t, times[kept]),
        )
        return moved, (fresh - shared).astype(np.float32)


def _equicorrelated(count: int, correlation: float) -> Floats:
    return (1 - correlation) * np.eye(count) + correlation
