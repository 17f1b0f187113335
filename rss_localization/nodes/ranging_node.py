"""Turns RSSI into distances with variances. See docs/nodes.md."""

from rclpy.node import Node

from rss_localization.errors import InputError
from rss_localization.io.formats.site_file import load_one_floor
from rss_localization.io.messages.fields import seconds
from rss_localization.measurements import Rssi
from rss_localization.msg import RangeScan, RssiScan
from rss_localization.nodes.inputs.inbox import sensor_qos
from rss_localization.nodes.playing.robot_topics import to_scan
from rss_localization.nodes.runtime.conversions import node_time
from rss_localization.nodes.runtime.parameters import read_parameters, warn_of_unknown_parameters
from rss_localization.nodes.runtime.runner import run_node
from rss_localization.nodes.settings.estimators import RangingNodeSettings
from rss_localization.ranging.ranger import Ranger

QUEUE = 500


class RangingNode(Node):
    """Publishes on `distances`, so that a tracker does not count the same readings twice."""

    def __init__(self) -> None:
        super().__init__("ranging_node")
        settings = read_parameters(self, RangingNodeSettings)
        warn_of_unknown_parameters(self)
        if not settings.site and settings.power is None:
            self.get_logger().warning("with no power or site, distances may be off fourfold")
        self._ranger = Ranger(
            settings, load_one_floor(settings.site, "ranging") if settings.site else None
        )
        self._topic = self.create_publisher(RangeScan, "distances", QUEUE)
        self.create_subscription(RssiScan, "rssi", self._on_scan, sensor_qos(QUEUE))

    def _on_scan(self, scan: RssiScan) -> None:
        t, distances = seconds(scan.header.stamp) or node_time(self), []
        for message in scan.readings:
            try:
                reading = Rssi(seconds(message.stamp) or t, message.source, message.rssi)
                if distance := self._ranger.add(reading):
                    distances.append(distance)
            except InputError as error:
                self._ranger.dropped["bad rssi"] += 1
                count = self._ranger.dropped["bad rssi"]
                self.get_logger().warning(f"dropped {count}: {error}", throttle_duration_sec=10)
        if distances:
            self._topic.publish(to_scan(distances, scan.header.frame_id))


def main() -> None:
    """Run the node."""
    run_node(RangingNode)
