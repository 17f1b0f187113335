"""Decides how much each reading counts, from what its source said before.

Errors that persist from one reading to the next do not average out. If the correlation between
neighbours is r, a long run of readings carries (1 - r) / (1 + r) of the information that
independent ones would. Fading and map errors are discounted by that factor, each with its own r.
"""

import copy
import math
from collections.abc import Sequence

import numpy as np

from rss_localization.arrays import Floats, Ints
from rss_localization.radio.link_model import LinkModel, Scan
from rss_localization.tracking.noise_learning import LearnedNoise

FADING_DISTANCE = 0.1  # m, about a wavelength
ERROR_TIME = 10.0  # s after which errors have changed even for a robot that stands still
CACHE_TIME = 1.0  # s; the same value again within this time is the driver repeating itself
NEIGHBOUR_TIME = 3.0  # s; readings closer than this differ by their noise alone
CROWD_TIME = 3.0  # s in which sources count as heard together
MAP_DISTANCE_SHARE = 0.25  # of the correlation distance


class Channel:
    """The history of one kind of reading."""

    def __init__(self, model: LinkModel, source_count: int) -> None:
        self.model = model
        self.last_heard = -math.inf
        self.noise = LearnedNoise.start(model.noise)
        # Rows: each source's last time, distance travelled, residual, value, and the value before.
        self._last = np.full((5, source_count), np.nan)
        self._last[:2] = -np.inf

    def copy(self) -> "Channel":
        """An independent snapshot."""
        twin = copy.copy(self)
        twin._last = self._last.copy()
        return twin

    def scan(
        self,
        t: float,
        readings: Sequence[tuple[int, float]],
        travelled: float,
        xy: Floats,
        bias: Floats | None,
    ) -> Scan | None:
        """Turn (source, value) pairs into a scan. None if all of them are repeats.

        `xy` and `bias` are the filter's estimates; `bias` is None while it has none.
        """
        sources, values, counts = pool(readings)
        fresh = (values != self._last[3, sources]) | (t - self._last[0, sources] > CACHE_TIME)
        if not fresh.any():
            return None
        sources, values, counts = sources[fresh], values[fresh], counts[fresh]
        last, self.last_heard = self._last[:, sources], t
        elapsed, moved = t - last[0], travelled - last[1]
        last[2:, elapsed > NEIGHBOUR_TIME] = np.nan

        prediction, prior = self.model.predict(sources, xy[:, None]), self.model.noise
        mapped, fading = prediction.map_variance[:, 0], prior.fading_variance
        if bias is None:
            self._last[:2, sources], self._last[3, sources] = [[t], [travelled]], values
        else:
            residuals = values - prediction.biased(sources, bias[:, None])[:, 0]
            self.noise = self.noise.after(
                np.array([values, last[3], last[4]]),
                np.array([residuals, last[2]]),
                np.broadcast_to(mapped + fading, values.shape),
            )
            self._last[:2, sources] = [[t], [travelled]]
            self._last[2:, sources] = residuals, values, last[3]

        # A survey explains the broad part of the shadowing, so what it leaves changes sooner.
        reach = np.clip(mapped / prior.shadowing_variance, 1e-3, 1.0)

        def redundancy(distance: Floats | float) -> Floats:
            lifetimes = moved / distance + elapsed / (reach * ERROR_TIME)
            return np.asarray(1 / np.tanh(lifetimes / 2 + 1e-6))

        scale = min(self.noise.persistence, 1.0)
        excess = (self.noise.persistence - scale) * float(np.mean(mapped + fading))
        white, fading, lasting = (
            self.noise.reading_variance / counts,
            scale * fading,
            scale * mapped + excess,
        )
        in_series = (
            white
            + fading * redundancy(FADING_DISTANCE)
            + lasting * redundancy(reach * MAP_DISTANCE_SHARE * prior.correlation_distance)
        )
        weights = (white + fading + lasting) / in_series
        if prior.crowding:
            weights /= 1 + prior.crowding * np.count_nonzero(self._last[0] > t - CROWD_TIME)
        return Scan(
            self.model, sources, values, white + fading + excess, weights, scale, self.noise.skew
        )


def pool(readings: Sequence[tuple[int, float]]) -> tuple[Ints, Floats, Ints]:
    """The distinct sources, with each one's mean value and number of readings."""
    by_source: dict[int, list[float]] = {}
    for source, value in readings:
        by_source.setdefault(source, []).append(value)
    groups = by_source.values()
    means = np.array([sum(group) / len(group) for group in groups])
    return np.array(list(by_source)), means, np.array([len(group) for group in groups])
