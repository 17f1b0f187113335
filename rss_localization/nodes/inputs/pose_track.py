"""The recent poses of one source of odometry. It does not import ROS."""

import cmath
import math
from collections import deque

from rss_localization.measurements import Odometry
from rss_localization.models.geometry import PlanarPose, compose

SAMPLES_KEPT = 500
SHORTEST_INTERVAL = 0.02  # s; over less, jitter in the stamps would swamp the velocity
LONGEST_INTERVAL = 0.5  # s between two samples that still says where the robot was in between


class PoseTrack:
    """Gives the pose at any time near its samples."""

    def __init__(self) -> None:
        self.samples: deque[Odometry] = deque(maxlen=SAMPLES_KEPT)
        self.latest, self.has_moved = -math.inf, False

    def add(self, sample: Odometry) -> None:
        """A sample that is out of order is left out."""
        if sample.t > self.latest:
            self.has_moved |= bool(self.samples) and self.samples[-1][1:] != sample[1:]
            self.samples.append(sample)
            self.latest = sample.t

    def covers(self, t: float) -> bool:
        """Whether it has samples close to `t` on both sides."""
        if not self.samples or not self.samples[0].t <= t <= self.latest:
            return False
        before, after = self._around(t)
        return t == after.t or after.t - before.t <= LONGEST_INTERVAL

    def at(self, t: float) -> PlanarPose:
        """Interpolated, or carried on at the last velocity."""
        if t >= self.latest:
            return compose(self.samples[-1][1:], self.move_since_latest(t))
        before, after = self._around(t)
        share = (t - before.t) / (after.t - before.t) if after.t > before.t else 0.0
        return (
            before.x + share * (after.x - before.x),
            before.y + share * (after.y - before.y),
            before.yaw + share * math.remainder(after.yaw - before.yaw, math.tau),
        )

    def move_since_latest(self, t: float) -> PlanarPose:
        """In the robot's frame, at the slower of the last two velocities, so never a reset's."""
        ends = [self.samples[-1]]
        for sample in reversed(self.samples):
            if ends[-1].t - sample.t >= SHORTEST_INTERVAL:
                ends.append(sample)
            if len(ends) == 3:
                break
        if len(ends) < 3 or t <= self.latest:
            return 0.0, 0.0, 0.0
        pairs = zip(_velocity(ends[1], ends[0]), _velocity(ends[2], ends[1]), strict=True)
        ahead, left, turn = (sorted((0.0, *pair))[1] * (t - self.latest) for pair in pairs)
        shift = complex(ahead, left) * cmath.rect(1, turn / 2)
        return shift.real, shift.imag, turn

    def _around(self, t: float) -> tuple[Odometry, Odometry]:
        after = self.samples[-1]
        for sample in reversed(self.samples):
            if sample.t < t:
                return sample, after
            after = sample
        return after, after


def _velocity(before: Odometry, after: Odometry) -> PlanarPose:
    turn, duration = math.remainder(after.yaw - before.yaw, math.tau), after.t - before.t
    shift = complex(after.x - before.x, after.y - before.y) * cmath.rect(1, -before.yaw - turn / 2)
    return shift.real / duration, shift.imag / duration, turn / duration
