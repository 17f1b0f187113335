"""Spreads small corrections of map to odom over time. It does not import ROS."""

import math

from rss_localization.models.geometry import PlanarPose, compose, invert, separation

# Of the robot's pose, in m and rad. At the odom frame's origin, a small turn would be a long way.
LARGE = 1.0, 0.5  # a correction that applies at once
LONGEST_LAG = 0.5, 0.15  # of TF behind the estimate
SMALLEST_RESET = 0.1
TIME_CONSTANTS = 3.0  # in the correction time, which leaves 5%


class Corrections:
    """What is still to be corrected decays exponentially."""

    def __init__(self, correction_time: float) -> None:
        self._time = correction_time
        self.skip()

    def skip(self) -> None:
        """Apply the next pose at once."""
        self._last: tuple[float, PlanarPose, PlanarPose] | None = None
        self._lag = 0j, 0.0

    def map_to_odom(self, t: float, pose: PlanarPose, odometry: PlanarPose) -> PlanarPose:
        """From the robot's pose at `t` in each of the two frames."""
        last, self._last = self._last, (t, pose, odometry)
        shift, turn = 0j, 0.0
        if last and self._time:
            before, pose_before, odometry_before = last
            driven = compose(compose(pose_before, invert(odometry_before)), odometry)
            distance, angle = correction = separation(driven, pose)
            # In a reset, the estimate stays where it was and only the odometry leaps.
            is_reset = sum(correction) > max(SMALLEST_RESET, 2 * sum(separation(pose_before, pose)))
            if not is_reset and distance < LARGE[0]:
                left = math.exp(-TIME_CONSTANTS * max(t - before, 0.0) / self._time)
                shift = left * (self._lag[0] + complex(driven[0] - pose[0], driven[1] - pose[1]))
                turn = left * (self._lag[1] + math.remainder(driven[2] - pose[2], math.tau))
                shift /= max(abs(shift) / LONGEST_LAG[0], 1.0)
                turn = turn / max(abs(turn) / LONGEST_LAG[1], 1.0) if angle < LARGE[1] else 0.0
        self._lag = shift, turn
        shown = pose[0] + shift.real, pose[1] + shift.imag, pose[2] + turn
        return compose(shown, invert(odometry))
