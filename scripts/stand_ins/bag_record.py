#!/usr/bin/env python3
"""Stands in for one command of `ros2`: bag record --output BAG --regex TOPICS"""

import argparse
import re
import time

from rclpy.node import Node
from rosbags.rosbag2 import Writer

from rss_localization.io.bags import writing
from rss_localization.io.bags.types import known_types
from rss_localization.nodes.inputs.any_topic import message_class
from rss_localization.nodes.inputs.static_frames import LATCHED
from rss_localization.nodes.runtime.runner import run_node

QUEUE = 5000


class Recorder(Node):
    """Takes up each topic as it appears."""

    def __init__(self, writer: Writer, pattern: str) -> None:
        super().__init__("rosbag2_recorder")
        self._writer, self._pattern = writer, pattern
        self._known: set[str] = set()
        self.create_timer(0.2, self._discover)

    def _discover(self) -> None:
        for topic, (kind, *_) in self.get_topic_names_and_types():
            if topic not in self._known and re.search(self._pattern, topic):
                self._known.add(topic)
                self._record(topic, kind)

    def _record(self, topic: str, kind: str) -> None:
        is_latched = topic.endswith("/tf_static")
        connection = self._writer.add_connection(
            topic,
            kind,
            typestore=known_types(),
            offered_qos_profiles=[writing.LATCHED] * is_latched,
        )
        self.create_subscription(
            message_class(kind),
            topic,
            lambda raw: self._writer.write(connection, time.time_ns(), raw),
            LATCHED if is_latched else QUEUE,
            raw=True,
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    for word in "bag", "record":
        parser.add_argument(word, choices=[word])
    parser.add_argument("--output", required=True)
    parser.add_argument("--regex", required=True)
    args = parser.parse_args()
    with Writer(args.output, version=8) as bag:
        try:
            run_node(lambda: Recorder(bag, args.regex))
        except SystemExit as stop:  # the writer takes any exception for a reason to give up
            status = stop.code
    raise SystemExit(status)
