"""Makes a survey from readings and the poses that were recorded beside them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rss_localization.arrays import Floats
from rss_localization.measurements import Rssi, is_heard
from rss_localization.site.survey import Survey


@dataclass(frozen=True)
class InterpolationParameters:
    """Between two poses, the path counts as straight if they are close in time or in space.

    The second serves a pose source that is silent while the robot stands still, as AMCL is.
    """

    longest_gap: float = 6.0  # s; empirical
    near: float = 0.5  # m; empirical
    fastest: float = 10.0  # m/s; beyond it, the pose has jumped


def survey_along(
    poses: Floats,
    readings: Sequence[Rssi],
    height: float,
    parameters: InterpolationParameters = InterpolationParameters(),
) -> Survey:
    """`poses` has rows of t, x, y, yaw in time order. Readings that they miss are left out."""
    readings = [reading for reading in readings if is_heard(reading.value)]
    if len(poses) < 2 or not readings:
        return Survey.empty()
    t = np.array([reading.t for reading in readings])
    after = np.searchsorted(poses[:, 0], t).clip(1, len(poses) - 1)
    gap, *step = (poses[after, :3] - poses[after - 1, :3]).T
    length = np.hypot(*step)
    covered = (gap <= parameters.longest_gap) & (length <= parameters.fastest * gap)
    covered |= length <= parameters.near
    covered &= (poses[0, 0] <= t) & (t <= poses[-1, 0])
    x, y = (np.interp(t, poses[:, 0], axis) for axis in poses.T[1:3])
    yaw = np.interp(t, poses[:, 0], np.unwrap(np.nan_to_num(poses[:, 3])))
    arms = np.array([complex(*reading.antenna or (0, 0)) for reading in readings]) * np.exp(
        1j * yaw
    )
    positions = np.column_stack([x + arms.real, y + arms.imag, np.full(len(t), height)])
    values = np.array([reading.value for reading in readings])
    return Survey.of(positions, [reading.source for reading in readings], values).subset(covered)
