"""Bounds how far a robot has gone. It needs no heading, so none can be wrong."""

import math
from collections import deque

from rss_localization.bounded.intervals import Interval
from rss_localization.bounded.settings import BoundSettings
from rss_localization.measurements import Odometry

MOST_STEPS = 100_000


class Travel:
    """By the odometry where there is some, and by the top speed for the rest of the time."""

    def __init__(self, settings: BoundSettings, longest_gap: float) -> None:
        self._settings, self._longest_gap = settings, longest_gap
        self._last: Odometry | None = None
        self._steps: deque[tuple[float, float, float]] = deque(maxlen=MOST_STEPS)

    def add(self, pose: Odometry) -> None:
        """Poses that are out of order are ignored."""
        last = self._last
        if last is None or pose.t > last.t:
            self._last = pose
            if last and pose.t - last.t <= self._longest_gap:
                self._steps.append((last.t, pose.t, math.dist(pose[1:3], last[1:3])))

    def most(self, start: float, end: float) -> float:
        """The longest possible path in that time. Steps before `end` are then forgotten."""
        settings, saved = self._settings, 0.0
        while self._steps and self._steps[0][1] <= end:
            first, last, length = self._steps.popleft()
            bound = length * (1 + settings.odometry_error) + settings.odometry_slip * (last - first)
            saved += max(settings.max_speed * (last - first) - bound, 0.0) * (first >= start)
        if not settings.max_speed:
            return 0.0
        return float(((Interval.of(end) - start) * settings.max_speed - saved * (1 - 1e-9)).hi)
