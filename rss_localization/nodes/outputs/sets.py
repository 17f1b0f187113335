"""Publishes guaranteed sets."""

from geometry_msgs.msg import Point
from rclpy.node import Node
from std_msgs.msg import ColorRGBA, Header
from visualization_msgs.msg import Marker

from rss_localization.bounded import Enclosure
from rss_localization.msg import Box, PositionSet
from rss_localization.nodes.runtime.conversions import to_stamp

COLOURS = {True: ColorRGBA(g=0.8, b=0.3, a=0.4), False: ColorRGBA(r=1.0, a=0.2)}
TRIANGLES = ((0, 2), (1, 2), (1, 3), (0, 2), (1, 3), (0, 3))  # columns of a box's x and y


class SetOutputs:
    """As a message, and as a marker for RViz."""

    def __init__(self, node: Node, frame: str) -> None:
        self._frame, self._logger = frame, node.get_logger()
        self._set_topic = node.create_publisher(PositionSet, "position_set", 10)
        self._marker_topic = node.create_publisher(Marker, "position_set_marker", 1)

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
            marker = Marker(
                header=header, type=Marker.TRIANGLE_LIST, color=COLOURS[found.guaranteed]
            )
            marker.scale.x = marker.scale.y = marker.scale.z = 1.0
            marker.points = [Point(x=box[x], y=box[y]) for box in boxes for x, y in TRIANGLES]
            self._marker_topic.publish(marker)
