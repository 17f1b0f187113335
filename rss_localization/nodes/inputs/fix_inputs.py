"""The topic `fix`: positions from other systems."""

from geometry_msgs.msg import PoseWithCovarianceStamped
from rclpy.node import Node

from rss_localization.arrays import Floats
from rss_localization.errors import InputError
from rss_localization.io.messages.fields import seconds
from rss_localization.nodes.inputs.inbox import Inbox
from rss_localization.nodes.inputs.sensor_inputs import SensorInputs
from rss_localization.nodes.inputs.stamp_filter import AHEAD
from rss_localization.nodes.settings.estimators import PoseNodeSettings

QUEUE = 200


class FixInputs:
    """They have no say in the robot's time. Call `catch_up` before each estimate."""

    def __init__(self, node: Node, inputs: SensorInputs, settings: PoseNodeSettings) -> None:
        self._node, self._inputs, self._settings = node, inputs, settings
        self._inbox = Inbox(node, PoseWithCovarianceStamped, "fix", QUEUE)
        inputs.subscriptions["fix"] = self._inbox.subscription

    def catch_up(self, now: float) -> None:
        """`now` is on the sensors' clock. The messages wait until the sensors have shown it."""
        inputs = self._inputs
        if not (inputs.has_measured and "fix" in inputs.subscriptions):
            return
        for message in self._inbox.take():
            inputs.intake.received["fix"] += 1
            stamp = seconds(message.header.stamp) or now
            try:
                if stamp > now + AHEAD:
                    raise InputError("it is stamped ahead of the sensors")
                frame = self._frame_in_map(message.header.frame_id.lstrip("/"))
                fix = inputs.messages.fix(message, inputs.time_of(min(stamp, now)), frame)
                inputs.note_outcome("fix", used=inputs.estimator.add(fix))
            except InputError as error:
                inputs.note_bad("fix", error)

    def give_way(self) -> None:
        """A GPS driver's NavSatFix has this name too, and rosbag2 records no topic of two types."""
        if (subscription := self._inputs.subscriptions.get("fix")) is None:
            return
        name = subscription.topic_name
        kinds = {other.topic_type for other in self._node.get_publishers_info_by_topic(name)}
        if kinds and not any(kind.endswith("/PoseWithCovarianceStamped") for kind in kinds):
            self._node.destroy_subscription(self._inputs.subscriptions.pop("fix"))
            self._node.get_logger().info(f"taking no fixes, as {name} is {kinds.pop()}")

    def _frame_in_map(self, frame: str) -> Floats | None:
        settings, tree = self._settings, self._inputs.tf.tree
        if frame in ("", settings.map_frame):
            return None
        if {settings.odom_frame, settings.base_frame} & {*tree.lineage(frame)}:
            raise InputError(f"only a localizer places {frame[:100]}, so a fix in it says nothing")
        if (pose := tree.pose_of(frame, settings.map_frame)) is None:
            raise InputError(f"TF does not connect {frame[:100]} to {settings.map_frame}")
        return pose
