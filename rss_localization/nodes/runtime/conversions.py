"""Reads a node's clock, and fills ROS messages."""

import math

import numpy as np
from builtin_interfaces.msg import Time
from geometry_msgs.msg import Pose, TransformStamped
from nav_msgs.msg import OccupancyGrid
from rclpy.node import Node

from rss_localization.arrays import Floats
from rss_localization.io.messages.fields import split_time
from rss_localization.models.geometry import PlanarPose


def node_time(node: Node) -> float:
    """The node's clock, in seconds."""
    return float(node.get_clock().now().nanoseconds * 1e-9)


def to_stamp(t: float) -> Time:
    """A number as a stamp."""
    whole, nanoseconds = split_time(t)
    return Time(sec=whole, nanosec=nanoseconds)


def fill_pose(pose: Pose, x: float, y: float, yaw: float) -> Pose:
    """Write a planar pose into a message, and return the message."""
    pose.position.x, pose.position.y = x, y
    pose.orientation.z, pose.orientation.w = math.sin(yaw / 2), math.cos(yaw / 2)
    return pose


def fill_transform(
    message: TransformStamped, t: float, parent: str, child: str, pose: PlanarPose
) -> TransformStamped:
    """Write the pose of `child` in `parent` into a message, and return the message."""
    message.header.stamp, message.header.frame_id, message.child_frame_id = (
        to_stamp(t),
        parent,
        child,
    )
    translation, rotation = message.transform.translation, message.transform.rotation
    translation.x, translation.y = pose[:2]
    rotation.z, rotation.w = math.sin(pose[2] / 2), math.cos(pose[2] / 2)
    return message


def to_grid(shares: Floats, corner: Floats, cell: float, frame: str) -> OccupancyGrid:
    """From values of 0 to 1 or NaN, indexed [x, y]. RViz colours 1 to 98 evenly."""
    grid = OccupancyGrid()
    grid.header.frame_id, grid.info.resolution = frame, float(cell)
    grid.info.width, grid.info.height = shares.shape
    grid.info.origin.position.x, grid.info.origin.position.y = map(float, corner)
    grid.data = np.nan_to_num(1 + 97 * shares.T.clip(0, 1), nan=-1).astype(int).ravel().tolist()
    return grid
