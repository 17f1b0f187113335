"""Passes a bag's TF on, without the part that a localizer publishes."""

from rclpy.node import Node
from rclpy.publisher import Publisher
from tf2_msgs.msg import TFMessage

from rss_localization.nodes.inputs.inbox import sensor_qos
from rss_localization.nodes.inputs.static_frames import LATCHED
from rss_localization.nodes.runtime.parameters import read_parameters, warn_of_unknown_parameters
from rss_localization.nodes.runtime.runner import run_node
from rss_localization.nodes.settings.radios import TfFilterSettings


class TfFilterNode(Node):
    """From /bag/tf to /tf, and from /bag/tf_static to /tf_static."""

    def __init__(self) -> None:
        super().__init__("tf_filter_node")
        self._frame = read_parameters(self, TfFilterSettings).map_frame
        warn_of_unknown_parameters(self)
        moving = self.create_publisher(TFMessage, "/tf", 100)
        fixed = self.create_publisher(TFMessage, "/tf_static", LATCHED)
        self.create_subscription(
            TFMessage, "/bag/tf", lambda m: self._relay(m, moving), sensor_qos(500)
        )
        self.create_subscription(
            TFMessage, "/bag/tf_static", lambda m: self._relay(m, fixed), LATCHED
        )

    def _relay(self, message: TFMessage, topic: Publisher) -> None:
        if kept := [e for e in message.transforms if e.header.frame_id.lstrip("/") != self._frame]:
            topic.publish(TFMessage(transforms=kept))


def main() -> None:
    """Run the node."""
    run_node(TfFilterNode)
