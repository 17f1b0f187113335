"""Follows one of two publishers that send odometry on the same topic, or the same link of TF.

Neither a bag nor Humble's rclpy says who sent a message, so the poses have to tell.
"""

import math
from collections import deque
from collections.abc import Callable, Hashable

from rss_localization.measurements import Odometry
from rss_localization.models.geometry import PlanarPose, compose, invert, separation

APART = 0.1  # m plus rad; poses that are closer may as well be one publisher's
USUAL_SPEED, ACCELERATION = 1.5, 10.0  # m plus rad, per s and per s^2
BASELINE = 0.25  # s over which a velocity is taken
SHORTEST_WAIT, LONGEST_WAIT = 0.05, 0.5  # s
MISSED = 2.5  # periods of silence, after which a publisher has stopped
FORGET_AFTER = 3.0  # s of the other's silence
RESTART_REACH = 1.0  # m plus rad from the origin, of the first pose after a reset
CLEARLY = 4.0  # times nearer
TURNS = 3  # that two must take before they are named
MOST_RECENT = 200
ORIGIN: PlanarPose = 0.0, 0.0, 0.0


class _Publisher:
    """Its recent poses, which say where its next one will be."""

    def __init__(self, key: Hashable, pose: Odometry, velocity: PlanarPose | None = None) -> None:
        self.key, self.last, self.velocity = key, pose, velocity
        self.moved_at, self.period = pose.t, 0.0
        self._recent = deque([pose], MOST_RECENT)
        # While another is followed:
        self.anchor = pose  # where this one was when that last moved
        self.held: list[Odometry] = []  # its poses since that last spoke
        self.turns = 0  # times that it went on after this one

    def add(self, pose: Odometry) -> None:
        if (step := pose.t - self.last.t) > 0:
            self.period = max(step, self.period / 2)
        if pose[1:] != self.last[1:]:
            self.moved_at = pose.t
        self.last, recent = pose, self._recent
        recent.append(pose)
        while pose.t - recent[1].t >= BASELINE:
            recent.popleft()
        t, x, y, yaw = recent[0]
        if (span := pose.t - t) >= BASELINE / 2:
            turn = math.remainder(pose.yaw - yaw, math.tau)
            self.velocity = (pose.x - x) / span, (pose.y - y) / span, turn / span

    def miss(self, pose: Odometry) -> float:
        """How far the pose is from where this publisher would be then."""
        (t, x, y, yaw), (east, north, turn) = self.last, self.velocity or ORIGIN
        steps = {pose.t - t, 0.0, pose.t - self.moved_at}  # a driver may repeat a pose for a while
        due = ((x + east * step, y + north * step, yaw + turn * step) for step in steps)
        return min(sum(separation(place, pose[1:])) for place in due)

    def reaches(self, pose: Odometry) -> bool:
        step, unknown = abs(pose.t - self.last.t), 0.0 if self.velocity else USUAL_SPEED
        return self.miss(pose) <= APART + (unknown + ACCELERATION * step / 2) * step


def _is_others(pose: Odometry, own: _Publisher, other: _Publisher) -> bool:
    """Until there are surely two, it is of the one that spoke last, unless it clearly is not."""
    to_own, to_other = own.miss(pose), other.miss(pose)
    if other.turns >= TURNS:
        return to_own > max(APART / 2, to_other)
    if other.held:
        return not (to_other > max(APART, CLEARLY * to_own) and own.reaches(pose))
    return to_own > to_other and not own.reaches(pose)


class OnePublisher:
    """Holds back a pose that jumps, until it is known whether the poses before it go on.

    If they do, it was another's. If not, the odometry has jumped, and the held poses are given.
    `preferred` is the key of the robot's own publisher.
    """

    def __init__(
        self, topic: str, warn_once: Callable[[str], None], preferred: Hashable = None
    ) -> None:
        self.origin = ORIGIN  # of the publisher that is followed, in the frame that is given out
        self._topic, self._warn_once, self._preferred = topic, warn_once, preferred
        self._own: _Publisher | None = None
        self._other: _Publisher | None = None

    def add(self, pose: Odometry, key: Hashable = None) -> list[Odometry]:
        """The poses to use now. Those with another `key`, such as their frames, are another's."""
        own, other = self._own, self._other
        if own is None:
            self._own = _Publisher(key, pose)
            return [pose]
        if other and abs(pose.t - other.last.t) > FORGET_AFTER:
            other = self._other = None
        if other and key == other.key and (key != own.key or _is_others(pose, own, other)):
            other.add(pose)
        elif key == own.key and (own.reaches(pose) or (other and other.turns >= TURNS)):
            return self._go_on(own, pose)
        else:
            other = self._other = _Publisher(key, pose, own.velocity)
            from_origin = sum(separation(ORIGIN, pose[1:]))
            if key == own.key and from_origin < min(own.miss(pose) / 2, RESTART_REACH):
                self._own, self._other, self.origin = other, own, ORIGIN
                return [pose]  # a reset, of which TF must know at once
        other.held.append(pose)
        return self._switch(own, other) if self._takes_over(own, other) else []

    def _go_on(self, own: _Publisher, pose: Odometry) -> list[Odometry]:
        own.add(pose)
        if other := self._other:
            if own.moved_at == pose.t:
                other.anchor = other.last
            is_apart = other.key != own.key or other.miss(pose) > APART
            other.turns, other.held = other.turns + bool(other.held and is_apart), []
            if other.turns >= TURNS:
                self._warn_once(
                    f"two publishers send different odometry on {self._topic}: "
                    "following one of them; stop or remap the other"
                )
        return self._given([pose])

    def _takes_over(self, own: _Publisher, other: _Publisher) -> bool:
        pose = other.last
        if self._preferred == other.key != own.key:
            return True
        may_yield = own.key != self._preferred or own.key == other.key
        is_idle = may_yield and own.last.t - own.moved_at > LONGEST_WAIT
        if other.turns >= TURNS and is_idle and sum(separation(other.anchor[1:], pose[1:])) > APART:
            return True
        since = other.held[0].t if other.turns else min(own.last.t, other.held[0].t)
        wait = min(max(MISSED * own.period, SHORTEST_WAIT), LONGEST_WAIT)
        return pose.t - since > (wait if own.period else LONGEST_WAIT)

    def _switch(self, own: _Publisher, other: _Publisher) -> list[Odometry]:
        """A change of publisher is no move. A jump of the only one is passed on as it came."""
        is_another = other.turns >= TURNS or other.key != own.key
        joint = compose(compose(self.origin, own.last[1:]), invert(other.anchor[1:]))
        self.origin = joint if is_another else ORIGIN
        poses, other.held = other.held, []
        own.turns, own.anchor = other.turns * is_another, own.last
        self._own, self._other = other, own
        return self._given(poses)

    def _given(self, poses: list[Odometry]) -> list[Odometry]:
        if self.origin == ORIGIN:
            return poses
        return [Odometry(pose.t, *compose(self.origin, pose[1:])) for pose in poses]
