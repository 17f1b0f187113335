"""Conversions between a keyframe's moments, an estimate, and the poses that are sent."""

from dataclasses import replace

import numpy as np

from rss_localization.arrays import Floats
from rss_localization.cooperative.mixture import Mixture, cluster
from rss_localization.cooperative.team.broadcast import MOST_COMPONENTS
from rss_localization.cooperative.team.report import Pose
from rss_localization.gaussian import Gaussian
from rss_localization.tracking.estimate import Estimate, Status, to_estimate

# The rows of a motion state, as `to_estimate` reads it. A keyframe has no velocity.
POSITION, VELOCITY, HEADING = slice(0, 2), slice(2, 4), slice(4, 6)
AT_REST = np.eye(6)[:, np.r_[POSITION, HEADING]]  # from a keyframe to a motion state
SAMPLES, RIVAL_WEIGHT = 200, 0.1  # of a tracker's belief; and the share of them that is a place


def as_estimate(
    t: float, pose: Gaussian, velocity: complex, added: Floats | float, status: Status
) -> Estimate:
    """`velocity` is in units of the heading, and `added` widens the position."""
    x, y = velocity.real, velocity.imag
    to_motion = AT_REST.copy()
    to_motion[VELOCITY, 2:] = (x, -y), (y, x)
    covariance = to_motion @ pose.covariance @ to_motion.T
    covariance[POSITION, POSITION] += added
    motion = Gaussian(to_motion @ pose.mean, covariance)
    return to_estimate(t, motion, status, knows_heading=True)


def as_keyframe(moments: Gaussian, coasting_speed: float | None) -> Gaussian:
    """From a motion state. With no odometry, its heading is the velocity."""
    rows, units = np.r_[POSITION, VELOCITY if coasting_speed else HEADING], np.ones(4)
    units[2:] = coasting_speed or 1.0
    covariance = moments.covariance[rows[:, None], rows] / np.outer(units, units)
    return Gaussian(moments.mean[rows] / units, covariance)


def with_yaw_of(other: Estimate, estimate: Estimate) -> Estimate:
    """The estimate's position, and the other's heading."""
    covariance = np.diag([0.0, 0.0, other.covariance[2, 2]])
    covariance[:2, :2] = estimate.covariance[:2, :2]
    return replace(estimate, yaw=other.yaw, covariance=covariance)


def as_pose(estimate: Estimate) -> Pose:
    """Widened a little, so that it stays positive definite in a message."""
    (xx, xy, _), (_, yy, _), (*_, of_yaw) = estimate.covariance.tolist()
    least = 1e-6 * (1 + xx + yy)
    return Pose(estimate.x, estimate.y, xx + least, xy, yy + least, estimate.yaw, of_yaw + 1e-9)


def position_variance(estimate: Estimate) -> float:
    """Summed over both axes."""
    return float(estimate.covariance[0, 0] + estimate.covariance[1, 1])


def as_mixture(points: Floats, pose: Pose) -> Mixture:
    """A filter's samples about `pose`, as one Gaussian unless it has separate places."""
    shape = cluster(points - points.mean(axis=0), np.ones(SAMPLES), MOST_COMPONENTS, 1e-6)
    centre = np.array(pose[:2])
    if shape.weight_elsewhere <= RIVAL_WEIGHT:
        return Mixture.single(centre, pose.covariance)
    growth = max(float(np.trace(pose.covariance - shape.spread_about(np.zeros(2)))), 0.0) / 2
    return Mixture(shape.weights, centre + shape.means, shape.covariances + growth * np.eye(2))
