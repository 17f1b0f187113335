"""Reads odometry of any frame on the robot as the planar pose of its base."""

import cmath
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from transforms3d.axangles import axangle2aff

from rss_localization.arrays import Floats
from rss_localization.errors import InputError
from rss_localization.io.messages.fields import flattened, planar, rigid, xyz, xyzw
from rss_localization.io.messages.frames import Frames
from rss_localization.measurements import LARGEST_VALUE, Odometry
from rss_localization.models.geometry import PlanarPose, compose

Link = tuple[str, str]  # a frame and its child
UPRIGHT = 0.5  # cosine of the largest tilt of a robot, 60 degrees
LEVEL = math.cos(math.radians(2))
LEAST_TWIST = 0.03  # m/s and rad/s; a filter reports less while the robot stands
TWIST_TIME = 1.0  # s of twist with no change of the pose, which shows that there is none
LONGEST_STEP = 1.0  # s that one twist holds for
MOST_LINKS = 100
NO_POSE = "the odometry's pose never changes: going by /tf if that moves, and else by the twist"


@dataclass
class _Source:
    """What has been seen of the odometry of one link."""

    first: tuple[float, ...]  # the position and the quaternion
    t: float
    has_pose: bool = False  # whether they have ever changed
    driven: PlanarPose = (0.0, 0.0, 0.0)  # by the twist, until then
    twist_time: float = 0.0
    mounting: Floats | None = None  # of the base in the child
    levelling: Floats | None = None  # of the odometry's frame, as that mounting showed


class OdometryReader:
    """An empty `odom_frame` is any. An empty `base_frame` is the one that `base_of` finds."""

    def __init__(
        self, frames: Frames, base_frame: str, odom_frame: str, warn_once: Callable[[str], None]
    ) -> None:
        self.has_pose = False  # whether the last message's source has ever changed its pose
        self._frames, self._warn_once = frames, warn_once
        self._base, self._odom = base_frame, odom_frame
        self._sources: dict[Link, _Source] = {}

    def read(self, message: Any, t: float) -> tuple[Link, Odometry]:
        """The message's frames and the pose. A pose that never changes goes on by the twist."""
        frame, child = link = (
            message.header.frame_id.lstrip("/"),
            message.child_frame_id.lstrip("/"),
        )
        if self._odom and frame not in ("", self._odom):
            self._warn_once(f"odometry is in {frame}, but odom_frame is {self._odom}")
        given = message.pose.pose
        values = *xyz(given.position), *xyzw(given.orientation)
        pose = planar(given) if any(values) else (0.0, 0.0, 0.0)
        if link not in self._sources and len(self._sources) >= MOST_LINKS:
            self._sources.clear()
        source = self._sources.setdefault(link, _Source(values, t))
        self.has_pose = source.has_pose = source.has_pose or values != source.first
        mounting = self._mounting(child)
        if not source.has_pose:
            self._drive(source, message.twist.twist, t, mounting)
        if any(values):
            pose = self._of_base(source, given, link, mounting) or pose
        elif source.has_pose or not source.twist_time:
            raise InputError("the orientation is a zero quaternion")
        return link, Odometry(t, *(pose if source.has_pose else compose(pose, source.driven)))

    def _mounting(self, child: str) -> Floats | None:
        base = self._base or base_of(self._frames, child)
        if child in ("", base):
            return None
        if (mounting := self._frames.pose_of(base, child)) is None:
            self._warn_once(
                f"odometry is of {child}, with no static transform to {base}: "
                "taking that as base_frame"
            )
        return mounting

    def _of_base(
        self, source: _Source, given: Any, link: Link, mounting: Floats | None
    ) -> PlanarPose | None:
        """None where the message's own pose is that already."""
        if mounting is None and source.levelling is None:
            x, y, z, w = xyzw(given.orientation)
            if w * w + z * z - x * x - y * y >= UPRIGHT * (w * w + x * x + y * y + z * z):
                return None
            if source.has_pose or "base" not in link[1]:  # a base starts upright in a tilted frame
                raise InputError(
                    f"the frame {link[1]} is not upright in {link[0]}, "
                    "and no static transform says how it is mounted"
                )
        mounting = np.eye(4) if mounting is None else mounting
        pose = rigid(given) @ mounting
        if source.mounting is None or not np.array_equal(source.mounting, mounting):
            source.mounting, source.levelling = mounting, _levelling(pose[:3, 2], mounting)
        return flattened(pose if source.levelling is None else source.levelling @ pose)

    def _drive(self, source: _Source, twist: Any, t: float, mounting: Floats | None) -> None:
        velocity, rate = np.array(xyz(twist.linear)), np.array(xyz(twist.angular))
        step, source.t = min(max(t - source.t, 0.0), LONGEST_STEP), t
        if not (np.abs([velocity, rate]) < LARGEST_VALUE).all():
            return
        if mounting is not None:  # v_base = R^T (v + w x p)
            turned, lever = mounting[:3, :3].T, mounting[:3, 3]
            velocity, rate = turned @ (velocity + np.cross(rate, lever)), turned @ rate
        speed, turn = complex(velocity[0], velocity[1]), float(rate[2])
        if source.twist_time < TWIST_TIME and max(abs(speed), abs(turn)) < LEAST_TWIST:
            return
        shift = speed * step * cmath.rect(1, turn * step / 2)
        source.driven = compose(source.driven, (shift.real, shift.imag, turn * step))
        source.twist_time += step
        if source.twist_time >= TWIST_TIME:
            self._warn_once(NO_POSE)


def base_of(frames: Frames, child: str) -> str:
    """The robot's base_link, if static transforms fix `child` to one, and else `child`."""
    bases = [name for name in frames.names if name.rpartition("/")[2] == "base_link"]
    return next((base for base in bases if frames.pose_of(base, child) is not None), child)


def _levelling(up: Floats, mounting: Floats) -> Floats | None:
    """The turn that makes the odometry's frame level, from the robot's `up` in it.

    Visual odometry often takes the camera's first pose for its frame, with the camera's tilt.
    """
    of_camera = mounting[:3, 2]
    if of_camera[2] < LEVEL and up @ of_camera > up[2]:
        return np.linalg.inv(mounting)
    if up[2] >= UPRIGHT:
        return None
    axis = (up[1], -up[0], 0.0) if math.hypot(up[0], up[1]) > 1e-6 else (1.0, 0.0, 0.0)
    return np.asarray(axangle2aff(axis, math.acos(max(up[2], -1.0))))
