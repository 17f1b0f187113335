"""What the radio scanners share: a thread that listens, and a timer that publishes."""

import threading
import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

from rclpy.node import Node

from rss_localization.measurements import Rssi
from rss_localization.msg import RssiScan
from rss_localization.nodes.playing.robot_topics import to_scan
from rss_localization.nodes.runtime.conversions import node_time
from rss_localization.nodes.runtime.parameters import warn_of_unknown_parameters

PUBLISH_EVERY, QUEUE = 0.1, 10_000


class Scanner(Node):
    """The thread appends to `heard`, with stamps on `time.monotonic`, until `stopping` is set."""

    def __init__(self, name: str) -> None:
        super().__init__(name)
        self.heard: deque[Rssi] = deque(maxlen=QUEUE)
        self.stopping = threading.Event()

    def start(self, listen: Callable[[], None], frame: str) -> None:
        """An error in `listen` ends the node."""
        warn_of_unknown_parameters(self)
        self._frame, self._topic = frame, self.create_publisher(RssiScan, "rssi", 100)
        self._listening = ThreadPoolExecutor(1).submit(listen)
        self.create_timer(PUBLISH_EVERY, self._publish)

    def destroy_node(self) -> None:
        """Stop the thread too."""
        self.stopping.set()
        super().destroy_node()

    def _publish(self) -> None:
        if self._listening.done():
            self._listening.result()
        offset = node_time(self) - time.monotonic()
        if readings := [self.heard.popleft() for _ in range(len(self.heard))]:
            stamped = sorted(
                reading._replace(t=max(reading.t + offset, 0.0)) for reading in readings
            )
            self._topic.publish(to_scan(stamped, self._frame))
