"""Chooses between two beliefs after a gap in the odometry."""

import numpy as np

from rss_localization.gaussian import Gaussian
from rss_localization.tracking.estimate import yaw_of

CHI2_999 = 13.8


def odometry_is_better(bridged: Gaussian, coasted: Gaussian) -> bool:
    """`bridged` took the move that the odometry's next pose holds, and `coasted` did without.

    A driver that restarted in the gap shows as a move that the radios contradict.
    """
    first, second = bridged.head(2), coasted.head(2)
    apart, spread = first.mean - second.mean, first.covariance + second.covariance
    agree = apart @ np.linalg.solve(spread + 1e-6 * np.eye(2), apart) < CHI2_999
    return bool(agree and _uncertainty(bridged) <= _uncertainty(coasted))


def _uncertainty(state: Gaussian) -> float:
    return float(np.trace(state.head(2).covariance)) * yaw_of(state, knows_heading=True)[1]
