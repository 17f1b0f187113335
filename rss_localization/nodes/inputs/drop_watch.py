"""Says why, when most of a stream is dropped. It does not import ROS."""

import time
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field

WINDOW, LEAST_COUNT = 2.0, 4  # s, and readings or samples
USED = ""
REMEDIES = {
    "too late": "raise history, or synchronise the sensor's clock",
    "behind the other sensors": "synchronise the sensor's clock, or raise sensor_timeout",
    "stamp in the future": "synchronise the sensor's clock, and check use_sim_time",
    "unknown source": "their ids are not in the file that the parameter site names",
    "not heard": "the values must be dBm, between -127 and 0",
    "no distance model": "the site has none for them: set rssi_model to map",
    "unusable range": "the values must be metres, and not 0",
    "too many antennas": "the scans' frames must be fixed to base_frame",
    "implausible IMU": "check imu_acceleration_unit, imu_rate_unit and imu_has_gravity",
    "short of CPU": "lower particles or frequency, or raise update_period",
    "lost": "the network or the CPU cannot keep up: lower particles, or the sensor's rate",
    "stale belief": "synchronise the team's clocks, or raise belief_timeout",
    "belief from the future": "synchronise the team's clocks, and check use_sim_time",
    "teammate has no fresh belief": "raise belief_timeout or the teammate's belief_rate",
    "duplicate belief": "give each robot its own member",
    "bad anchors": "they must be finite and in map_frame",
}
OTHER_REMEDY = "check what publishes them"


@dataclass
class _Window:
    since: float
    steady_since: float = field(default_factory=time.monotonic)
    outcomes: Counter[str] = field(default_factory=Counter)


class DropWatch:
    """Counts what became of each topic's readings and samples, a few seconds at a time."""

    def __init__(self, warn_once: Callable[[str], None]) -> None:
        self._warn_once = warn_once
        self._windows: dict[str, _Window] = {}

    def note(self, topic: str, outcome: str, now: float, count: int = 1) -> None:
        """`outcome` is USED or a cause."""
        if (window := self._windows.get(topic)) is None:
            window = self._windows[topic] = _Window(now)
        window.outcomes[outcome] += count

    def judge(self, now: float) -> None:
        """Warn of each topic that has lost more than half in its last window."""
        steady = time.monotonic()
        for topic, window in list(self._windows.items()):
            age = max(abs(now - window.since), steady - window.steady_since)
            if age < WINDOW or window.outcomes.total() < LEAST_COUNT:
                continue
            del self._windows[topic]
            if window.outcomes.pop(USED, 0) < window.outcomes.total():
                ((cause, _),) = window.outcomes.most_common(1)
                remedy = REMEDIES.get(cause, OTHER_REMEDY)
                self._warn_once(f"most of {topic} is dropped ({cause}): {remedy}")
