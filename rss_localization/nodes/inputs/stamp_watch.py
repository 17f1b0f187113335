"""Finds the sensors whose stamps are steadily off the node's clock. It does not import ROS."""

from dataclasses import dataclass, field
from typing import NamedTuple

OFF = 1.5  # s
WINDOW, LEAST_BATCHES = 2.0, 3  # s and batches over which an offset must last
FORGET_AFTER = 30.0  # s of silence
MOST_STREAMS = 50


class Stream(NamedTuple):
    """One sensor's messages. Several radios may share a topic."""

    topic: str
    frame: bytes
    is_radio: bool


@dataclass
class _Window:
    since: float
    offsets: list[float] = field(default_factory=list)


class StampWatch:
    """Takes the offset nearest to zero in a window, which no backlog or wild stamp can spoil."""

    def __init__(self, sensor_timeout: float) -> None:
        self.offsets: dict[Stream, float] = {}  # ahead is positive; 0 for a stream that is on time
        self._windows: dict[Stream, _Window] = {}
        self._timeout = sensor_timeout

    @property
    def all_lag(self) -> bool:
        """Whether the robot's clock is behind. A radio alone may just be slow to report."""
        kinds = {stream.is_radio for stream in self.offsets}
        return len(kinds) == 2 and max(self.offsets.values()) < 0

    def note(self, stream: Stream, newest: float, now: float) -> bool:
        """Take the newest stamp of a batch. True if `offsets` may have changed."""
        is_full = stream not in self._windows and len(self._windows) >= MOST_STREAMS
        if is_full or not (newest and now):
            return False
        window = self._windows.setdefault(stream, _Window(now))
        window.offsets = sorted([*window.offsets, newest - now], key=abs)[:LEAST_BATCHES]
        if len(window.offsets) < LEAST_BATCHES or abs(now - window.since) < WINDOW:
            return False
        offset, self._windows[stream] = window.offsets[0], _Window(now)
        self.offsets[stream] = offset if abs(offset) > OFF else 0.0
        for other, last in self._windows.items():
            if abs(now - last.since) > FORGET_AFTER:
                self.offsets.pop(other, None)
        return True

    def why_unusable(self, stream: Stream, offset: float) -> str:
        """The cause to drop a message under, if it and its stream are off the other sensors."""
        usual = self.offsets.get(stream, 0.0)
        if not usual or abs(offset) <= OFF:
            return ""
        others = [(s.is_radio, o) for s, o in self.offsets.items() if s != stream]
        if stream.is_radio:
            is_alone = usual > 0 and any(not other for _, other in others)
        else:
            has_company = any(is_radio and other * usual > 0 for is_radio, other in others)
            is_alone = not has_company and not -self._timeout <= usual < 0
        if not is_alone:
            return ""
        return "stamp in the future" if usual > 0 else "behind the other sensors"
