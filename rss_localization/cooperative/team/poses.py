"""Between a key pose's moments, an estimate, and the poses that are sent."""

from dataclasses import replace

import numpy as np

from rss_localization.arrays import Floats
from rss_localization.cooperative.mixture import Mixture, cluster
from rss_localization.cooperative.team.broadcast import MOST_COMPONENTS
from rss_localization.cooperative.team.report import Pose
from rss_localization.gaussian import Gaussian
from rss_localization.motion.state import HEADING, POSITION, VELOCITY
from rss_localization.tracking.estimate import Estimate, Status, to_estimate

SAMPLES = 200  # of a belief, to fit a mixture to
FAR, AMBIGUOUS_WEIGHT = 4.0, 0.1  # standard deviations to another place, and the weight of such


def as_estimate(
    t: float, pose: Gaussian, velocity: complex, added: Floats, status: Status
) -> Estimate:
    """`velocity` is in units of the heading, and `added` widens the position."""
    x, y = velocity.real, velocity.imag
    spread = np.zeros((6, 4))
    spread[:2, :2] = spread[4:, 2:] = np.eye(2)
    spread[2:4, 2:] = (x, -y), (y, x)
    covariance = spread @ pose.covariance @ spread.T
    covariance[:2, :2] += added
    whole = Gaussian(spread @ pose.mean, covariance)
    return to_estimate(t, whole, status, knows_heading=True)


def key_pose(moments: Gaussian, coasting_speed: float | None) -> Gaussian:
    """From position, velocity and heading. With no odometry, its heading is the velocity."""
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


def area(estimate: Estimate) -> float:
    """How unsure the position is, in m^2."""
    return float(estimate.covariance[0, 0] + estimate.covariance[1, 1])


def modes(points: Floats, pose: Pose) -> Mixture:
    """A filter's samples about `pose`, as one Gaussian unless it has separate places."""
    shape = cluster(points - points.mean(axis=0), np.ones(SAMPLES), MOST_COMPONENTS, 1e-6)
    centre = np.array(pose[:2])
    if shape.weight_beyond(FAR) <= AMBIGUOUS_WEIGHT:
        return Mixture.single(centre, pose.covariance)
    growth = max(float(np.trace(pose.covariance - shape.spread_about(np.zeros(2)))), 0.0) / 2
    return Mixture(shape.weights, centre + shape.means, shape.covariances + growth * np.eye(2))
