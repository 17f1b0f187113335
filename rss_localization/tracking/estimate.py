"""What the tracker returns."""

import math
from dataclasses import dataclass
from enum import Enum

import numpy as np

from rss_localization.arrays import Floats
from rss_localization.motion.state import HEADING, POSITION, VELOCITY

UNKNOWN_YAW_VARIANCE = math.pi**2 / 3  # of a uniform angle


class Status(Enum):
    """How far to trust an estimate."""

    LOCATING = "locating"
    TRACKING = "tracking"
    UNRELIABLE = "unreliable"
    LOST = "lost"
    AMBIGUOUS = "ambiguous"  # these two only in a team
    UNANCHORED = "unanchored"


@dataclass(frozen=True)
class Estimate:
    """A pose and velocity in the map frame."""

    t: float
    x: float
    y: float
    yaw: float
    covariance: Floats  # 3 x 3, of x, y and yaw
    velocity: Floats  # along the map's x and y
    velocity_covariance: Floats
    status: Status


@dataclass(frozen=True)
class Gaussian:
    """Mean and covariance of a state."""

    mean: Floats
    covariance: Floats

    def head(self, size: int) -> "Gaussian":
        """The marginal of the first `size` states."""
        return Gaussian(self.mean[:size], self.covariance[:size, :size])


def to_estimate(
    t: float, belief: Gaussian, status: Status, *, knows_heading: bool, map_error: float
) -> Estimate:
    """Read off the pose. With no heading sensor, the yaw is the direction of travel."""
    axis = HEADING if knows_heading else VELOCITY
    pointer, spread = belief.mean[axis], belief.covariance[axis, axis]
    across = np.array([-pointer[1], pointer[0]]) / max(float(pointer @ pointer), 1e-12)
    # The spread along the pointer counts too once it reaches the origin: ahead or behind?
    ambiguity = (float(np.trace(spread)) / max(float(pointer @ pointer), 1e-12)) ** 2
    linear = float(across @ spread @ across)
    covariance = np.empty((3, 3))
    covariance[:2, :2] = belief.covariance[POSITION, POSITION] + map_error**2 * np.eye(2)
    covariance[2, 2] = min(max(linear, ambiguity, 1e-9), UNKNOWN_YAW_VARIANCE)
    shrink = min(1.0, math.sqrt(covariance[2, 2] / max(linear, 1e-12)))
    covariance[2, :2] = covariance[:2, 2] = shrink * belief.covariance[POSITION, axis] @ across
    x, y = belief.mean[POSITION].tolist()
    return Estimate(
        t,
        x,
        y,
        math.atan2(pointer[1], pointer[0]),
        covariance,
        belief.mean[VELOCITY].copy(),
        belief.covariance[VELOCITY, VELOCITY].copy(),
        status,
    )
