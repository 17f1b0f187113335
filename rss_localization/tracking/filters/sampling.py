"""Random numbers and weights for the filters."""

import math

import numpy as np

from rss_localization.arrays import Floats, Ints
from rss_localization.gaussian import Gaussian
from rss_localization.sensors.model import Linearisation

STREAM_SPACING = 0x9E3779B97F4A7C15F39CC0605CEDC835  # as NumPy's own `jumped`
MOST_HALVINGS = 20


class RandomStreams:
    """A stream per step, so that replaying a step after a late measurement repeats it."""

    def __init__(self, seed: int) -> None:
        self._bits = np.random.PCG64(seed)
        self._start, self._generator = self._bits.state, np.random.Generator(self._bits)

    def of_step(self, number: int) -> np.random.Generator:
        """Valid until the next call. Seeding a new generator would take much longer."""
        self._bits.state = self._start
        self._bits.advance(number * STREAM_SPACING % 2**128)
        return self._generator


def normalise(log_weights: Floats) -> Floats:
    """Weights that sum to one."""
    weights = np.exp(log_weights - log_weights.max())
    return np.asarray(weights / weights.sum())


def effective_size(weights: Floats) -> float:
    """As how many equally likely samples these weights count."""
    return float(1 / (weights @ weights))


def reweighted(weights: Floats, log_likelihood: Floats, least_survivors: float) -> Floats:
    """By Bayes' rule. A likelihood too sharp for the samples is flattened until enough survive."""
    logs, fewest = np.log(weights + 1e-300), least_survivors * effective_size(weights)
    for halvings in range(MOST_HALVINGS):
        after = normalise(logs + log_likelihood * 0.5**halvings)
        if effective_size(after) >= fewest:
            return after
    return weights


def kalman_moved(states: Floats, moments: Gaussian, linear: Linearisation) -> Floats:
    """Samples with these moments, moved to have the Kalman update's (Whitaker and Hamill 2002)."""
    cross, noise = moments.covariance @ linear.jacobian.T, linear.variance / linear.weight
    root = np.linalg.cholesky(linear.jacobian @ cross + np.diag(noise))
    whitened = np.linalg.solve(root, cross.T).T
    shift = whitened @ np.linalg.solve(root, linear.residual)
    shrink = whitened @ np.linalg.solve(root + np.diag(np.sqrt(noise)), linear.jacobian)
    return np.asarray(states + shift[:, None] - shrink @ (states - moments.mean[:, None]))


def regularised(
    samples: Floats, groups: Ints, bandwidth: float, rng: np.random.Generator
) -> Floats:
    """Columns with a jitter that keeps each group's mean and covariance (Liu and West 2001).

    Another sample's distance from the mean, times a standard normal, has just that covariance.
    """
    sizes = np.bincount(groups)
    sizes = sizes[sizes > 0]
    firsts = sizes.cumsum() - sizes
    away = samples - (np.add.reduceat(samples, firsts, 1) / sizes).repeat(sizes, 1)
    others = firsts.repeat(sizes) + (rng.random(len(groups)) * sizes.repeat(sizes)).astype(int)
    spread = away.take(others, 1)
    spread *= bandwidth * rng.standard_normal(len(groups))
    away *= math.sqrt(1 - bandwidth**2) - 1
    spread += away
    spread += samples
    return np.asarray(spread)


def systematic_resample(weights: Floats, count: int, rng: np.random.Generator) -> Ints:
    """Indices in which each appears within one of `count` times its weight."""
    points = (rng.random() + np.arange(count)) / count
    return weights[:-1].cumsum().searchsorted(points)


def paired_noise(rows: int, count: int, rng: np.random.Generator) -> Floats:
    """Standard normal, and opposite for neighbours: half the cost, and resampled twins part."""
    noise = np.empty((rows, count), dtype=np.float32)
    noise[:, ::2] = half = rng.standard_normal((rows, (count + 1) // 2), dtype=np.float32)
    np.negative(half[:, : count // 2], out=noise[:, 1::2])
    return noise
