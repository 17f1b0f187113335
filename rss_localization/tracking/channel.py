"""Decides how much each reading counts, from what its source said before.

Errors that persist from one reading to the next do not average out. If the correlation between
neighbours is r, a long run of readings carries (1 - r) / (1 + r) of the information that
independent ones would. Fading and map errors are discounted by that factor, each with its own r.
"""

import copy
from collections.abc import Sequence

import numpy as np

from rss_localization.arrays import Floats, Ints
from rss_localization.radio.link_model import LinkModel, Scan

FADING_DISTANCE = 0.1  # m, about a wavelength
ERROR_TIME = 10.0  # s after which errors have changed even for a robot that stands still
CACHE_TIME = 1.0  # s; the same value again within this time is the driver repeating itself
NOISE_MEMORY = 200  # readings
NOISE_PAIR_TIME = 2.0  # s; readings closer than this differ by their noise alone
MAP_DISTANCE_SHARE = 0.25


class Channel:
    """The history of one kind of reading."""

    def __init__(self, model: LinkModel, source_count: int) -> None:
        self.model = model
        self.reading_variance = model.noise.reading_variance
        self._pairs = 20.0  # what the starting value is worth
        # Rows: each source's last time, value, and the distance travelled by then.
        self._last = np.full((3, source_count), -np.inf)

    def copy(self) -> "Channel":
        """An independent snapshot."""
        twin = copy.copy(self)
        twin._last = self._last.copy()
        return twin

    def scan(
        self, t: float, readings: Sequence[tuple[int, float]], xy: Floats, travelled: float
    ) -> Scan | None:
        """Turn (source, value) pairs into a scan near `xy`. None if all of them are repeats."""
        sources, values, counts = pool(readings)
        last_t, last_value, last_travelled = self._last[:, sources]
        fresh = (values != last_value) | (t - last_t > CACHE_TIME)
        if not fresh.any():
            return None
        sources, values, counts = sources[fresh], values[fresh], counts[fresh]
        elapsed, moved = t - last_t[fresh], travelled - last_travelled[fresh]
        self._learn_noise((values - last_value[fresh])[elapsed < NOISE_PAIR_TIME])
        self._last[0, sources], self._last[1, sources], self._last[2, sources] = (
            t,
            values,
            travelled,
        )

        noise = self.model.noise
        white = self.reading_variance / counts
        mapped = self.model.predict(sources, xy[:, None]).map_variance[:, 0]

        def redundancy(distance: float) -> Floats:
            return np.asarray(1 / np.tanh((moved / distance + elapsed / ERROR_TIME) / 2 + 1e-6))

        alone = white + noise.fading_variance + mapped
        in_series = (
            white
            + noise.fading_variance * redundancy(FADING_DISTANCE)
            + mapped * redundancy(MAP_DISTANCE_SHARE * noise.correlation_distance)
        )
        weights = noise.reading_weight * alone / in_series
        return Scan(self.model, sources, values, white + noise.fading_variance, weights)

    def _learn_noise(self, changes: Floats) -> None:
        """Follow half the variance of the change between neighbours, clipped against outliers."""
        if not len(changes):
            return
        noise = self.model.noise
        current = self.reading_variance + noise.fading_variance
        seen = float(np.minimum(changes**2 / 2, 9 * current).mean()) - noise.fading_variance
        self._pairs = min(self._pairs + len(changes), max(NOISE_MEMORY, 10 * len(changes)))
        learned = (
            self.reading_variance + (seen - self.reading_variance) * len(changes) / self._pairs
        )
        self.reading_variance = max(learned, 0.05 * noise.reading_variance)


def pool(readings: Sequence[tuple[int, float]]) -> tuple[Ints, Floats, Ints]:
    """The distinct sources, with each one's mean value and number of readings."""
    by_source: dict[int, list[float]] = {}
    for source, value in readings:
        by_source.setdefault(source, []).append(value)
    groups = by_source.values()
    means = np.array([sum(group) / len(group) for group in groups])
    return np.array(list(by_source)), means, np.array([len(group) for group in groups])
