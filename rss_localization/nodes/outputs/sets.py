"""Publishes guaranteed sets."""

from geometry_msgs.msg import Point
from rclpy.node import Node
from std_msgs.msg import ColorRGBA, Header, String
from visualization_msgs.msg import Marker

from rss_localization.bounded import Enclosure
from rss_localization.bounded.settings import STATISTICAL
from rss_localization.msg import Box, PositionSet
from rss_localization.nodes.inputs.static_frames import LATCHED
from rss_localization.nodes.runtime.conversions import to_stamp

COLOURS = {
    "guaranteed": ColorRGBA(g=0.8, b=0.3, a=0.4),
    "statistical": ColorRGBA(r=1.0, g=0.7, a=0.4),
    "inconsistent": ColorRGBA(r=1.0, a=0.2),
}
TRIANGLES = ((0, 2), (1, 2), (1, 3), (0, 2), (1, 3), (0, 3))  # columns of a box's x and y


class SetOutputs:
    """As a message, and as a marker for RViz."""

    def __init__(self, node: Node, frame: str, *, statistical: bool) -> None:
        self._frame, self._logger = frame, node.get_logger()
        self._set_topic = node.create_publisher(PositionSet, "position_set", 10)
        self._marker_topic = node.create_publisher(Marker, "position_set_marker", 1)
        # The released message has no field for this.
        self._kind = "statistical" if statistical else "guaranteed"
        self._kind_topic = node.create_publisher(String, "position_set_kind", LATCHED)
        self._kind_topic.publish(String(data=self._kind))
        if statistical:
            self._logger.warning(STATISTICAL)

    def publish(self, found: Enclosure | None) -> None:
        """None is ignored."""
        if found is None:
            return
        header, boxes = Header(stamp=to_stamp(found.t), frame_id=self._frame), found.boxes.tolist()
        hull, *parts = (
            Box(x_min=a, x_max=b, y_min=c, y_max=d) for a, b, c, d in (found.hull, *boxes)
        )
        message = PositionSet(header=header, status=found.status, hull=hull, area=found.area)
        message.boxes, message.suspects = parts, list(found.suspects)
        self._set_topic.publish(message)
        if not found.guaranteed:
            text = f"the assumptions failed; suspects: {', '.join(found.suspects) or 'none'}"
            self._logger.warning(text, throttle_duration_sec=5)
        if self._marker_topic.get_subscription_count():
            colour = COLOURS[self._kind if found.guaranteed else found.status]
            marker = Marker(header=header, type=Marker.TRIANGLE_LIST, color=colour)
            marker.scale.x = marker.scale.y = marker.scale.z = 1.0
            marker.points = [Point(x=box[x], y=box[y]) for box in boxes for x, y in TRIANGLES]
            self._marker_topic.publish(marker)
