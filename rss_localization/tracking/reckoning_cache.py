"""Dead reckoning ahead of the last update, without integrating a sample twice."""

from collections.abc import Sequence

from rss_localization.measurements import Imu, Odometry
from rss_localization.motion.dead_reckoning import DeadReckoning
from rss_localization.motion.state import Move


class ReckoningCache:
    """Each estimate brings only a few new samples, so it goes on from the last call if it can."""

    def __init__(self, start: DeadReckoning) -> None:
        self.start = start
        self.clear()

    def clear(self) -> None:
        """Free what has been kept."""
        self._done: list[Imu | Odometry] = []
        self._reached = self.start

    def until(
        self, t: float, events: Sequence[object], speed: float
    ) -> tuple[DeadReckoning, list[Move]]:
        """The moves from `start` to `t`, and the dead reckoning after them."""
        samples = [event for event in events if isinstance(event, (Imu, Odometry))]
        if samples[: len(self._done)] != self._done:
            self.clear()
        if len(samples) > len(self._done):
            if not self._done:
                self._reached = self.start.copy()
            for sample in samples[len(self._done) :]:
                self._reached.add(sample, speed)
            self._done = samples
        reckoning = self._reached.copy()
        return reckoning, reckoning.take(t)
