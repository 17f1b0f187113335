"""Sees a jump back of simulated time coming. It does not import ROS.

TF listeners empty their buffers at such a jump. One transform from before it that reaches them
after it then makes them refuse all that follow as too old.
"""

import math
from collections.abc import Hashable

REWIND = 1.0  # s
NEAR_THE_END = 0.2  # s
MOST_STREAMS = 100


class JumpSigns:
    """A bag player starts its next pass up to one tick before its clock says so."""

    def __init__(self) -> None:
        self._last: dict[Hashable, float] = {}
        self._now = self._rewound_at = self._jumped_at = -math.inf

    @property
    def is_imminent(self) -> bool:
        """Whether stamps have gone back since the last tick, or the last pass ended here."""
        return self._now == self._rewound_at or abs(self._now - self._jumped_at) < NEAR_THE_END

    def note(self, stamps: list[tuple[Hashable, float]], now: float) -> None:
        """Take a batch's streams and stamps in the order that they came, and the clock."""
        has_jumped = now < self._now - REWIND
        if has_jumped:
            self._jumped_at = self._now
        if has_jumped or len(self._last) > MOST_STREAMS:
            self._last.clear()
        self._now = now
        for stream, stamp in stamps:
            if 0 < stamp < min(self._last.get(stream, stamp), now) - REWIND:
                self._rewound_at = now
            self._last[stream] = stamp
