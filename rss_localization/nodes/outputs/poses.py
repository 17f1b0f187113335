"""Publishes estimates as odometry, poses and a particle cloud."""

import math

import numpy as np
from geometry_msgs.msg import Pose, PoseArray, PoseWithCovarianceStamped
from nav_msgs.msg import Odometry as OdometryMessage
from rclpy.node import Node

from rss_localization.arrays import Floats
from rss_localization.io.messages.fields import PLANAR
from rss_localization.nodes.inputs.static_frames import LATEST
from rss_localization.nodes.runtime.conversions import fill_pose, to_stamp
from rss_localization.nodes.settings.estimators import PoseNodeSettings
from rss_localization.tracking import Estimate

NOT_ESTIMATED = 1e6  # variance of the turn rate


class PoseOutputs:
    """The messages are made once and refilled, because making them is slow."""

    def __init__(self, node: Node, settings: PoseNodeSettings, prefix: str) -> None:
        self._odometry_topic = node.create_publisher(OdometryMessage, "odometry/rss", 100)
        self._pose_topic = node.create_publisher(PoseWithCovarianceStamped, f"{prefix}pose", 10)
        self._cloud_topic = node.create_publisher(PoseArray, f"{prefix}particle_cloud", 1)
        self._amcl_topic = None
        if settings.amcl_pose:
            self._amcl_topic = node.create_publisher(PoseWithCovarianceStamped, "amcl_pose", LATEST)
        self._odometry = OdometryMessage(child_frame_id=settings.base_frame)
        self._odometry.header.frame_id = settings.map_frame
        self._odometry.twist.covariance[35] = NOT_ESTIMATED
        self._pose = PoseWithCovarianceStamped(
            header=self._odometry.header, pose=self._odometry.pose
        )

    @property
    def wants_cloud(self) -> bool:
        """Whether anyone listens to the particles."""
        return bool(self._cloud_topic.get_subscription_count())

    def publish_pose(self, estimate: Estimate, stamp: float) -> None:
        """The twist is in the robot's frame, as nav_msgs/Odometry asks."""
        message = self._odometry
        message.header.stamp = to_stamp(stamp)
        fill_pose(message.pose.pose, estimate.x, estimate.y, estimate.yaw)
        message.pose.pose.position.z = estimate.z
        message.pose.covariance[PLANAR] = estimate.covariance.ravel()
        cos, sin = math.cos(estimate.yaw), math.sin(estimate.yaw)
        to_body = np.array([[cos, sin], [-sin, cos]])
        linear = message.twist.twist.linear
        linear.x, linear.y = (to_body @ estimate.velocity).tolist()
        spread = to_body @ estimate.velocity_covariance @ to_body.T
        message.twist.covariance[[0, 1, 6, 7]] = spread.ravel()
        self._odometry_topic.publish(message)
        if self._pose_topic.get_subscription_count():
            self._pose_topic.publish(self._pose)
        if self._amcl_topic:
            self._amcl_topic.publish(self._pose)

    def publish_cloud(self, poses: Floats) -> None:
        """Rows of x, y, yaw, with the last pose's stamp."""
        cloud = [fill_pose(Pose(), *row) for row in poses.tolist()]
        for pose in cloud:
            pose.position.z = self._odometry.pose.pose.position.z
        self._cloud_topic.publish(PoseArray(header=self._odometry.header, poses=cloud))
