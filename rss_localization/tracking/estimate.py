"""What the tracker returns."""

import math
from dataclasses import dataclass
from enum import Enum
from typing import NamedTuple

import numpy as np

from rss_localization.arrays import Floats
from rss_localization.gaussian import Gaussian
from rss_localization.motion.state import HEADING, VELOCITY

UNKNOWN_YAW_VARIANCE = math.pi**2 / 3  # of a uniform angle
LEAST_VELOCITY_COVARIANCE = 1e-9 * np.eye(2)  # at rest, it would round to below zero


class Status(Enum):
    """How far to trust an estimate."""

    LOCATING = "locating"
    TRACKING = "tracking"
    UNRELIABLE = "unreliable"
    LOST = "lost"
    OUTSIDE_SET = "outside_set"  # only with the setting set_max_speed
    AMBIGUOUS = "ambiguous"  # these two only in a team
    UNANCHORED = "unanchored"


class Level(NamedTuple):
    """The last fields of an estimate."""

    floor: str | None = None
    building: str | None = None
    z: float = 0.0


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
    floor: str | None = None  # unless the site has several
    building: str | None = None  # likewise
    z: float = 0.0  # of that floor


def widened(covariance: Floats, map_error: float) -> Floats:
    """The belief's own covariance of the position, with the error on each axis that it lacks."""
    (xx, xy), (_, yy) = covariance.tolist()
    added = map_error**2 + 1e-8 * (1 + xx + yy)  # particles on one line would make it singular
    return np.array([[xx + added, xy], [xy, yy + added]])


def yaw_of(belief: Gaussian, *, knows_heading: bool) -> tuple[float, float, float, float]:
    """The yaw, its variance, and its covariances with x and y.

    With no heading sensor, the yaw is the direction of travel.
    """
    first = (HEADING if knows_heading else VELOCITY).start
    ahead, left = belief.mean[first : first + 2].tolist()
    rows = belief.covariance[: first + 2, first : first + 2].tolist()
    (xa, xl), (ya, yl), *_, (aa, al), (_, ll) = rows
    squared = max(ahead**2 + left**2, 1e-12)
    per_ahead, per_left = -left / squared, ahead / squared  # the yaw's gradient
    linear = per_ahead**2 * aa + 2 * per_ahead * per_left * al + per_left**2 * ll
    # The spread along the pointer counts too once it reaches the origin: ahead or behind?
    variance = min(max(linear, ((aa + ll) / squared) ** 2, 1e-9), UNKNOWN_YAW_VARIANCE)
    shrink = 0.999 * min(1.0, math.sqrt(variance / max(linear, 1e-12)))
    x_yaw, y_yaw = xa * per_ahead + xl * per_left, ya * per_ahead + yl * per_left
    return math.atan2(left, ahead), variance, shrink * x_yaw, shrink * y_yaw


def to_estimate(
    t: float,
    belief: Gaussian,
    status: Status,
    *,
    knows_heading: bool,
    map_error: float = 0.0,
    level: Level = Level(),
) -> Estimate:
    """Read off the pose."""
    mean, spread = belief.mean.tolist(), belief.covariance
    (xx, xy), (_, yy) = widened(spread[:2, :2], map_error).tolist()
    yaw, yaw_variance, x_yaw, y_yaw = yaw_of(belief, knows_heading=knows_heading)
    return Estimate(
        t,
        mean[0],
        mean[1],
        yaw,
        np.array([[xx, xy, x_yaw], [xy, yy, y_yaw], [x_yaw, y_yaw, yaw_variance]]),
        belief.mean[VELOCITY].copy(),
        spread[VELOCITY, VELOCITY] + LEAST_VELOCITY_COVARIANCE,
        status,
        *level,
    )
