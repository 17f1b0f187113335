"""Tells a jump of the odometry's frame from a move of the robot."""

import cmath
import math
from dataclasses import dataclass
from typing import NamedTuple

from rss_localization.measurements import Odometry


class Step(NamedTuple):
    """A move in the body frame at its start: x + iy, and an angle."""

    shift: complex
    turn: float

    @classmethod
    def between(cls, first: Odometry, second: Odometry) -> "Step":
        """From one pose to the next."""
        shift = complex(second.x - first.x, second.y - first.y) * cmath.rect(1, -first.yaw)
        return cls(shift, math.remainder(second.yaw - first.yaw, math.tau))


@dataclass(frozen=True)
class ResetParameters:
    """What no ground robot can do."""

    acceleration: float = 10.0  # m/s^2; tyres grip to about one g
    turn_acceleration: float = 30.0  # rad/s^2; that, on wheels a third of a metre from the centre
    fastest: float = 20.0  # m/s
    slack: float = 0.1  # m and rad, for a driver that rounds or that skips a sample
    memory: float = 2.0  # s for which the largest step is remembered
    restart_reach: float = 1.0  # m plus rad, covered before a restarted driver's first pose comes
    least_reset: float = 0.02  # m plus rad; a smaller one does no harm


class ResetCheck(NamedTuple):
    """Holds the largest recent step, which allows for stamps that jitter and values that repeat."""

    parameters: ResetParameters = ResetParameters()
    shift: float = math.inf
    turn: float = math.inf

    def judge(self, last: Odometry, pose: Odometry, expected: Step) -> tuple[bool, "ResetCheck"]:
        """Whether the frame has jumped, and the next check. `expected` carries on as before."""
        limits, step, duration = self.parameters, Step.between(last, pose), pose.t - last.t
        reach = 2 * max(self.shift, abs(expected.shift)) + limits.acceleration * duration**2 / 2
        reach = limits.slack + min(reach, limits.fastest * duration + 4 * limits.slack)
        sweep = 2 * max(self.turn, abs(expected.turn)) + limits.turn_acceleration * duration**2 / 2
        sweep += limits.slack
        # However small the jump, the origin may explain the pose far better than the last one does.
        surprise = abs(step.shift - expected.shift) + abs(step.turn - expected.turn)
        # A pose that was at the origin already has only stopped there.
        surprise = min(surprise, _from_origin(last))
        zeroed = _from_origin(pose) < min((surprise - limits.least_reset) / 2, limits.restart_reach)
        kept = math.exp(-duration / limits.memory) if self.shift < math.inf else 0.0
        # What was refused still raises the limits, so that a real burst of speed gets through.
        after = ResetCheck(
            limits,
            max(min(abs(step.shift), reach), kept and kept * self.shift),
            max(min(abs(step.turn), sweep), kept and kept * self.turn),
        )
        return zeroed or abs(step.shift) > reach or abs(step.turn) > sweep, after


def _from_origin(pose: Odometry) -> float:
    return math.hypot(pose.x, pose.y) + abs(math.remainder(pose.yaw, math.tau))
