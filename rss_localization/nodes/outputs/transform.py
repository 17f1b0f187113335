"""Publishes the one link of TF that a localizer owns, or says why it cannot."""

import time

from geometry_msgs.msg import TransformStamped
from rclpy.node import Node
from tf2_msgs.msg import TFMessage

from rss_localization.io.messages.fields import flattened
from rss_localization.models.geometry import PlanarPose, compose, invert
from rss_localization.nodes.inputs.sensor_inputs import SensorInputs
from rss_localization.nodes.outputs.corrections import Corrections
from rss_localization.nodes.runtime.conversions import fill_transform
from rss_localization.nodes.runtime.notices import Notices
from rss_localization.nodes.settings.estimators import PoseNodeSettings
from rss_localization.tracking import Estimate, Status

LINK_LASTS = 5.0  # real s after which another node has stopped publishing a link
DISCOVERY = 1.0  # real s in which the node learns who else publishes
WAIT_FOR_ODOMETRY = 2.0  # s


class TransformOutput:
    """REP 105: map to odom if there is odometry, and else map to the robot's root frame."""

    def __init__(
        self, node: Node, settings: PoseNodeSettings, inputs: SensorInputs, notices: Notices
    ) -> None:
        self.corrections = Corrections(settings.correction_time)
        self._node, self._settings, self._inputs, self._notices = node, settings, inputs, notices
        self._topic = node.create_publisher(TFMessage, "/tf", 100)
        self._message = TFMessage(transforms=[TransformStamped()])
        self._created_at = time.monotonic()
        self._waiting_since: float | None = None

    def publish(self, estimate: Estimate, stamp: float) -> None:
        """`stamp` is the estimate's time on the sensors' clock."""
        settings, inputs = self._settings, self._inputs
        pose, child = (estimate.x, estimate.y, estimate.yaw), settings.odom_frame
        if inputs.odometry.has_spoken:
            link, stamp = self._to_odom(estimate.t, pose), stamp + settings.transform_tolerance
        else:
            chain = inputs.tf.static.lineage(settings.base_frame)
            child = chain[
                chain.index(settings.map_frame) - 1 if settings.map_frame in chain else -1
            ]
            link = self._to_robot(estimate, pose, child)
        if link is None or not self._is_ours(child):
            return
        fill_transform(self._message.transforms[0], stamp, settings.map_frame, child, link)
        self._message.transforms[0].transform.translation.z = estimate.z * settings.tf_floor_height
        inputs.tf.expect_own(self._message)
        if inputs.intake.clock_is_sound():
            self._topic.publish(self._message)

    def look_for_rival(self) -> None:
        """Say so if another node publishes the same link."""
        settings, tf = self._settings, self._inputs.tf
        frames = settings.odom_frame, *tf.static.lineage(settings.base_frame)
        child = next((f for f in frames if tf.parent_of(f, LINK_LASTS) == settings.map_frame), "")
        self._notices.set(
            "rival",
            child
            and f"another node also publishes {settings.map_frame} -> {child}: "
            "stop it, or set publish_tf to false",
        )

    def _to_odom(self, t: float, pose: PlanarPose) -> PlanarPose | None:
        odometry = self._inputs.odometry
        self._notices.set("no odometry", "")
        if odometry.is_fresh(t):
            self._notices.set("stale odometry", "")
            return self.corrections.map_to_odom(t, pose, self._inputs.pose_on_tf(t))
        self.corrections.skip()
        if odometry.last or self._has_waited(t):
            self._notices.set(
                "stale odometry", "no TF: the odometry has stopped, or is older than sensor_timeout"
            )
        return None

    def _to_robot(self, estimate: Estimate, pose: PlanarPose, root: str) -> PlanarPose | None:
        settings, inputs, count = self._settings, self._inputs, self._node.count_publishers
        if not inputs.has_measured and estimate.status == Status.LOCATING:
            self._waiting_since = None  # only a guess: the robot's drivers may not be up yet
        has_waited, problem = self._has_waited(estimate.t), ""
        if inputs.tf.parent_of(root) not in (None, settings.map_frame):
            top = [f for f in inputs.tf.tree.lineage(root) if f != settings.map_frame][-1]
            problem = f"{root} hangs under {top}, but odom_frame is {settings.odom_frame}"
        elif count(inputs.subscriptions["odom"].topic_name):
            problem = "waiting for a message on odom or /tf"
        self._notices.set("no odometry", f"no TF: {problem}" if problem and has_waited else "")
        may_come = not has_waited and count(inputs.tf.subscription.topic_name) > 1
        if problem or may_come or time.monotonic() - self._created_at < DISCOVERY:
            return None
        base = dict(inputs.tf.static.ancestors(settings.base_frame))[root]
        return compose(pose, invert(flattened(base)))

    def _has_waited(self, t: float) -> bool:
        if self._waiting_since is None or t < self._waiting_since:
            self._waiting_since = t
        return t - self._waiting_since >= WAIT_FOR_ODOMETRY

    def _is_ours(self, child: str) -> bool:
        parent = self._inputs.tf.parent_of(child, LINK_LASTS)
        is_taken = parent not in (None, self._settings.map_frame)
        problem = f"no TF: {child} already has the parent {parent}; check map_frame and odom_frame"
        self._notices.set("two parents", problem if is_taken else "")
        return not is_taken
