"""RSSI and ranges between any two points, with walls and correlated shadowing."""

import zlib
from functools import cache

import numpy as np

from rss_localization.arrays import Floats, Ints
from rss_localization.models.path_loss import mean_rssi
from rss_localization.simulation.scenario import Scenario

WAVES = 300  # enough for their sum to be Gaussian
FLOORS_APART = 1e4  # m in the field of shadowing, so that each floor has its own


class RadioWorld:
    """Positions are x, y, z rows. The same seed gives the same shadowing and biases."""

    def __init__(self, scenario: Scenario, seed: int) -> None:
        self._scenario, self._seed = scenario, seed
        self._waves = cache(self._draw_waves)

    def shadowing(self, link: str, xy: Floats) -> Floats:
        """A field with exponential correlation, as a sum of plane waves, so it needs no grid."""
        wave_vectors, phases = self._waves(link)
        amplitude = self._scenario.radio.shadowing_std * float(np.sqrt(2 / WAVES))
        parts = np.array_split(xy, 1 + len(xy) // 10_000)
        total = np.concatenate([np.cos(p @ wave_vectors + phases).sum(1) for p in parts])
        return np.asarray(amplitude * total)

    def rssi(self, link: str, source: Floats, receiver: Floats, rng: np.random.Generator) -> Floats:
        """Readings in whole dBm, NaN where the signal is not heard."""
        radio = self._scenario.radio
        direct = mean_rssi(radio.power, radio.exponent, ((source - receiver) ** 2).sum(axis=1))
        loss = radio.wall_loss * self.crossings(source, receiver)
        levels = [self._scenario.floor_at(at[:, 2]) for at in (source, receiver)]
        loss = loss + radio.floor_loss * np.abs(levels[0] - levels[1])
        # The sum moves with either end, and is the same in both directions.
        apart = FLOORS_APART * (levels[0] + levels[1])[:, None]
        mean = direct - loss + self.shadowing(link, (source + receiver)[:, :2] + apart)
        value = np.minimum(rng.normal(mean, radio.noise_std).round(), -1.0)
        return np.where(value >= radio.floor, value, np.nan)

    def range(
        self, link: str, source: Floats, receiver: Floats, rng: np.random.Generator
    ) -> Floats:
        """Measured distances, NaN where the link is too long."""
        ranges = self._scenario.ranges
        distance = np.linalg.norm(source - receiver, axis=1)
        slabs = np.abs(
            np.subtract(*(self._scenario.floor_at(at[:, 2]) for at in (source, receiver)))
        )
        delay = ranges.wall_delay * (self.crossings(source, receiver) + slabs)
        bias = self._generator("bias " + link).normal(0, ranges.bias_std)
        value = rng.normal(distance + delay + bias, ranges.noise_std)
        return np.where(distance <= ranges.reach, value, np.nan)

    def crossings(self, start: Floats, end: Floats) -> Ints:
        """How many walls each straight line passes through."""

        def side(a: Floats, b: Floats, point: Floats) -> Floats:
            along, out = b - a, point - a
            return np.sign(along[..., 0] * out[..., 1] - along[..., 1] * out[..., 0])

        p, q = start[:, None, :2], end[:, None, :2]
        a, b = self._scenario.walls[:, :2], self._scenario.walls[:, 2:]
        crossed = (side(a, b, p) * side(a, b, q) < 0) & (side(p, q, a) != side(p, q, b))
        return np.asarray(crossed.sum(axis=1))

    def _generator(self, name: str) -> np.random.Generator:
        return np.random.default_rng([self._seed, zlib.crc32(name.encode())])

    def _draw_waves(self, link: str) -> tuple[Floats, Floats]:
        # The spectrum of exp(-r / d) in the plane is a bivariate Cauchy distribution.
        rng = self._generator(link)
        cauchy = rng.standard_normal((2, WAVES)) / np.abs(rng.standard_normal(WAVES))
        return cauchy / self._scenario.radio.correlation_distance, rng.uniform(0, 2 * np.pi, WAVES)
