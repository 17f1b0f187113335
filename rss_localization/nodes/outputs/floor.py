"""Publishes the floor that the robot is on."""

from collections.abc import Callable

from rclpy.node import Node
from std_msgs.msg import String

from rss_localization.nodes.inputs.static_frames import LATEST
from rss_localization.site.building import Floor
from rss_localization.tracking import Estimate


class FloorOutput:
    """Latched, and only once the floor is beyond doubt: a listener may load a map on it."""

    def __init__(self, node: Node, on_change: Callable[[Estimate], None]) -> None:
        self._topic, self._logger = (
            node.create_publisher(String, "floor", LATEST),
            node.get_logger(),
        )
        self._on_change, self._label = on_change, ""

    def publish(self, estimate: Estimate) -> None:
        """If it has changed."""
        label = Floor(estimate.floor or "", estimate.building or "").label
        if label != self._label:
            self._label = label
            self._topic.publish(String(data=label))
            self._logger.info(f"floor: {label}")
            self._on_change(estimate)
