"""Turns a member's readings into the rows that it reports."""

import math
from dataclasses import dataclass
from itertools import islice

import numpy as np

from rss_localization.arrays import Floats
from rss_localization.cooperative.team.report import NO_READINGS
from rss_localization.measurements import REPEAT_TIME
from rss_localization.site.noise import RadioNoise

MOST_HEARD = 256  # sources at one time
Link = tuple[int, bool]  # a source's key, and whether it is ranged


@dataclass(frozen=True)
class ScreenParameters:
    """Of the noise that changes from one reading to the next."""

    neighbour_time: float = 3.0  # s; readings closer than this differ by noise and motion alone
    prior_count: float = 10.0  # as how many readings the first guess counts
    memory: float = 200.0  # readings
    spike: float = 4.0  # standard deviations
    closing_speed: float = 2.0  # m/s at which a range may change without being a spike
    least_share: float = 0.02  # of the first guess's standard deviation


class Screen:
    """Drops repeats and lone spikes, and learns the noise from each source's last readings."""

    def __init__(
        self, range_noise: float, parameters: ScreenParameters = ScreenParameters()
    ) -> None:
        self.variances = [RadioNoise.reading_std**2, range_noise**2]  # of RSSI and of ranges
        self._least = [parameters.least_share**2 * variance for variance in self.variances]
        self._counts, self._parameters = [parameters.prior_count] * 2, parameters
        self._last: dict[Link, tuple[float, float, float, float]] = {}

    def passes(self, link: Link, t: float, value: float) -> bool:
        """Whether a reading says something new."""
        limits, is_range = self._parameters, link[1]
        t0, first, t1, second = self._last.get(link, (-math.inf, 0.0, -math.inf, 0.0))
        if value == second and abs(t - t1) < REPEAT_TIME:
            return False
        if len(self._last) >= MOST_HEARD and link not in self._last:
            del self._last[next(iter(self._last))]
        self._last[link] = t1, second, t, value
        if not (t0 < t1 < t < t0 + 2 * limits.neighbour_time):
            return True
        # The middle reading's distance from the line through the others is free of the motion.
        share, variance = (t1 - t0) / (t - t0), self.variances[is_range]
        kink = (second - first - share * (value - first)) ** 2 / (2 - 2 * share * (1 - share))
        count = self._counts[is_range] = min(self._counts[is_range] + 1, limits.memory)
        variance += (min(kink, 9 * variance) - variance) / count
        self.variances[is_range] = max(variance, self._least[is_range])
        allowed = limits.spike * math.sqrt(2 * variance) + limits.closing_speed * (t - t1)
        return not is_range or min(abs(value - second), abs(value - first)) < allowed


class Pool:
    """Each source's weighted mean since it was last taken."""

    def __init__(self) -> None:
        self._sums: dict[Link, list[float]] = {}

    def __len__(self) -> int:
        return len(self._sums)

    def add(self, link: Link, t: float, value: float, variance: float, antenna: complex) -> None:
        """Take a reading."""
        weight = 1 / variance
        if (sums := self._sums.get(link)) is None:
            if len(self._sums) < MOST_HEARD:
                self._sums[link] = [t, *link, value, weight, antenna.real, antenna.imag]
            return
        sums[4] += weight
        share = weight / sums[4]
        for column, new in (0, t), (3, value), (5, antenna.real), (6, antenna.imag):
            sums[column] += share * (new - sums[column])

    def take(self, most: int = MOST_HEARD) -> Floats:
        """A table of readings. Those that have waited longest come first, so each has its turn."""
        if not (self._sums and most):
            return NO_READINGS
        table = np.array([self._sums.pop(link) for link in list(islice(self._sums, most))], float)
        table[:, 4] = 1 / table[:, 4]
        return table
