"""Random numbers and weights for the filters."""

import numpy as np

from rss_localization.arrays import Floats, Ints

STREAM_SPACING = 0x9E3779B97F4A7C15F39CC0605CEDC835  # as NumPy's own `jumped`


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


def systematic_resample(weights: Floats, count: int, rng: np.random.Generator) -> Ints:
    """Indices in which each appears within one of `count` times its weight."""
    points = (rng.random() + np.arange(count)) / count
    return np.minimum(np.searchsorted(np.cumsum(weights), points), len(weights) - 1)


def paired_noise(rows: int, count: int, rng: np.random.Generator) -> Floats:
    """Standard normal, and opposite for neighbours: half the cost, and resampled twins part."""
    noise = np.empty((rows, count), dtype=np.float32)
    noise[:, ::2] = half = rng.standard_normal((rows, (count + 1) // 2), dtype=np.float32)
    np.negative(half[:, : count // 2], out=noise[:, 1::2])
    return noise
