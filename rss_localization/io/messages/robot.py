"""Reads a robot's messages in the robot's own frames."""

import math
from collections.abc import Callable
from copy import deepcopy
from typing import Any

import numpy as np

from rss_localization.arrays import Floats
from rss_localization.errors import InputError
from rss_localization.io.messages.fields import flattened, planar, rigid, xyz, xyzw
from rss_localization.io.messages.frames import MOST_FRAMES, Frames
from rss_localization.io.messages.odometry import OdometryReader
from rss_localization.measurements import (
    AnchorPosition,
    Imu,
    KnownPose,
    Offset,
    PoseFix,
    check_measurement,
)
from rss_localization.models.geometry import PlanarPose
from rss_localization.motion.mounting import Mounting

WAIT_FOR_TF = 3.0  # s of samples, after which an IMU is taken to be aligned with the robot
LARGEST_POSITION_STD = 1000.0  # m
NO_YAW_VARIANCE = math.pi**2 / 3  # of a uniform angle


class RobotMessages:
    """Each method raises InputError for a message that cannot be used. An empty frame is any."""

    def __init__(
        self,
        frames: Frames,
        base_frame: str,
        odom_frame: str,
        map_frame: str,
        warn_once: Callable[[str], None],
        wait: float = WAIT_FOR_TF,
    ) -> None:
        self._frames, self._warn_once, self._wait = frames, warn_once, wait
        self._base, self._map = base_frame, map_frame
        self.odometry = OdometryReader(frames, base_frame, odom_frame, warn_once)
        self._unplaced: dict[str, float] = {}  # since when, by frame
        self._mountings: dict[str, tuple[Floats, Mounting]] = {}  # each half may have its frame

    def imu(self, message: Any, t: float) -> Imu | None:
        """The sample in the base frame; None while its mounting may still come on /tf_static."""
        base = self._base
        frame = message.header.frame_id or base
        pose = self._frames.pose_of(frame, base)
        if pose is None:
            if not self._has_waited(frame, t):
                return None
            self._warn_once(f"no static transform from {base} to {frame}: taking them as aligned")
        elif pose is not self._mountings.get(frame, (None,))[0]:
            self._mountings[frame] = pose, Mounting(pose)
        # Many drivers leave the message's default where they have no orientation.
        unset = message.orientation.w == 1 and not any(message.orientation_covariance)
        missing = unset or message.orientation_covariance[0] == -1
        orientation = None if missing else xyzw(message.orientation)
        sample = Imu(
            t, xyz(message.linear_acceleration), xyz(message.angular_velocity), orientation
        )
        return sample if pose is None else self._mountings[frame][1].to_body(sample)

    def antenna(self, frame: str, t: float | None = None) -> Offset | None:
        """Where a scan's frame is on the robot; None if no static transform says so.

        With the scan's time, a frame that stays unknown is named.
        """
        base = self._base
        if frame.lstrip("/") in ("", base):
            return None
        if (pose := self._frames.pose_of(frame, base)) is not None:
            return float(pose[0, 3]), float(pose[1, 3])
        if t is not None and self._has_waited(frame, t):
            self._warn_once(
                f"no static transform from {base} to {frame}: taking that antenna to be at {base}"
            )
        return None

    def _has_waited(self, frame: str, t: float) -> bool:
        """Whether /tf_static has had its time to place a frame."""
        if len(self._unplaced) > MOST_FRAMES:
            return True
        return abs(t - self._unplaced.setdefault(frame, t)) >= self._wait

    def anchor(self, message: Any, t: float) -> AnchorPosition:
        """A z that is NaN keeps the site's."""
        self._check_map_frame(message.header.frame_id)
        z = None if math.isnan(message.z) else message.z
        return AnchorPosition(t, message.source, message.x, message.y, z)

    def _check_map_frame(self, frame: str) -> None:
        """Raise unless the frame is the map's or unnamed."""
        if self._map and frame.lstrip("/") not in ("", self._map):
            raise InputError(f"the pose is in {frame}, but map_frame is {self._map}")

    def initial_pose(self, message: Any, t: float, frame_in_map: Floats | None = None) -> KnownPose:
        """A variance of zero means unknown, and gets the default.

        A pose in another frame than the map's needs the 4 x 4 pose of that frame.
        """
        pose = KnownPose(t, *self._in_map(message.header.frame_id, message.pose.pose, frame_in_map))
        check_measurement(pose)
        var_x, var_y, var_yaw = (float(message.pose.covariance[index]) for index in (0, 7, 35))
        if not (var_x >= 0 and var_y >= 0 and var_yaw >= 0):
            raise InputError("a variance is negative or not a number")
        return pose._replace(
            position_std=min(math.sqrt(max(var_x, var_y)), LARGEST_POSITION_STD)
            or pose.position_std,
            yaw_std=min(math.sqrt(var_yaw), math.tau) or pose.yaw_std,
        )

    def fix(self, message: Any, t: float, frame_in_map: Floats | None = None) -> PoseFix:
        """As `initial_pose`. Its spread is that of the ellipse's long axis.

        It has no yaw if the orientation is not set, or its variance is negative or huge.
        """
        given, spread = message.pose.pose, np.reshape(message.pose.covariance, (6, 6))
        if not (np.isfinite(spread[:2, :2]).all() and spread.diagonal()[:2].min() >= 0):
            raise InputError("a variance is negative or not a number")
        var_yaw, turn = float(spread[5, 5]), xyzw(given.orientation)
        has_yaw = 0 <= var_yaw < NO_YAW_VARIANCE and any(turn if var_yaw else turn[:3])
        if not any(turn):
            given = deepcopy(given)
            given.orientation.w = 1.0
        x, y, yaw = self._in_map(message.header.frame_id, given, frame_in_map)
        fix = PoseFix(t, x, y)
        std = math.sqrt(np.linalg.eigvalsh(spread[:2, :2])[-1])
        fix = fix._replace(position_std=min(std, LARGEST_POSITION_STD) or fix.position_std)
        return fix._replace(yaw=yaw, yaw_std=math.sqrt(var_yaw) or fix.yaw_std) if has_yaw else fix

    def _in_map(self, frame: str, pose: Any, frame_in_map: Floats | None) -> PlanarPose:
        as_given = planar(pose)
        if frame_in_map is not None:
            return flattened(frame_in_map @ rigid(pose))
        self._check_map_frame(frame)
        return as_given
