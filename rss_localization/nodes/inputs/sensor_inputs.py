"""Subscribes to a robot's sensors and feeds an estimator."""

import math
from collections import Counter
from collections.abc import Callable
from functools import partial
from itertools import chain
from typing import Any

from geometry_msgs.msg import PoseWithCovarianceStamped
from nav_msgs.msg import Odometry as OdometryMessage
from rclpy.node import Node
from sensor_msgs.msg import Imu as ImuMessage

from rss_localization.errors import InputError
from rss_localization.io.messages.fields import seconds, to_reading
from rss_localization.io.messages.robot import RobotMessages
from rss_localization.measurements import Odometry, Range, Reading, Rssi, Tdoa
from rss_localization.msg import AnchorPosition as AnchorMessage
from rss_localization.msg import RangeScan, RssiScan
from rss_localization.nodes.inputs.inbox import Inbox, sensor_qos
from rss_localization.nodes.inputs.stamp_filter import AHEAD, StampFilter
from rss_localization.nodes.inputs.static_frames import static_frames
from rss_localization.nodes.runtime.conversions import node_time
from rss_localization.nodes.runtime.estimator import Estimator
from rss_localization.nodes.settings.estimators import PoseNodeSettings

SCAN_QUEUE, MOTION_QUEUE = 500, 2000
MOST_WARNINGS = 100


class SensorInputs:
    """`on_readings` is called after each batch of scans."""

    def __init__(
        self,
        node: Node,
        estimator: Estimator,
        settings: PoseNodeSettings,
        on_readings: Callable[[], None],
        on_restart: Callable[[], None],
    ) -> None:
        self.received: Counter[str] = Counter()  # messages per topic
        self.odometry: Odometry | None = None  # the newest
        self.stamps = StampFilter(estimator.settings.history, on_restart)
        self._node, self._estimator, self._on_readings = node, estimator, on_readings
        self._bad: Counter[str] = Counter()
        self._warned: set[str] = set()
        names = settings.base_frame, settings.odom_frame, settings.map_frame
        self._messages = RobotMessages(static_frames(node), *names, self.warn_once)
        self._inboxes = {"odom": Inbox(node, OdometryMessage, "odom", MOTION_QUEUE)}
        if estimator.settings.motion not in ("odom", "none"):
            self._inboxes["imu"] = Inbox(node, ImuMessage, "imu", MOTION_QUEUE)
        self._handlers: dict[str, Callable[[Any, float], None]] = {
            "odom": self._add_odometry,
            "imu": self._add_imu,
            "rssi": partial(self._add_scan, Rssi),
            "ranges": partial(self._add_scan, Range),
            "tdoa": partial(self._add_scan, Tdoa),
            "anchors": self._add_anchor,
            "initialpose": self._add_pose,
        }
        self._scans = {
            topic: Inbox(node, kind, topic, SCAN_QUEUE, partial(self._on_scan, topic))
            for topic, kind in (("rssi", RssiScan), ("ranges", RangeScan), ("tdoa", RangeScan))
        }
        self.subscriptions = {
            topic: inbox.subscription for topic, inbox in (self._inboxes | self._scans).items()
        }
        for topic, kind, callback in (
            ("anchors", AnchorMessage, self._on_anchor),
            ("initialpose", PoseWithCovarianceStamped, self._on_pose),
        ):
            subscription = node.create_subscription(kind, topic, callback, sensor_qos(SCAN_QUEUE))
            self.subscriptions[topic] = subscription

    @property
    def dropped(self) -> Counter[str]:
        """All that was not used, by cause."""
        lost = Counter(
            {f"lost {topic}": box.lost for topic, box in (self._inboxes | self._scans).items()}
        )
        return lost + self._bad + self.stamps.dropped + self._estimator.dropped

    def now(self) -> float:
        """The node's clock."""
        return node_time(self._node)

    def catch_up(self) -> float:
        """Take the queued motion messages, and return the time to estimate the pose at."""
        now = self.now()
        queued = [(topic, m) for topic, inbox in self._inboxes.items() for m in inbox.take()]
        for topic, message in sorted(queued, key=lambda entry: seconds(entry[1].header.stamp)):
            self._admit(topic, message, now)
        return self.stamps.time(now)

    def warn_once(self, text: str) -> None:
        """Log a warning the first time that it comes up."""
        if text not in self._warned and len(self._warned) < MOST_WARNINGS:
            self._warned.add(text)
            self._node.get_logger().warning(text)

    def _on_scan(self, topic: str, message: RssiScan | RangeScan) -> None:
        for scan in chain([message], self._scans[topic].take()):  # a backlog gets one update
            self._admit(topic, scan, self.now())
        self._on_readings()

    def _on_anchor(self, message: AnchorMessage) -> None:
        # Stamped by another machine, so it has no say in the robot's time.
        self.received["anchors"] += 1
        t = seconds(message.header.stamp) or self.stamps.time(self.now())
        self._deliver("anchors", message, t if math.isfinite(t) else 0.0)

    def _on_pose(self, message: PoseWithCovarianceStamped) -> None:
        # RViz stamps it with its own clock, and it means "now".
        self.received["initialpose"] += 1
        t = self.catch_up()
        self._deliver("initialpose", message, t if math.isfinite(t) else self.now())
        self._on_readings()

    def _admit(self, topic: str, message: Any, now: float) -> None:
        self.received[topic] += 1
        if not (stamp := seconds(message.header.stamp)):
            stamp = t if math.isfinite(t := self.stamps.time(now)) else now
        deliver = partial(self._deliver, topic, message, stamp)
        self.stamps.admit(stamp, now, deliver, votes=topic not in self._inboxes)

    def _deliver(self, topic: str, message: Any, t: float) -> None:
        try:
            self._handlers[topic](message, t)
        except InputError as error:
            self._bad[f"bad {topic}"] += 1
            self.warn_once(f"dropping bad messages on {topic}, such as: {str(error).split(':')[0]}")

    def _add_scan(self, kind: type[Reading], scan: RssiScan | RangeScan, t: float) -> None:
        failure, antenna = None, self._messages.antenna(scan.header.frame_id)
        for reading in scan.readings:
            try:
                stamp = seconds(reading.stamp) or t
                if stamp > t + AHEAD:
                    raise InputError("a reading is stamped later than its scan")
                self._estimator.add(to_reading(kind, reading, stamp, antenna))
            except InputError as error:  # the scan's other readings are still good
                failure = error
        if failure:
            raise failure

    def _add_anchor(self, message: AnchorMessage, t: float) -> None:
        self._estimator.add(self._messages.anchor(message, t))

    def _add_imu(self, message: ImuMessage, t: float) -> None:
        if sample := self._messages.imu(message, t):
            self._estimator.add(sample)

    def _add_odometry(self, message: OdometryMessage, t: float) -> None:
        pose = self._messages.odometry(message, t)
        self._estimator.add(pose)
        if self.odometry is None or t >= self.odometry.t:
            self.odometry = pose

    def _add_pose(self, message: PoseWithCovarianceStamped, t: float) -> None:
        self._estimator.add(self._messages.initial_pose(message, t))
