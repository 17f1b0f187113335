"""Tells a gyro that was knocked from one that reports degrees."""

import math
from dataclasses import dataclass

from rss_localization.measurements import Odometry


@dataclass(frozen=True)
class GyroCheckParameters:
    """Limits that only a knock or a wrong unit breaks."""

    fastest_turn: float = 12.0  # rad/s; 12 deg/s read as rad/s
    longest_knock: float = 1.0  # s of such rates; more within `memory` is the unit
    memory: float = 20.0  # s, which is also how long the gyro then stays out
    turn_to_compare: float = 0.5  # rad of odometry, after which the gyro is held against it
    largest_turn_ratio: float = 15.0  # of the gyro's turning to the odometry's; degrees give 57
    turn_memory: float = 5.0  # s for which both are remembered; empirical


class GyroCheck:
    """One impossible stretch is a knock. The unit is blamed only while more keep coming."""

    def __init__(self, parameters: GyroCheckParameters = GyroCheckParameters()) -> None:
        self.parameters = parameters
        self._t = self._blamed_until = -math.inf
        self._spinning = self._gyro_turning = self._wheel_turning = 0.0
        self._offences = self._bad_turns = 0
        self._pose: Odometry | None = None

    @property
    def has_wrong_unit(self) -> bool:
        """As of the last sample."""
        return self._t < self._blamed_until

    def accepts(self, t: float, step: float, rate: float, yaw_rate: float) -> bool:
        """Whether to use a sample that covers `step` seconds and turns at `rate` about any axis."""
        limits, self._t = self.parameters, t
        too_fast = rate > limits.fastest_turn
        self._spinning = self._spinning * math.exp(-step / limits.memory) + step * too_fast
        self._gyro_turning += abs(yaw_rate) * step
        if too_fast and self._spinning > limits.longest_knock:
            self._blame()
        return not (too_fast or self.has_wrong_unit)

    def compare(self, pose: Odometry) -> None:
        """Hold the gyro's turning against the odometry's."""
        limits, last, self._pose = self.parameters, self._pose, pose
        if last is None or not 0 < pose.t - last.t < 1.0:
            self._gyro_turning = self._wheel_turning = 0.0
        elif not (turn := abs(math.remainder(pose.yaw - last.yaw, math.tau))):
            self._gyro_turning *= 0.9  # or a bias would add up while the robot drives straight
        elif (total := self._wheel_turning + turn) < limits.turn_to_compare:
            kept = math.exp((last.t - pose.t) / limits.turn_memory)
            self._wheel_turning, self._gyro_turning = kept * total, kept * self._gyro_turning
        else:
            if self._gyro_turning <= limits.largest_turn_ratio * total:
                self._blamed_until, self._bad_turns, self._offences = -math.inf, 0, 0
            elif (bad_turns := self._bad_turns + 1) > 1:
                self._blame()
            else:
                self._bad_turns = bad_turns
            self._gyro_turning = self._wheel_turning = 0.0

    def _blame(self) -> None:
        """For twice as long each time, since a wrong unit shows only while the robot turns."""
        self._offences += not self.has_wrong_unit
        self._blamed_until = self._t + self.parameters.memory * 2 ** min(self._offences - 1, 10)
