"""Republishes any message that holds RSSI as an RssiScan. See docs/radios.md."""

from typing import Any

from rclpy.node import Node

from rss_localization.errors import InputError, prefixed
from rss_localization.io.messages.rssi_fields import PRESET_OF_TYPE, RssiFields
from rss_localization.msg import RssiScan
from rss_localization.nodes.inputs.any_topic import message_class, when_published
from rss_localization.nodes.inputs.inbox import sensor_qos
from rss_localization.nodes.playing.robot_topics import to_scan
from rss_localization.nodes.runtime.conversions import node_time
from rss_localization.nodes.runtime.parameters import read_parameters, warn_of_unknown_parameters
from rss_localization.nodes.runtime.runner import run_node
from rss_localization.nodes.settings.radios import AdapterSettings

QUEUE = 500


class RssiAdapterNode(Node):
    """A message that does not fit is dropped and counted."""

    def __init__(self) -> None:
        super().__init__("rssi_adapter_node")
        self._settings, self._dropped = read_parameters(self, AdapterSettings), 0
        warn_of_unknown_parameters(self)
        with prefixed("parameter fields"):
            self._fields = RssiFields.parse(self._settings.fields or "json")
        self._topic = self.create_publisher(RssiScan, "rssi", QUEUE)
        if self._settings.type:
            self._subscribe(self._settings.type)
        else:
            when_published(self, self._settings.topic, self._subscribe)

    def _subscribe(self, kind: str) -> None:
        if not self._settings.fields:
            if not (
                preset := PRESET_OF_TYPE.get("/msg/".join(kind.replace("/msg/", "/").split("/")))
            ):
                raise InputError(f"{kind} has no preset: set fields, as in source=bssid,rssi=level")
            self._fields = RssiFields.parse(preset)
        self.create_subscription(
            message_class(kind), self._settings.topic, self._relay, sensor_qos(QUEUE)
        )

    def _relay(self, message: Any) -> None:
        try:
            readings = sorted(self._fields.read(message, node_time(self)))
        except InputError as error:
            self._dropped += 1
            self.get_logger().warning(f"dropped {self._dropped}: {error}", throttle_duration_sec=10)
            return
        if readings:
            frame = message.header.frame_id if hasattr(message, "header") else ""
            self._topic.publish(to_scan(readings, frame))


def main() -> None:
    """Run the node."""
    run_node(RssiAdapterNode)
