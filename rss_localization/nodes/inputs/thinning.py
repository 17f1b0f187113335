"""Thins streams of messages by their stamps. It does not import ROS."""

import math
from collections.abc import Hashable

MOST_STREAMS = 1000
ROUNDING = 1e-3  # s


class Thinning:
    """Lets a burst of each stream through once per `spacing`, so a sparse stream loses nothing."""

    def __init__(self) -> None:
        self._opened: dict[Hashable, float] = {}

    def keeps(self, stream: Hashable, stamp: float, spacing: float, burst: float = 0.0) -> bool:
        """Whether to use a message. Both `spacing` and `burst` are seconds of stamps."""
        since = abs(stamp - self._opened.get(stream, math.inf))
        if stamp and since < spacing - ROUNDING:
            return since < burst
        if len(self._opened) > MOST_STREAMS:
            self._opened.clear()
        self._opened[stream] = stamp
        return True
