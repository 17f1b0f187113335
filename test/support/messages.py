"""Messages for the node tests."""

import math

import numpy as np
from geometry_msgs.msg import PoseWithCovarianceStamped, TransformStamped
from nav_msgs.msg import OccupancyGrid, Odometry

from rss_localization.msg import RangeReading, RangeScan, RssiReading, RssiScan
from rss_localization.nodes.runtime.conversions import fill_pose, fill_transform, to_stamp
from support.worlds import CORNERS

ANCHORS_TABLE = "id,x,y\n" + "".join(
    f"{n},{x},{y}\n" for n, (x, y) in zip("abcdef", CORNERS, strict=True)
)


def scan(t, at=(4.0, 4.0)):
    """What the anchors of `ANCHORS_TABLE` give there. The ripple keeps it from being a repeat."""
    message = RssiScan()
    message.header.stamp = to_stamp(t)
    for name, corner in zip("abcdef", CORNERS, strict=True):
        rssi = -48 - 20 * math.log10(math.dist(at, corner)) + 0.3 * math.sin(997 * t + ord(name))
        message.readings.append(RssiReading(source=name, rssi=rssi))
    return message


def odometry(t, x, y, yaw):
    message = Odometry(child_frame_id="base_link")
    message.header.stamp, message.header.frame_id = to_stamp(t), "odom"
    fill_pose(message.pose.pose, x, y, yaw)
    return message


def link(parent, child, pose=(0.0, 0.0, 0.0), t=0.0):
    return fill_transform(TransformStamped(), t, parent, child, tuple(map(float, pose)))


def initial_pose(x, y, yaw, frame="map"):
    message = PoseWithCovarianceStamped()
    message.header.frame_id = frame
    fill_pose(message.pose.pose, x, y, yaw)
    message.pose.covariance[[0, 7, 35]] = 0.01, 0.01, 0.001
    return message


def room(wall_at=None, yaw=0.0):
    """The anchors' floor, with a wall across it at an x."""
    cells = np.zeros((140, 180), dtype=np.int8)
    if wall_at:
        cells[:, round(10 * (wall_at + 1)) :] = 100
    grid = OccupancyGrid(data=cells.ravel().tolist())
    grid.header.frame_id, grid.info.resolution = "map", 0.1
    grid.info.height, grid.info.width = cells.shape
    fill_pose(grid.info.origin, -1.0, -1.0, yaw)
    return grid


def values(diagnostics):
    """The newest diagnostic values."""
    return {v.key: v.value for v in diagnostics[-1].status[0].values} if diagnostics else {}


def range_scan(t, distances):
    message = RangeScan(readings=[RangeReading(source=s, range=d) for s, d in distances.items()])
    message.header.stamp = to_stamp(t)
    return message
