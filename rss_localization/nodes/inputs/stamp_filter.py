"""Tells a wrong stamp from a clock that has changed. It does not import ROS."""

import math
from collections import Counter, deque
from collections.abc import Callable
from typing import NamedTuple

from rss_localization.nodes.inputs.clock_steps import ClockSteps, Step

AHEAD = 2.0  # s that a stamp may run ahead of the expected time
BEHIND_HISTORY = 2.0  # s; a stamp older than the history by this much hints at a restart
REWIND = 0.5  # s; so does one this far behind its own topic's, when there is no clock to go by
SAME_CLOCK = 10.0  # s that stamps may lag the node's clock and still be on it
VOTES, VOTE_SPAN = 3, 1.0  # scans, and s between their stamps, that prove a new clock
STALLED_AFTER = 5.0  # s
MOST_HELD = 2000


class _Held(NamedTuple):
    stamp: float
    came: float
    topic: str
    deliver: Callable[[], None]


class StampFilter:
    """Holds messages with surprising stamps until later ones show which clock is right.

    The stamps are usually on the node's clock. If the radios insist on another, as when a bag is
    played without simulated time, it follows theirs.
    """

    def __init__(
        self,
        history: float,
        on_restart: Callable[[], None],
        on_refusal: Callable[[str, str], None] = lambda topic, cause: None,
    ) -> None:
        self.dropped: Counter[str] = Counter()
        self.steps = ClockSteps()
        self.on_node_clock = True
        self.longest_lag = SAME_CLOCK
        self._behind = history + BEHIND_HISTORY
        self._on_restart, self._on_refusal = on_restart, on_refusal
        self._newest = self._newest_came = self._last_now = -math.inf
        self._last_wait = 0.0
        self._newest_of: dict[str, float] = {}
        self._jump = -math.inf, -math.inf  # the clock's last jump back: from and to
        self._held: deque[_Held] = deque()
        self._votes: list[float] = []

    def time(self, now: float) -> float:
        """The time to estimate the pose at. Restarts if the node's clock has jumped back."""
        last, self._last_now = self._last_now, now
        if self.on_node_clock and now < last - AHEAD / 2:
            self._jump, self._votes = (last, now), []
            self._restart()
            self.release(now)
        elif now > last + AHEAD and any(abs(e.stamp - now) <= AHEAD for e in self._held):
            self.release(now)  # a step's first messages may come before the clock's tick
        return max(now, self._newest) if self.on_node_clock else self._newest

    def has_stalled(self, now: float) -> bool:
        """Whether it follows the stamps, and they have stopped: its time then stands still."""
        patience = max(STALLED_AFTER, 2 * self._last_wait)
        return not self.on_node_clock and now - self._newest_came > patience

    def admit(
        self, stamp: float, now: float, deliver: Callable[[], None], *, votes: bool, topic: str = ""
    ) -> None:
        """Call `deliver` now, later or never. Only a scan `votes` for its clock."""
        self.time(now)
        entry = _Held(stamp, now, topic, deliver)
        if self.is_on_time(stamp, now, topic):
            self.release(now)
            self._accept(entry, now)
            return
        if len(self._held) == MOST_HELD:
            self._refuse(self._held.popleft())
        self._held.append(entry)
        if votes and not self._is_from_before_jump(stamp, now):
            continues = self._votes and abs(stamp - self._votes[-1]) <= 3 * SAME_CLOCK
            self._votes = [*self._votes[: VOTES - 1], stamp] if continues else [stamp]
            if len(self._votes) >= VOTES and stamp - self._votes[0] >= VOTE_SPAN:
                self._follow(self._votes[0], stamp, now)

    def is_on_time(self, stamp: float, now: float, topic: str) -> bool:
        """Whether a stamp is on the clock that it follows."""
        is_rewound = stamp < self._newest_of.get(topic, -math.inf) - REWIND
        return self._is_expected(stamp, now) and (self.on_node_clock or not is_rewound)

    def release(self, now: float) -> None:
        """The old clock is alive. A held stamp counts only if that clock has caught up with it."""
        self._votes = []
        while self._held:
            entry = self._held.popleft()
            if self._is_expected(entry.stamp, now):
                self._accept(entry, now)
            else:
                self._refuse(entry)

    def _expected(self, now: float) -> float:
        return now if self.on_node_clock else self._newest + max(now - self._newest_came, 0)

    def _is_expected(self, stamp: float, now: float) -> bool:
        if self._newest == -math.inf:
            return -SAME_CLOCK <= stamp - now <= AHEAD
        return self._newest - self._behind <= stamp <= self._expected(now) + AHEAD

    def _is_from_before_jump(self, stamp: float, now: float) -> bool:
        """A backlog from the end of a bag's last pass must not pass for a new clock."""
        before, after = self._jump
        return now - after < AHEAD and now < stamp <= before + SAME_CLOCK

    def _accept(self, entry: _Held, now: float) -> None:
        stamp, _, topic, deliver = entry
        self._newest_of[topic] = max(stamp, self._newest_of.get(topic, stamp))
        if stamp > self._newest:
            if -math.inf < self._newest_came < now - AHEAD / 2:
                self._last_wait = min(now - self._newest_came, SAME_CLOCK)
            self._newest, self._newest_came = stamp, now
            self.on_node_clock = -self.longest_lag <= stamp - now <= AHEAD
        self.steps.note_stamp(stamp)
        deliver()

    def _follow(self, first: float, last: float, now: float) -> None:
        held, self._held, self._votes = sorted(self._held, key=lambda e: e.stamp), deque(), []
        if first < self._newest:
            self._restart()
        elif self._newest > -math.inf:
            earliest = next(entry for entry in held if entry.stamp >= first - AHEAD)
            start = max(self._expected(earliest.came), self._newest)
            if earliest.stamp > start:
                self.steps.add(Step(start, earliest.stamp, is_certain=False))
        for entry in held:
            if first - SAME_CLOCK <= entry.stamp <= last + AHEAD:
                self._accept(entry, now)
            else:
                self._refuse(entry)

    def _restart(self) -> None:
        self._newest = -math.inf
        self._newest_of.clear()
        self.steps.clear()
        self._on_restart()

    def _refuse(self, entry: _Held) -> None:
        cause = "stamp in the future" if entry.stamp > self._expected(entry.came) else "too late"
        self.dropped[cause] += 1
        if not self._is_from_before_jump(entry.stamp, entry.came):  # no fault of the sensor's
            self._on_refusal(entry.topic, cause)
