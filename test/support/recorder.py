"""Records topics to a bag, as `ros2 bag record` would: python recorder.py OUT TOPIC:TYPE ..."""

import sys
import time
from contextlib import suppress
from functools import partial

from rclpy.node import Node
from rosbags.rosbag2 import StoragePlugin, Writer

from rss_localization.io.bags.types import known_types
from rss_localization.nodes.inputs.any_topic import message_class
from rss_localization.nodes.runtime.runner import run_node

with Writer(sys.argv[1], version=9, storage_plugin=StoragePlugin.MCAP) as writer:

    def create():
        node = Node("recorder")
        for topic, kind in (pair.split(":") for pair in sys.argv[2:]):
            connection = writer.add_connection(topic, kind, typestore=known_types())
            write = partial(lambda to, raw: writer.write(to, time.time_ns(), raw), connection)
            node.create_subscription(message_class(kind), topic, write, 5000, raw=True)
        return node

    with suppress(SystemExit):
        run_node(create)
