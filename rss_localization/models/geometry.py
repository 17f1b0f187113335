"""Poses in the plane."""

import cmath
import math
from typing import NamedTuple, Protocol, TypeVar

from rss_localization.arrays import Floats

PlanarPose = tuple[float, float, float]  # x, y, yaw
Angles = TypeVar("Angles", float, Floats)


class Posed(Protocol):
    """Anything that has a pose, such as odometry or an estimate."""

    @property
    def x(self) -> float:
        """In metres."""

    @property
    def y(self) -> float:
        """In metres."""

    @property
    def yaw(self) -> float:
        """In radians."""


class Step(NamedTuple):
    """A relative pose: the shift as x + iy in the body frame at its start, and the turn."""

    shift: complex
    turn: float

    @classmethod
    def between(cls, first: Posed, second: Posed) -> "Step":
        """From one pose to the next, turning the short way round."""
        shift = complex(second.x - first.x, second.y - first.y) * cmath.rect(1, -first.yaw)
        return cls(shift, wrap(second.yaw - first.yaw))


def wrap(angle: Angles) -> Angles:
    """The same direction, from -pi to pi. An angle in that range is returned exactly."""
    return angle - math.tau * ((angle + math.pi) // math.tau)


def compose(first: PlanarPose, second: PlanarPose) -> PlanarPose:
    """`second`, given in the frame of `first`, in the frame that `first` is given in."""
    cos, sin = math.cos(first[2]), math.sin(first[2])
    x, y, yaw = second
    return first[0] + cos * x - sin * y, first[1] + sin * x + cos * y, first[2] + yaw


def invert(pose: PlanarPose) -> PlanarPose:
    """The pose that undoes `pose`."""
    return compose((0.0, 0.0, -pose[2]), (-pose[0], -pose[1], 0.0))


def relative(first: PlanarPose, second: PlanarPose) -> PlanarPose:
    """`second` in the frame of `first`, turning the short way round."""
    shift = second[0] - first[0], second[1] - first[1], 0.0
    x, y, _ = compose((0.0, 0.0, -first[2]), shift)
    return x, y, wrap(second[2] - first[2])


def separation(first: PlanarPose, second: PlanarPose) -> tuple[float, float]:
    """The distance and the angle between two poses."""
    return math.dist(first[:2], second[:2]), abs(wrap(first[2] - second[2]))
