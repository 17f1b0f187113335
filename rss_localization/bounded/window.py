"""The recent readings of each source."""

from collections import deque

import numpy as np

from rss_localization.arrays import Floats, Ints

MOST_READINGS = 100_000


class Window:
    """Averages those of the last `length` seconds. A value that a driver repeats counts once."""

    def __init__(self, length: float) -> None:
        self._length = length
        self._readings: deque[tuple[float, int, float]] = deque(maxlen=MOST_READINGS)

    def add(self, t: float, source: int, value: float) -> None:
        """In any order."""
        self._readings.append((t, source, value))

    def means(self, t: float) -> tuple[Ints, Floats, Floats]:
        """Sources, their means and their counts up to `t`. Older readings are forgotten."""
        kept = (r for r in self._readings if r[0] > t - self._length + 1e-6)
        self._readings = deque(kept, MOST_READINGS)
        by_source: dict[int, list[float]] = {}
        for when, source, value in self._readings:
            if when <= t + 1e-6 and (own := by_source.setdefault(source, []))[-1:] != [value]:
                own.append(value)
        counts = np.array([len(own) for own in by_source.values()], dtype=float)
        sums = np.array([sum(own) for own in by_source.values()])
        return np.array(list(by_source), dtype=int), sums / counts, counts
