"""How odometry errs: steadily, by noise, and by a jump of its frame.

For a measured shift s of length d, and a measured turn a (Thrun et al. 2005, 5.4):

    true shift = exp(scale) s + noise
    true turn  = (1 + turn_scale) a + veer d + noise

`scale`, `turn_scale` and `veer` are unknowns with a prior about zero, for an estimator to learn.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

from rss_localization.arrays import Floats
from rss_localization.measurements import Odometry
from rss_localization.models.geometry import Step, wrap

Amounts = TypeVar("Amounts", float, Floats)


@dataclass(frozen=True)
class OdometryError:
    """The priors of the steady errors, and the growth of the noise."""

    scale_std: float = 0.05  # of the log of the distance, from wear, load and a nominal radius
    turn_scale_std: float = 0.1  # share of each turn; the wheels' effective track is hard to know
    veer_std: float = 0.02  # rad/m, from wheels of unequal size
    distance_noise: float = 0.07  # m on each axis after 1 m: the setting `odometry_distance_noise`
    turn_noise: float = 0.2  # rad after 1 rad: the setting `odometry_turn_noise`
    veer_noise: float = 0.4  # heading error after 1 m, as a share of that after 1 rad

    def shift_variance(self, distance: Amounts) -> Amounts:
        """On each axis, after so many metres."""
        return self.distance_noise**2 * distance

    def turn_variance(self, turning: Amounts, distance: Amounts) -> Amounts:
        """After the wheels have measured so many radians, either way, over so many metres."""
        return self.turn_noise**2 * (turning + self.veer_noise**2 * distance)


WHEELS = OdometryError()
WHEELS_AND_GYRO = OdometryError(turn_scale_std=0.01, veer_std=0.0, turn_noise=0.0)
STEPS = OdometryError(scale_std=0.12, turn_scale_std=0.01, veer_std=0.0, turn_noise=0.0)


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
    return math.hypot(pose.x, pose.y) + abs(wrap(pose.yaw))
