"""Republishes any message with RSSI or ranges as our own type. See docs/radios.md."""

from functools import partial
from typing import Any

from rclpy.node import Node
from rclpy.publisher import Publisher

from rss_localization.errors import InputError, prefixed
from rss_localization.io.messages.reading_fields import PRESET_OF_TYPE, PRESETS, ReadingFields
from rss_localization.msg import RangeScan, RssiScan
from rss_localization.nodes.inputs.any_topic import message_class, when_published
from rss_localization.nodes.inputs.inbox import sensor_qos
from rss_localization.nodes.playing.robot_topics import to_scan
from rss_localization.nodes.runtime.conversions import node_time
from rss_localization.nodes.runtime.parameters import (
    comma_list,
    read_parameters,
    warn_of_unknown_parameters,
)
from rss_localization.nodes.runtime.runner import run_node
from rss_localization.nodes.settings.radios import AdapterSettings

QUEUE = 500


class RssiAdapterNode(Node):
    """A message that does not fit is dropped and counted."""

    def __init__(self) -> None:
        super().__init__("rssi_adapter_node")
        self._settings = settings = read_parameters(self, AdapterSettings)
        warn_of_unknown_parameters(self)
        with prefixed("parameter fields"):
            self._fields = ReadingFields.parse(settings.fields) if settings.fields else None
        self._dropped, self._outputs = 0, dict[str, Publisher]()
        if not (self._fields and self._fields.range):  # listeners may wait for it
            self._outputs["rssi"] = self.create_publisher(RssiScan, "rssi", QUEUE)
        for topic in comma_list(settings.topic):
            if settings.type:
                self._subscribe(topic, settings.type)
            else:
                when_published(self, topic, partial(self._subscribe, topic))

    def _subscribe(self, topic: str, kind: str) -> None:
        preset = PRESET_OF_TYPE.get("/msg/".join(kind.replace("/msg/", "/").split("/")), "")
        if not (fields := self._fields or PRESETS.get(preset)):
            raise InputError(
                f"{kind} has no preset: set fields, as in source=bssid,rssi=level "
                "or source=id,range=distance,unit=mm"
            )
        name, scan = ("ranges", RangeScan) if fields.range else ("rssi", RssiScan)
        if self.resolve_topic_name(topic) == self.resolve_topic_name(name):
            raise InputError(f"{topic} is also this node's output: remap the driver's topic")
        if name not in self._outputs:
            self._outputs[name] = self.create_publisher(scan, name, QUEUE)
        relay = partial(self._relay, fields, self._outputs[name])
        self.create_subscription(message_class(kind), topic, relay, sensor_qos(QUEUE))

    def _relay(self, fields: ReadingFields, output: Publisher, message: Any) -> None:
        try:
            readings = sorted(fields.read(message, node_time(self)), key=lambda r: r[:3])
        except InputError as error:
            self._dropped += 1
            self.get_logger().warning(f"dropped {self._dropped}: {error}", throttle_duration_sec=10)
            return
        if readings:
            output.publish(to_scan(readings, fields.frame_of(message)))


def main() -> None:
    """Run the node."""
    run_node(RssiAdapterNode)
