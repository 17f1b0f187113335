"""Joins two beliefs after a gap in the odometry."""

import math

import numpy as np

from rss_localization.gaussian import Gaussian
from rss_localization.sensors.position import NearPlaces
from rss_localization.tracking.estimate import yaw_of
from rss_localization.tracking.filters.belief import Belief

CHI2_80, CHI2_999 = 3.2, 13.8


def after_gap(bridged: Belief, coasted: Belief, *, had_imu: bool) -> tuple[Belief, bool]:
    """`bridged` took the move that the odometry's next pose holds, and `coasted` did without.

    A driver that restarted in the gap shows as a move that the radios contradict. Also says
    whether they leave the move in doubt.
    """
    first, second = bridged.moments.head(2), coasted.moments.head(2)
    apart, spread = first.mean - second.mean, first.covariance + second.covariance
    if (misfit := apart @ np.linalg.solve(spread + 1e-6 * np.eye(2), apart)) > CHI2_999:
        return coasted, False
    if had_imu and _uncertainty(coasted.moments) < _uncertainty(bridged.moments):
        return coasted, False
    if (variance := np.trace(second.covariance)) < np.trace(first.covariance) / 2:
        # What the radios said during the gap is then mostly new to `bridged`.
        bridged = bridged.update(NearPlaces(second.mean[None], 2 * math.sqrt(variance) + 1e-3))
    return bridged, bool(misfit > CHI2_80)


def _uncertainty(state: Gaussian) -> float:
    return float(np.trace(state.head(2).covariance)) * yaw_of(state, knows_heading=True)[1]
