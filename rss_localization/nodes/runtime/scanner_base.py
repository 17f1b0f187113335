"""What the radio scanners share: a thread that listens, and a timer that publishes."""

import threading
import time
from collections import deque
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from pathlib import PurePosixPath

from rclpy.node import Node

from rss_localization.measurements import Rssi
from rss_localization.msg import RssiScan
from rss_localization.nodes.playing.robot_topics import to_scan
from rss_localization.nodes.runtime.conversions import node_time, to_stamp
from rss_localization.nodes.runtime.parameters import warn_of_unknown_parameters

PUBLISH_EVERY, QUEUE = 0.1, 10_000
REPEAT_REPORT = 30.0  # s


class Scanner(Node):
    """The thread appends to `heard`, with stamps on `time.monotonic`, until `stopping` is set.

    Where it listens for several robots, `heard_for` has such a queue for each one's namespace.
    """

    def __init__(self, name: str) -> None:
        super().__init__(name)
        self.heard: deque[Rssi] = deque(maxlen=QUEUE)
        self.stopping = threading.Event()
        self._reported: dict[str, float] = {}
        self._is_deaf = False

    def start(self, listen: Callable[[], None], frame: str, robots: Iterable[str] = ("",)) -> None:
        """An error in `listen` ends the node."""
        warn_of_unknown_parameters(self)
        self._frame = frame
        self.heard_for = {name: deque(maxlen=QUEUE) if name else self.heard for name in robots}
        self._topics = {
            name: self.create_publisher(RssiScan, str(PurePosixPath(name, "rssi")), 100)
            for name in self.heard_for
        }
        self._listening = ThreadPoolExecutor(1).submit(listen)
        self.create_timer(PUBLISH_EVERY, self._publish)

    def report(self, cause: str, *, is_harmless: bool = False) -> None:
        """Log why there are no readings. A cause that persists is repeated only now and then."""
        now = time.monotonic()
        self._reported = {c: t for c, t in self._reported.items() if now - t < REPEAT_REPORT}
        if cause in self._reported or self.stopping.is_set():
            return
        self._reported[cause] = now
        if is_harmless:
            self.get_logger().info(cause)
        else:
            self.get_logger().warning(f"no readings: {cause}")
            self._is_deaf = True

    def destroy_node(self) -> None:
        """Stop the thread too."""
        self.stopping.set()
        super().destroy_node()

    def _publish(self) -> None:
        if self._listening.done():
            self._listening.result()
        for robot, heard in self.heard_for.items():
            self._publish_for(robot, [heard.popleft() for _ in range(len(heard))])

    def _publish_for(self, robot: str, readings: list[Rssi]) -> None:
        now = node_time(self)
        offset = now - time.monotonic()
        if readings:
            stamped = sorted(
                reading._replace(t=max(reading.t + offset, 0.0)) for reading in readings
            )
            scan = to_scan(stamped, self._frame.replace("{robot}", robot).lstrip("/"))
            # A long scan's readings are seconds old. In the header, that would look like a clock
            # that is off.
            scan.header.stamp = to_stamp(now)
            self._topics[robot].publish(scan)
            if self._is_deaf:
                self.get_logger().info("readings have resumed")
                self._is_deaf = False
