"""Finds the one sensor whose stamps cannot be right, by the time at which its messages came."""

import math
from collections.abc import Hashable
from dataclasses import dataclass

SLACK = 0.2  # s that a stamp may be ahead of its arrival, or behind the stamp before it
MEMORY = 10.0  # s for which a sensor counts as alive, or stays in doubt
LONGEST_LAG = 10.0  # s; stamps that lag more are on another clock than the arrivals
IN_A_ROW = 3  # wrong stamps, which are no accident
MOST_STREAMS = 100


@dataclass
class _Stream:
    sensor: str
    came: float = -math.inf
    stamp: float = -math.inf
    newest: float = -math.inf  # of its stamps that were not ahead
    lead: float = 0.0
    wrong: int = 0  # in a row
    doubted_at: float = -math.inf
    strayed_at: float = -math.inf  # when it was last ahead, or stepped back
    swung_at: float = -math.inf  # when it stepped back soon after that


class StampCheck:
    """Nothing is measured after it has come, and a motion sensor's stamps do not run backwards.

    A sensor is blamed only while all others agree with the clock of the arrivals. If several
    are ahead, it is that clock which is behind. `note` each message, and then ask about it.
    """

    def __init__(self) -> None:
        self.slack = SLACK  # raise it by the tick of a coarse clock
        self._streams: dict[Hashable, _Stream] = {}

    def clear(self) -> None:
        """Forget all, as after the clock has jumped back."""
        self._streams.clear()

    def note(self, key: Hashable, sensor: str, stamp: float, came: float, *, ordered: bool) -> None:
        """Take a message of the stream `key`, which is one of those that `sensor` feeds."""
        if key not in self._streams and len(self._streams) >= MOST_STREAMS:
            self.clear()
        own = self._streams.get(key) or self._streams.setdefault(key, _Stream(sensor))
        is_ahead = stamp - came > self.slack
        is_behind = ordered and stamp < own.newest - SLACK
        steps_back = stamp < own.stamp - SLACK and (ordered or own.lead > self.slack)
        if steps_back and came - own.strayed_at < MEMORY:
            own.swung_at = came
        if steps_back or is_ahead:
            own.strayed_at = came
        own.came, own.stamp, own.lead = came, stamp, stamp - came
        own.newest = own.newest if is_ahead else max(own.newest, stamp)
        own.wrong = own.wrong + 1 if is_ahead or is_behind else 0
        if own.wrong >= IN_A_ROW and self._is_alone(own):
            own.doubted_at = came

    def is_ahead(self, key: Hashable, stamp: float) -> bool:
        """Whether the stamp is later than its arrival, which no other sensor's is."""
        own = self._streams.get(key)
        return own is not None and stamp - own.came > self.slack and self._is_alone(own)

    def is_doubted(self, key: Hashable) -> bool:
        """Whether its stamps have lately been wrong many times in a row."""
        own = self._streams.get(key)
        return own is not None and own.came - own.doubted_at < MEMORY and self._is_alone(own)

    def is_erratic(self, key: Hashable) -> bool:
        """Whether they also jump to and fro, so that no steady offset explains them."""
        own = self._streams.get(key)
        return own is not None and own.came - own.swung_at < MEMORY and self.is_doubted(key)

    def is_wrong(self, key: Hashable, stamp: float) -> bool:
        """Whether the time of arrival is the better one."""
        return self.is_ahead(key, stamp) or self.is_erratic(key)

    def _is_alone(self, own: _Stream) -> bool:
        others = self._streams.values()
        leads = [o.lead for o in others if o.sensor != own.sensor and own.came - o.came < MEMORY]
        return bool(leads) and -LONGEST_LAG <= max(leads) <= self.slack
