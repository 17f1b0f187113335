"""Judges positions from another system against the belief, and weighs them."""

import math
from dataclasses import dataclass, replace

import numpy as np

from rss_localization.measurements import PoseFix
from rss_localization.models.geometry import wrap
from rss_localization.sensors.position import AtPose
from rss_localization.tracking.estimate import Estimate


@dataclass(frozen=True)
class FixParameters:
    """Of any system that gives a pose."""

    gate: float = 16.3  # of the squared Mahalanobis distance: 99.9% for a pose
    error_time: float = 1.0  # s for which its errors last, so that closer fixes count less
    holds_for: float = 5.0  # m of travel, after which the radio map's error is back in the pose
    named_for: float = 30.0  # s


@dataclass(frozen=True)
class Fixes:
    """It never changes: each method returns the next."""

    parameters: FixParameters
    used: tuple[float, float] = (-math.inf, -math.inf)  # the last: its time, the distance travelled
    refused: tuple[float, float] = (-math.inf, 0.0)  # the last: its time, and how far off it was

    def judged(
        self, fix: PoseFix, pose: Estimate | None, travelled: float
    ) -> tuple["Fixes", AtPose | None]:
        """Also the measurement to fuse, unless it contradicts a `pose` that is confirmed."""
        if pose:
            away = np.array([fix.x - pose.x, fix.y - pose.y, wrap((fix.yaw or 0.0) - pose.yaw)])
            own = np.diag([fix.position_std, fix.position_std, fix.yaw_std]) ** 2
            size = 2 if fix.yaw is None else 3
            misfit = away[:size] @ np.linalg.solve(
                (pose.covariance + own)[:size, :size], away[:size]
            )
            if misfit > self.parameters.gate:
                return replace(self, refused=(fix.t, math.hypot(*away[:2]))), None
        weight = min(max(fix.t - self.used[0], 1e-3) / self.parameters.error_time, 1.0)
        return replace(self, used=(fix.t, travelled)), AtPose(fix, weight)

    def map_share(self, travelled: float) -> float:
        """Of the radio map's error, the share that the pose has again since the last fix."""
        return min((travelled - self.used[1]) / self.parameters.holds_for, 1.0)

    def problems(self, t: float) -> list[str]:
        """A sentence if a fix has lately been left out."""
        then, distance = self.refused
        if then == -math.inf or t - then > self.parameters.named_for:
            return []
        return [f"a fix does not fit the pose, and is left out: it is {distance:.0f} m away"]
