"""Puts measurements in time order, and replays the recent past when one comes late.

Which measurements make up a step depends on their stamps alone. So the result is the same in
whatever order they arrive within the history, and however often it is read.
"""

import math
from bisect import bisect_right
from collections import deque
from collections.abc import Callable, Sequence

from rss_localization.measurements import Imu, KnownPose, Odometry
from rss_localization.sensors.model import Observation
from rss_localization.sensors.scan import Heard
from rss_localization.tracking.fusion import Event, Fusion

LONGEST_STEP = 0.6  # s of dead reckoning before the filter moves without a reading
_ORDER_AT_EQUAL_TIME = {Imu: 0, Odometry: 1, KnownPose: 2, Heard: 3, Observation: 4}


class Timeline:
    """Keeps the filter's state after each step of the last `history` seconds."""

    def __init__(
        self, start: Fusion, period: float, history: float, on_final: Callable[[Fusion], None]
    ) -> None:
        self.newest = -math.inf
        self._period, self._history, self._on_final = period, history, on_final
        self._base = start  # final: nothing at or before its time is taken any more
        self._steps: deque[tuple[list[Event], Fusion]] = deque()
        self._pending: list[Event] = []
        self._caught_up = -math.inf

    @property
    def recent(self) -> list[Fusion]:
        """The states that a late measurement may still change."""
        return [fusion for _, fusion in self._steps]

    def add(self, measurement: Event) -> bool:
        """Queue a measurement. False if it is too late."""
        t = measurement.t
        if t < self.newest - self._history or t <= self._base.t:
            return False
        is_reading = isinstance(measurement, (Heard, Observation))
        while self._steps:
            last = self._steps[-1][1].t
            if last < t and not (is_reading and self._slot(last) == self._slot(t)):
                break
            self._pending += self._steps.pop()[0]
        self._pending.append(measurement)
        self.newest = max(self.newest, t)
        if self.newest - self._caught_up > self._history + LONGEST_STEP:
            self.catch_up()  # keeps the queue short for a caller who rarely reads
        return True

    def catch_up(self) -> tuple[Fusion, Sequence[Event]]:
        """Run all steps. Returns the latest state, and the motion samples after it."""
        pending = self._pending
        pending.sort(key=_order)
        fusion = self._steps[-1][1] if self._steps else self._base
        while (end := self._next_step_time(fusion.t)) is not None:
            count = bisect_right(pending, end, key=lambda m: m.t)
            batch = pending[:count]
            fusion = fusion.step(batch)
            del pending[:count]
            self._steps.append((batch, fusion))
        self._caught_up = self.newest
        while self._steps and self._steps[0][1].t < self.newest - self._history - self._period:
            self._base = self._steps.popleft()[1]
            self._on_final(self._base)
        return fusion, pending

    def _slot(self, t: float) -> int:
        # The margin keeps a stamp that is a multiple of the period in the slot that it ends.
        return math.ceil(t / self._period - 1e-4)

    def _next_step_time(self, previous: float) -> float | None:
        """The last reading in the next slot that has one, unless something else is due earlier."""
        end = None
        for measurement in self._pending:
            t = measurement.t
            if end is not None and self._slot(t) != self._slot(end):
                break
            if isinstance(measurement, KnownPose):
                return t
            if isinstance(measurement, (Heard, Observation)):
                end = t
            elif end is None and t - previous >= LONGEST_STEP:
                return t
        return end


def _order(event: Event) -> tuple[float, int, tuple[object, ...]]:
    kind = type(event)
    return event.t, _ORDER_AT_EQUAL_TIME[kind], event[1 : 2 if kind is Observation else 3]
