"""The rigid part of the TF tree. tf2's own listener would parse all of /tf too, in Python."""

from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile
from tf2_msgs.msg import TFMessage

from rss_localization.io.messages.frames import Frames

LATCHED = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)
LATEST = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)


def static_frames(node: Node, *others: Frames) -> Frames:
    """Frames that follow /tf_static. So do the `others`."""
    frames = Frames()

    def add(message: TFMessage) -> None:
        for entry in message.transforms:
            if not all(tree.add(entry) for tree in (frames, *others)):
                node.get_logger().warning(
                    f"ignoring the invalid transform to {entry.child_frame_id}"
                )

    node.create_subscription(TFMessage, "/tf_static", add, LATCHED)
    return frames
