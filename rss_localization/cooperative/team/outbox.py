"""A member's own readings, on their way to its estimator and to its team."""

import math
from dataclasses import dataclass
from itertools import islice

import numpy as np

from rss_localization.arrays import Floats
from rss_localization.cooperative.team import report as table
from rss_localization.cooperative.team.broadcast import MOST_READINGS
from rss_localization.cooperative.team.plausibility import FARTHEST
from rss_localization.cooperative.team.report import MOST_SOURCES, NO_READINGS, key_of
from rss_localization.measurements import Range, Reading
from rss_localization.models.noise_learning import NoiseLevel, white_noise_square
from rss_localization.models.repeats import RepeatFilter
from rss_localization.site.noise import RadioNoise

MOST_HEARD = 256  # sources at one time
ANTENNA_MEMORY = 10  # readings
Source = tuple[int, bool]  # its key, and whether it is ranged


@dataclass(frozen=True)
class WhiteNoiseParameters:
    """Of the noise that changes from one reading to the next."""

    longest_span: float = 6.0  # s, of three readings that differ by noise and steady motion alone
    # A factor on the first guess at its variance.
    level: NoiseLevel = NoiseLevel(1.0, count=10.0, memory=200.0, limits=(4e-4, math.inf))
    spike: float = 4.0  # standard deviations
    closing_speed: float = 2.0  # m/s at which a range may change without being a spike


class WhiteNoise:
    """Learns it from each source's last three readings, and finds repeats and lone spikes."""

    def __init__(self, range_noise: float, parameters: WhiteNoiseParameters) -> None:
        self.variances = [RadioNoise.reading_std**2, range_noise**2]  # of RSSI and of ranges
        self._guesses, self._levels = tuple(self.variances), [parameters.level] * 2
        self._parameters = parameters
        self._repeats = RepeatFilter(MOST_HEARD)
        # The times and values of the last two that counted, and the very last value.
        self._last: dict[Source, tuple[float, float, float, float, float]] = {}

    def accepts(self, source: Source, t: float, value: float) -> bool:
        """Take a reading, and say whether it counts. A range that jumps needs a second like it."""
        if not self._repeats.is_new(source, t, value):
            return False
        if len(self._last) >= MOST_HEARD and source not in self._last:
            del self._last[next(iter(self._last))]
        limits, (_, is_range) = self._parameters, source
        t0, first, t1, second, last = self._last.get(source, (-math.inf, 0.0, -math.inf, 0.0, 0.0))
        if t0 < t1 < t < t0 + limits.longest_span:
            variance = self.variances[is_range]
            allowed = limits.spike * math.sqrt(2 * variance) + limits.closing_speed * (t - t1)
            if is_range and min(abs(value - second), abs(value - last)) > allowed:
                self._last[source] = t0, first, t1, second, value
                return False
            square = float(white_noise_square(first, second, value, (t1 - t0) / (t - t0)))
            level = self._levels[is_range] = self._levels[is_range].updated(square / variance, 1.0)
            self.variances[is_range] = level.value * self._guesses[is_range]
        self._last[source] = t1, second, t, value, value
        return True


class ReadingMeans:
    """Each source's weighted mean since it was last taken."""

    def __init__(self) -> None:
        self._rows: dict[Source, list[float]] = {}  # with the precision in place of the variance

    def __len__(self) -> int:
        return len(self._rows)

    def add(
        self, source: Source, t: float, value: float, variance: float, antenna: complex
    ) -> None:
        """Take a reading."""
        new = [t, *source, value, 1 / variance, antenna.real, antenna.imag]
        if (row := self._rows.get(source)) is None:
            if len(self._rows) < MOST_HEARD:
                self._rows[source] = new
            return
        row[table.VARIANCE] += new[table.VARIANCE]
        share = new[table.VARIANCE] / row[table.VARIANCE]
        for column in table.TIME, table.VALUE, table.AHEAD, table.LEFT:
            row[column] += share * (new[column] - row[column])

    def take(self, most: int = MOST_HEARD) -> Floats:
        """A table of readings. Those that have waited longest come first, so each has its turn."""
        if not (self._rows and most):
            return NO_READINGS
        rows = np.array([self._rows.pop(key) for key in list(islice(self._rows, most))], float)
        rows[:, table.VARIANCE] = 1 / rows[:, table.VARIANCE]
        return rows


class Outbox:
    """`antenna` is the mean offset of those that it has lately heard with.

    A source that is not known yet may be a teammate that hears nothing. It may as well be one of
    the neighbours' hundred access points, so it gets only the room that is left.
    """

    def __init__(self, range_noise: float, parameters: WhiteNoiseParameters) -> None:
        self.noise, self.for_estimator = WhiteNoise(range_noise, parameters), ReadingMeans()
        self._of_known, self._of_strangers = ReadingMeans(), ReadingMeans()
        self.antenna, self._count = 0j, 0
        self._for_belief: dict[tuple[str, type], Reading] = {}

    def add(self, reading: Reading, *, is_of_anchor: bool, is_known: bool) -> None:
        """A usable RSSI or range."""
        key = reading.source, type(reading)
        if not is_of_anchor and (key in self._for_belief or len(self._for_belief) < MOST_HEARD):
            self._for_belief[key] = reading
        # Rounded as in a message, so that a table, a bag and a topic give the same track.
        t, is_range, value = reading.t, isinstance(reading, Range), float(np.float32(reading.value))
        source, antenna = (key_of(reading.source), is_range), complex(*(reading.antenna or (0, 0)))
        if abs(value) + abs(antenna) >= FARTHEST or not self.noise.accepts(source, t, value):
            return
        variance = self.noise.variances[is_range]
        if isinstance(reading, Range) and reading.variance:
            variance = min(max(reading.variance, 1e-6), FARTHEST / 2)
        self._count = min(self._count + 1, ANTENNA_MEMORY)
        self.antenna += (antenna - self.antenna) / self._count
        unsent = self._of_known if is_known else self._of_strangers
        unsent.add(source, t, value, variance, antenna)
        if is_known or len(self.for_estimator) < MOST_HEARD / 2:
            self.for_estimator.add(source, t, value, variance, antenna)

    def take_for_report(self) -> Floats:
        """A table of readings."""
        known = self._of_known.take(MOST_SOURCES)
        return np.concatenate([known, self._of_strangers.take(MOST_SOURCES - len(known))])

    def take_for_belief(self, t: float, timeout: float) -> tuple[Reading, ...]:
        """The oldest first, so that each teammate has its turn when there are too many.

        A belief has no room for their antennas, which a receiver must not take for its own.
        """
        fresh = [r for r in self._for_belief.values() if 0 <= t - r.t < timeout]
        self._for_belief = {(r.source, type(r)): r for r in fresh[MOST_READINGS:]}
        return tuple(r._replace(antenna=None) if r.antenna else r for r in fresh[:MOST_READINGS])
