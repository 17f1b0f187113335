"""Drivers that publish faster than they measure give each value several times. It counts once."""

import math
from collections.abc import Hashable, Sequence
from typing import Any, TypeVar

from rss_localization.arrays import Floats
from rss_localization.measurements import REPEAT_TIME

Row = TypeVar("Row", bound=tuple[Any, ...])


def is_repeat(
    value: Floats | float,
    last_value: Floats | float,
    elapsed: Floats | float,
    within: float = REPEAT_TIME,
) -> Any:
    """Whether a reading only repeats the last that counted. Arrays give an array of flags."""
    return (value == last_value) & (elapsed >= -within) & (elapsed <= within)


class RepeatFilter:
    """Remembers the last reading that counted, of at most `most_sources` sources."""

    def __init__(self, most_sources: int = 10_000) -> None:
        self._last: dict[Hashable, tuple[float, float]] = {}
        self._most_sources = most_sources

    def is_new(self, source: Hashable, t: float, value: float) -> bool:
        """Take a reading, and say whether it counts."""
        last_t, last_value = self._last.get(source, (-math.inf, math.nan))
        if is_repeat(value, last_value, t - last_t):
            return False
        if source not in self._last and len(self._last) >= self._most_sources:
            del self._last[next(iter(self._last))]
        self._last[source] = t, value
        return True


def unrepeated(
    readings: Sequence[Row], values: Floats, times: Floats, repeats: Floats
) -> list[Row]:
    """Without those that only give their source's last value again at a later time.

    A row begins with its time, its source's number and its value. There is no time limit, since a
    robot must not go on tracking by a frozen driver. It updates each source's last value, its time,
    and the count of its repeats, in place.
    """
    new, last = [], {}
    for reading in readings:
        t, source, value = reading[:3]
        if source not in last:
            last[source] = values.item(source), -math.inf
        held, since = last[source]
        if t == since or not is_repeat(value, held, t - since, math.inf):
            new.append(reading)
            last[source] = value, t
        else:
            repeats[source] += 1
        times[source] = t
    values[list(last)] = [value for value, _ in last.values()]
    return new
