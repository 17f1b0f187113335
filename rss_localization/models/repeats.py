"""Drivers that publish faster than they measure give each value several times. It counts once."""

import math
from collections.abc import Hashable
from typing import Any

from rss_localization.arrays import Floats
from rss_localization.measurements import REPEAT_TIME


def is_repeat(value: Floats | float, last_value: Floats | float, elapsed: Floats | float) -> Any:
    """Whether a reading only repeats the last that counted. Arrays give an array of flags."""
    return (value == last_value) & (elapsed >= -REPEAT_TIME) & (elapsed <= REPEAT_TIME)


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
