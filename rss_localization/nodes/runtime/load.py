"""Chooses how much work the node can afford. It does not import ROS."""

import math

# A cycle is slow if its pose is this far behind the clock when it is done. The real time matters
# too: under a fast replay any cycle is long on the clock, but the node keeps up all the same.
LONGEST_LAG, LONGEST_CYCLE = 0.3, 0.15  # s
SLOW_TWICE_WITHIN = 3.0  # s; a single slow cycle is a hiccup
STALL = 4.0  # times the limits above, beyond which once is enough
CALM = 1.0  # s of quick cycles, after which it tries more
LEAST_EFFORT, CUT, RAISE = 0.05, (0.1, 0.7), 2.0
LONGEST_PAUSE = 1.0  # s between poses, as the effort goes to zero


class Load:
    """`effort` is the share of the usual work: of the particles, and of the updates."""

    def __init__(self) -> None:
        self.effort = 1.0
        self._slow_at = self._busy_at = self._published_at = -math.inf

    def may_publish(self, stamp: float, *, is_news: bool) -> bool:
        """Whether to send a pose. On a starved machine, subscribers would queue up stale ones."""
        if not is_news and 0 <= stamp - self._published_at < LONGEST_PAUSE * (1 - self.effort):
            return False
        self._published_at = stamp
        return True

    def note_cycle(self, began: float, ended: float, lag: float) -> bool:
        """Take a cycle's steady times, and how far the node's clock went. True on a change."""
        before, took = self.effort, ended - began
        if took > LONGEST_CYCLE and lag > LONGEST_LAG:
            is_stall = took > STALL * LONGEST_CYCLE and lag > STALL * LONGEST_LAG
            if is_stall or before < 1 or began - self._slow_at < SLOW_TWICE_WITHIN:
                cut = min(max(LONGEST_CYCLE / took, CUT[0]), CUT[1])
                self.effort = max(before * cut, LEAST_EFFORT)
            self._slow_at = self._busy_at = ended
        elif took > LONGEST_CYCLE / 2 and lag > LONGEST_LAG / 2:
            self._busy_at = ended
        elif ended - self._busy_at > CALM:
            self.effort, self._busy_at = min(before * RAISE, 1.0), ended
        return self.effort != before
