"""Puts measurements in time order, and replays the recent past when one comes late.

Which measurements make up a step depends on their stamps and on the steps before. So the result
is the same in whatever order they arrive within the history, and however often it is read.
"""

import math
from bisect import bisect_right
from collections import deque
from collections.abc import Callable, Sequence

from rss_localization.measurements import KnownFloor, KnownPose
from rss_localization.tracking.events import OF_RADIOS, READINGS, Event, order
from rss_localization.tracking.fusion import Fusion

ALL_KEPT = 10  # steps
LEAST_EFFORT = 0.25  # down to which less effort also means longer steps without a reading


class Timeline:
    """Keeps each step of the last `history` seconds, and states to replay them from.

    `on_final` gets every state once it can no longer change. Without it, only the last few
    states are all kept, and one per second before that.
    """

    def __init__(
        self,
        start: Fusion,
        period: float,
        history: float,
        on_final: Callable[[Fusion], None] | None,
    ) -> None:
        self.newest, self.effort = -math.inf, 1.0
        self._period, self._history, self._on_final = period, history, on_final
        self._base = start  # final: nothing at or before its time is taken any more
        self._steps: deque[tuple[list[Event], Fusion | None]] = deque()
        self._pending: list[Event] = []
        self._caught_up = -math.inf

    @property
    def recent(self) -> list[Fusion]:
        """The states that a late measurement may still change."""
        return [fusion for _, fusion in self._steps if fusion]

    def add(self, measurement: Event) -> bool:
        """Queue a measurement. False if it is too late."""
        t = measurement.t
        if t < self.newest - self._history or t <= self._base.t:
            return False
        is_reading = isinstance(measurement, READINGS)
        while self._steps:
            kept = self._steps[-1][1]
            if kept and kept.t < t and not (is_reading and self._slot(kept.t) == self._slot(t)):
                break
            self._pending += self._steps.pop()[0]
        self._pending.append(measurement)
        self.newest = max(self.newest, t)
        if self.newest - self._caught_up > self._history + 1:
            self.catch_up()  # keeps the queue short for a caller who rarely reads
        return True

    def catch_up(self) -> tuple[Fusion, Sequence[Event]]:
        """Run all steps. Returns the latest state, and the motion samples after it."""
        pending = self._pending
        pending.sort(key=order)
        fusion = (self._steps[-1][1] if self._steps else None) or self._base
        while (end := self._next_step_time(fusion)) is not None:
            count = bisect_right(pending, end, key=lambda m: m.t)
            batch = pending[:count]
            fusion = fusion.step(batch, self.effort)
            del pending[:count]
            self._steps.append((batch, fusion))
            self._thin()
        self._caught_up = self.newest
        self._finalise(self.newest - self._history - self._period)
        return fusion, pending

    def _thin(self) -> None:
        steps = self._steps
        if not self._on_final and len(steps) > ALL_KEPT + 1:
            (batch, _), (following, _) = steps[-ALL_KEPT - 1], steps[-ALL_KEPT]
            if math.floor(batch[-1].t) == math.floor(following[-1].t):
                steps[-ALL_KEPT - 1] = batch, None

    def _finalise(self, until: float) -> None:
        while self._steps and self._steps[0][0][-1].t < until:
            count, oldest = next((n, kept) for n, (_, kept) in enumerate(self._steps, 1) if kept)
            if oldest.t >= until:
                return
            for _ in range(count):
                self._steps.popleft()
            self._base = oldest
            if self._on_final:
                self._on_final(oldest)

    def _slot(self, t: float) -> int:
        # The margin keeps a stamp that is a multiple of the period in the slot that it ends.
        return math.ceil(t / self._period - 1e-4)

    def _next_step_time(self, previous: Fusion) -> float | None:
        """The last reading in the next slot that has one which cannot wait, or an earlier need."""
        end, pacing = None, previous.pacing
        overdue = previous.t + pacing.parameters.longest_step / max(self.effort, LEAST_EFFORT)
        for measurement in self._pending:
            t = measurement.t
            if end is not None and self._slot(t) != self._slot(end):
                break
            if isinstance(measurement, (KnownPose, KnownFloor)):
                return t
            if isinstance(measurement, READINGS):
                if end is not None or t >= pacing.due or not isinstance(measurement, OF_RADIOS):
                    end = t
            elif end is None and t >= overdue:
                return t
        return end
