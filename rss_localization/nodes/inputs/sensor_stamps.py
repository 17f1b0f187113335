"""The check of each sensor's stamps, for a node with no `Intake`. It does not import ROS."""

import math
from collections import deque

from rss_localization.io.messages.stamp_check import SLACK, StampCheck
from rss_localization.nodes.inputs.stamp_filter import AHEAD
from rss_localization.nodes.runtime.notices import Notices

TICKS_KEPT = 3


class SensorStamps:
    """A simulated clock moves in ticks, so a sound stamp may be ahead of it by one."""

    def __init__(self, notices: Notices, *, is_simulated: bool) -> None:
        self._notices, self._is_simulated = notices, is_simulated
        self._check, self._now = StampCheck(), math.inf
        self._ticks: deque[float] = deque(maxlen=TICKS_KEPT)

    def sound(self, topic: str, stamp: float, now: float, *, ordered: bool) -> float:
        """The stamp, or `now` if it is zero, or if that topic's alone keep being wrong."""
        check = self._check
        if now < self._now:
            check.clear()
        elif now > self._now and self._is_simulated:
            self._ticks.append(min(now - self._now, AHEAD))
            check.slack = SLACK + max(self._ticks)
        self._now = now
        if not stamp:
            return now
        check.note(topic, topic, stamp, now, ordered=ordered)
        if not (check.is_doubted(topic) and check.is_wrong(topic, stamp)):
            return stamp
        self._notices.warn_once(
            f"the stamps on {topic} run ahead or jump, so they are not used: check its driver"
        )
        return now
