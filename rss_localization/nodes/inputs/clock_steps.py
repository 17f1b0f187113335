"""Takes a clock's forward steps out of the time that an estimator sees. It does not import ROS."""

from collections import deque
from itertools import pairwise
from typing import NamedTuple

SMALLEST_REAL_STEP = 0.5  # s that the system's clock gains on the steady one
SMALLEST_SIMULATED_STEP = 3.0  # s
STEP_FACTOR = 5.0  # how much further than usual a simulated clock goes in a step
TICKS_KEPT = 10
STAMP_LEAD = 0.5  # s that a stamp from before a step may be ahead of the clock


class Step(NamedTuple):
    """The clock showed `end` when `start` was due."""

    start: float
    end: float
    is_certain: bool


class ClockSteps:
    """No time passes in a step, so the robot neither coasts nor goes without readings.

    A simulated clock also leaps when ticks were missed or a bag is wound on. Such a step is taken
    back as soon as the sensors show that time did pass.
    """

    def __init__(self) -> None:
        self._steps: list[Step] = []
        self._looked: tuple[float, float] | None = None
        self._ticks: deque[tuple[float, float]] = deque(maxlen=TICKS_KEPT)

    def clear(self) -> None:
        """Forget the steps."""
        self._steps.clear()

    def continuous(self, stamp: float) -> float:
        """A stamp as the estimator's time. One within a step belongs to the nearer side."""
        return stamp - sum(end - start for start, end, _ in self._steps if 2 * stamp > start + end)

    def watch(self, now: float, steady: float, *, simulated: bool) -> Step | None:
        """Compare the node's clock with a steady one, and return a step since the last call."""
        looked, self._looked = self._looked, (now, steady)
        if looked is None or not looked[0] or now < looked[0]:
            self._ticks.clear()
            return None
        advance, elapsed = now - looked[0], steady - looked[1]
        if not simulated:
            is_step = advance - elapsed > SMALLEST_REAL_STEP
            return Step(looked[0] + elapsed, now, True) if is_step else None
        if not advance:
            return None
        tick, rate = self._pace()
        self._ticks.append((now, steady))
        if advance > max(SMALLEST_SIMULATED_STEP, STEP_FACTOR * max(tick, rate * elapsed)):
            return Step(looked[0] + tick, now, False)
        return None

    def add(self, step: Step) -> None:
        """The node's clock and the sensors' may both show the same step. It counts once."""
        if not self._steps or step.start >= self._steps[-1].end:
            self._steps.append(step)

    def note_stamp(self, stamp: float) -> None:
        """Take back a step in which something was measured."""
        if self._steps:
            start, end, is_certain = self._steps[-1]
            if not is_certain and start + STAMP_LEAD < stamp <= (start + end) / 2:
                self._steps.pop()

    def note_move(self, before: float, after: float) -> None:
        """Take back a step between two stamps, over which the robot has gone a long way."""
        if self._steps:
            start, end, is_certain = self._steps[-1]
            if not is_certain and before <= (start + end) / 2 < after:
                self._steps.pop()

    def _pace(self) -> tuple[float, float]:
        """The clock's usual advance, and its seconds per real second. Medians skip old steps."""
        ticks = list(self._ticks)
        pairs = [(b[0] - a[0], b[1] - a[1]) for a, b in pairwise(ticks)]
        if not pairs:
            return 0.0, 1.0
        usual = sorted(advance for advance, _ in pairs)[(len(pairs) - 1) // 2]
        ordinary = sum(min(advance, STEP_FACTOR * usual) for advance, _ in pairs)
        return usual, ordinary / max(ticks[-1][1] - ticks[0][1], 1e-6)
