"""Reads IMU, odometry and initial-pose messages in the robot's own frames."""

import math
from collections.abc import Callable

import numpy as np
from geometry_msgs.msg import PoseWithCovarianceStamped
from nav_msgs.msg import Odometry as OdometryMessage
from sensor_msgs.msg import Imu as ImuMessage

from rss_localization.arrays import Floats
from rss_localization.errors import InputError
from rss_localization.measurements import Imu, KnownPose, Odometry, Offset
from rss_localization.motion.mounting import Mounting
from rss_localization.nodes.conversions import compose, planar, xyz, xyzw
from rss_localization.nodes.settings import LocalizerSettings
from rss_localization.nodes.static_frames import StaticFrames

WAIT_FOR_TF = 3.0  # s of samples, after which an IMU is taken to be aligned with the robot
LARGEST_POSITION_STD = 1000.0  # m


class MotionMessages:
    """Each method raises InputError for a message that cannot be used."""

    def __init__(
        self, frames: StaticFrames, settings: LocalizerSettings, warn_once: Callable[[str], None]
    ) -> None:
        self._frames, self._settings, self._warn_once = frames, settings, warn_once
        self._first_imu: float | None = None
        self._imu_pose: Floats | None = None
        self._mounting = Mounting(np.eye(4))

    def imu(self, message: ImuMessage, t: float) -> Imu | None:
        """The sample in the base frame; None while its mounting may still come on /tf_static."""
        base = self._settings.base_frame
        frame = message.header.frame_id or base
        pose = self._frames.pose_of(frame, base)
        if pose is None:
            self._first_imu = t if self._first_imu is None else self._first_imu
            if abs(t - self._first_imu) < WAIT_FOR_TF:
                return None
            self._warn_once(f"no static transform from {base} to {frame}: taking them as aligned")
        elif pose is not self._imu_pose:
            self._imu_pose, self._mounting = pose, Mounting(pose)
        # Many drivers leave the message's default where they have no orientation.
        unset = message.orientation.w == 1 and not any(message.orientation_covariance)
        missing = unset or message.orientation_covariance[0] == -1
        orientation = None if missing else xyzw(message.orientation)
        sample = Imu(
            t, xyz(message.linear_acceleration), xyz(message.angular_velocity), orientation
        )
        return self._mounting.to_body(sample)

    def odometry(self, message: OdometryMessage, t: float) -> Odometry:
        """The pose of the base frame in the odometry's frame."""
        settings, pose = self._settings, planar(message.pose.pose)
        if (frame := message.header.frame_id.lstrip("/")) not in ("", settings.odom_frame):
            self._warn_once(f"odometry is in {frame}, but odom_frame is {settings.odom_frame}")
        if (child := message.child_frame_id) not in ("", settings.base_frame):
            base = self._frames.pose_of(settings.base_frame, child)
            if base is None:
                self._warn_once(f"odometry is of {child}: taking that as base_frame")
            else:
                yaw = math.atan2(base[1, 0], base[0, 0])
                pose = compose(pose, (float(base[0, 3]), float(base[1, 3]), yaw))
        return Odometry(t, *pose)

    def antenna(self, frame: str) -> Offset | None:
        """Where a scan's frame is on the robot; None if no static transform says so."""
        base = self._settings.base_frame
        pose = self._frames.pose_of(frame, base) if frame not in ("", base) else None
        return None if pose is None else (float(pose[0, 3]), float(pose[1, 3]))

    def check_map_frame(self, frame: str) -> None:
        """Raise unless the frame is the map's or unnamed."""
        if frame.lstrip("/") not in ("", self._settings.map_frame):
            raise InputError(f"the pose is in {frame}, but map_frame is {self._settings.map_frame}")

    def initial_pose(self, message: PoseWithCovarianceStamped, t: float) -> KnownPose:
        """A variance of zero means unknown, and gets the default."""
        self.check_map_frame(message.header.frame_id)
        pose = KnownPose(t, *planar(message.pose.pose))
        var_x, var_y, var_yaw = (float(message.pose.covariance[index]) for index in (0, 7, 35))
        if not (var_x >= 0 and var_y >= 0 and var_yaw >= 0):
            raise InputError("a variance is negative or not a number")
        return pose._replace(
            position_std=min(math.sqrt(max(var_x, var_y)), LARGEST_POSITION_STD)
            or pose.position_std,
            yaw_std=min(math.sqrt(var_yaw), math.tau) or pose.yaw_std,
        )
