"""Tells a wrong stamp from a clock that has changed. It does not import ROS."""

import math
from collections import Counter, deque
from collections.abc import Callable

AHEAD = 2.0  # s that a stamp may run ahead of the expected time
BEHIND_HISTORY = 2.0  # s; a stamp older than the history by this much hints at a restart
SAME_CLOCK = 10.0  # s that stamps may lag the node's clock and still be on it
VOTES, VOTE_SPAN = 3, 1.0  # scans, and s between their stamps, that prove a new clock
MOST_HELD = 2000

Delivery = Callable[[], None]


class StampFilter:
    """Holds messages with surprising stamps until later ones show which clock is right.

    The stamps are usually on the node's clock. If the radios insist on another, as when a bag is
    played without simulated time, it follows theirs.
    """

    def __init__(self, history: float, on_restart: Callable[[], None]) -> None:
        self.dropped: Counter[str] = Counter()
        self.on_node_clock = True
        self._behind, self._on_restart = history + BEHIND_HISTORY, on_restart
        self._newest = self._newest_came = self._last_now = -math.inf
        self._held: deque[tuple[float, Delivery]] = deque()
        self._votes: list[float] = []

    def time(self, now: float) -> float:
        """The time to estimate the pose at. Restarts if the node's clock has jumped back."""
        if now < self._last_now - AHEAD / 2 and self.on_node_clock:
            self._restart()
        self._last_now = now
        return max(now, self._newest) if self.on_node_clock else self._newest

    def admit(self, stamp: float, now: float, deliver: Delivery, *, votes: bool) -> None:
        """Call `deliver` now, later or never. Only a scan `votes` for its clock."""
        self.time(now)
        if self._is_expected(stamp, now):
            self._release(now)
            self._accept(stamp, now, deliver)
            return
        if len(self._held) == MOST_HELD:
            self._refuse(self._held.popleft()[0], now)
        self._held.append((stamp, deliver))
        if votes:
            continues = self._votes and abs(stamp - self._votes[-1]) <= 3 * SAME_CLOCK
            self._votes = [*self._votes[: VOTES - 1], stamp] if continues else [stamp]
            if len(self._votes) >= VOTES and stamp - self._votes[0] >= VOTE_SPAN:
                self._follow(self._votes[0], stamp, now)

    def _is_expected(self, stamp: float, now: float) -> bool:
        if self._newest == -math.inf:
            return -SAME_CLOCK <= stamp - now <= AHEAD
        expected = now if self.on_node_clock else self._newest + max(now - self._newest_came, 0)
        return self._newest - self._behind <= stamp <= expected + AHEAD

    def _accept(self, stamp: float, now: float, deliver: Delivery) -> None:
        if stamp > self._newest:
            self._newest, self._newest_came = stamp, now
            self.on_node_clock = -SAME_CLOCK <= stamp - now <= AHEAD
        deliver()

    def _release(self, now: float) -> None:
        """The old clock is alive. A held stamp counts only if that clock has caught up with it."""
        self._votes = []
        while self._held:
            stamp, deliver = self._held.popleft()
            if self._is_expected(stamp, now):
                self._accept(stamp, now, deliver)
            else:
                self._refuse(stamp, now)

    def _follow(self, first: float, last: float, now: float) -> None:
        if first < self._newest:
            self._restart()
        held, self._held, self._votes = self._held, deque(), []
        for stamp, deliver in sorted(held, key=lambda entry: entry[0]):
            if first - SAME_CLOCK <= stamp <= last + AHEAD:
                self._accept(stamp, now, deliver)
            else:
                self._refuse(stamp, now)

    def _restart(self) -> None:
        self._newest = -math.inf
        self._on_restart()

    def _refuse(self, stamp: float, now: float) -> None:
        self.dropped["stamp in the future" if stamp > self.time(now) else "too late"] += 1
