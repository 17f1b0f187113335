"""The shadowing along each particle's path, as an AR(p) process (Noureddine 2012, 5.2 and 5.4.2).

The state is the radios' biases, then every source's shadowing at each of the path's last p knots.
Each particle has its own knots, regression and mean. All share one covariance, that of the mean
path, which turns a Kalman filter per particle into a few matrix products.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import block_diag, eigh

from rss_localization.arrays import Floats, Ints
from rss_localization.motion.state import POSITION
from rss_localization.sensors import source_faults
from rss_localization.sensors.biases import ParticleBiases
from rss_localization.sensors.scan import Scan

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

    process: Autoregression
    covariance: Floats  # stands for the precision, which is not used
    knots: Floats  # (knots, 2, particles)
    times: Floats

    @classmethod
    def of(cls, biases: ParticleBiases, process: Autoregression) -> "ShadowingState":
        """With no knot yet."""
        prior, mean, knots = biases.prior, biases.mean, np.empty((0, 2, biases.mean.shape[1]))
        parts = prior, mean, biases.precision, biases.faults
        return cls(*parts, process, np.diag(prior.std**2), knots, np.empty(0))

    def select(self, particles: Ints) -> "ShadowingState":
        """The states of the given particles."""
        return replace(super().select(particles), knots=self.knots.take(particles, 2))

    def widened(self, growth: Floats) -> "ShadowingState":
        """With this added to the biases' variances."""
        growth = np.pad(growth, (0, len(self.covariance) - len(growth)))
        return replace(self, covariance=self.covariance + np.diag(growth))

    def update(
        self, scan: Scan, states: Floats, weights: Floats
    ) -> tuple[Floats, "ShadowingState"]:
        """Each particle's log likelihood of the scan, and the state after it."""
        count, sources, prediction = scan.model.source_count, scan.sources, scan.predict(states)
        everywhere = np.broadcast_to(
            scan.map_scale * prediction.map_variance, prediction.mean.shape
        )
        scale, xy = np.sqrt(everywhere @ weights), scan.at_antenna(states)[POSITION]
        # A survey explains the broad part of the shadowing, so what it leaves changes sooner.
        reach = float(
            np.clip(
                np.mean(scale**2) / scan.map_scale / scan.model.noise.shadowing_variance, 1e-3, 1
            )
        )
        state, novelty = self._advance(scan.t, xy, weights, reach)
        between = _equicorrelated(count, self.process.cross_correlation)[:, sources] * scale

        design, rows = np.zeros((len(sources), len(state.mean))), np.arange(len(sources))
        design[:, 0], design[:, 1] = 1, prediction.slope @ weights
        design[rows, 2 + sources], design[rows, 2 + count + sources] = 1, scale
        residual: Floats = scan.values[:, None].astype(np.float32) - scan.biased(
            prediction, state.mean
        )
        residual -= scale[:, None].astype(np.float32) * state.mean[2 + count + sources]
        cross = state.covariance @ design.T
        innovation = design @ cross
        # A source's offset is judged before its shadowing has absorbed it.
        total, errors = scan.total_variance(prediction), scan.model.errors
        plain = residual + scale[:, None].astype(np.float32) * state.mean[2 + count + sources]
        before = self._faults_before(scan)
        _, faults = source_faults.log_likelihood(plain, total, scan.weights, before, errors)
        expected = (innovation.diagonal() + scan.variance)[:, None].astype(np.float32)
        bend, trust = source_faults.influence(residual, expected, faults, errors)
        residual = residual * bend
        white = scan.lasting.other_variance if scan.lasting else scan.variance
        innovation += np.diag(white / np.clip(trust @ weights, 1e-6, 1.0))

        # In this basis, each particle's own innovation covariance is diagonal.
        shares, basis = eigh(between[sources] * scale[:, None], innovation)
        variances = (1 + shares[:, None] * novelty).astype(np.float32).clip(1e-3)
        whitened = basis.T.astype(np.float32) @ residual
        pull = whitened / variances
        mean = state.mean + (cross @ basis).astype(np.float32) @ pull
        mean[2 + count : 2 + 2 * count] += (between @ basis).astype(np.float32) @ (pull * novelty)
        covariance = state.covariance - (cross @ basis) @ (cross @ basis).T
        likelihood = -0.5 * (whitened * pull + np.log(variances)).sum(axis=0)
        after = self._faults_with(sources, faults)
        return likelihood, replace(state, mean=mean, covariance=covariance, faults=after)

    def _advance(
        self, t: float, xy: Floats, weights: Floats, reach: float
    ) -> tuple["ShadowingState", Floats]:
        """Add a knot. Also by how much each particle's new variance exceeds the shared one."""
        process, count = self.process, len(self.prior.std) - 2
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
