"""Subscribes to a robot's sensors and feeds an estimator."""

import math
from collections import Counter
from collections.abc import Callable
from functools import partial
from typing import Any

from nav_msgs.msg import Odometry as OdometryMessage
from rclpy.node import Node
from sensor_msgs.msg import Imu as ImuMessage

from rss_localization.errors import InputError
from rss_localization.io.messages.fields import seconds, to_reading
from rss_localization.io.messages.odometry import NO_POSE
from rss_localization.io.messages.publishers import OnePublisher
from rss_localization.io.messages.robot import RobotMessages
from rss_localization.measurements import (
    AnchorPosition,
    Measurement,
    Odometry,
    Range,
    Reading,
    Rssi,
    Tdoa,
)
from rss_localization.models.geometry import PlanarPose, compose, invert, separation
from rss_localization.msg import AnchorPosition as AnchorMessage
from rss_localization.msg import RangeScan, RssiScan
from rss_localization.nodes.inputs.drop_watch import USED
from rss_localization.nodes.inputs.inbox import sensor_qos
from rss_localization.nodes.inputs.intake import ODOMETRY_ON_TF, SCAN_QUEUE, Intake
from rss_localization.nodes.inputs.odometry_sources import OdometrySources
from rss_localization.nodes.inputs.position_watch import PositionWatch
from rss_localization.nodes.inputs.stamp_filter import AHEAD
from rss_localization.nodes.inputs.stamp_watch import Stream
from rss_localization.nodes.inputs.tf_listener import TfListener
from rss_localization.nodes.runtime.estimator import Estimator
from rss_localization.nodes.runtime.notices import Notices
from rss_localization.nodes.settings.estimators import PoseNodeSettings

PAIRING_SPACING = 0.1  # s between the poses from /tf while the topic moves the estimator
TF_LASTS = 1.0  # s
LONG_WAY = 0.5  # m and rad between two poses, beyond which time has passed


class SensorInputs:
    """`on_scan` is called when a scan has come, and `on_first` before the first measurement."""

    def __init__(
        self,
        node: Node,
        estimator: Estimator,
        settings: PoseNodeSettings,
        notices: Notices,
        *,
        on_scan: Callable[[], object],
        on_first: Callable[[float], None],
        on_restart: Callable[[], None],
    ) -> None:
        self.estimator, self._notices, self._on_first = estimator, notices, on_first
        self.positions: PositionWatch | None = None  # for a node that has a site
        self.has_measured = False  # since the clock last jumped back
        self.imu_at = -math.inf  # of the newest sample that was used
        self.odometry = OdometrySources(estimator.settings.sensor_timeout)
        self.tf = TfListener(node, settings.odom_frame, settings.base_frame)
        self.intake = Intake(node, estimator.settings, notices, self._deliver, on_scan, on_restart)
        names = settings.base_frame, settings.odom_frame, settings.map_frame
        self.messages = RobotMessages(self.tf.static, *names, notices.warn_once)
        self._steps, self._tf_stream = self.intake.stamps.steps, Stream(ODOMETRY_ON_TF, b"", False)
        self._topic_count, self._own_link = 0, (settings.odom_frame, settings.base_frame)
        self._publishers = self._new_publishers()
        self._bad: Counter[str] = Counter()
        self._causes_seen = estimator.dropped.copy()
        self._anchors: dict[str, AnchorPosition] = {}
        self._last_pose: Odometry | None = None  # of either source, with its own stamp
        self._handlers: dict[str, Callable[[Any, float], None]] = {
            "odom": self._add_odometry,
            ODOMETRY_ON_TF: self._add_tf_odometry,
            "imu": self._add_imu,
            "rssi": partial(self._add_scan, "rssi", Rssi),
            "ranges": partial(self._add_scan, "ranges", Range),
            "tdoa": partial(self._add_scan, "tdoa", Tdoa),
        }
        self.subscriptions = {
            topic: inbox.subscription for topic, inbox in self.intake.inboxes.items()
        }
        self.subscriptions["anchors"] = node.create_subscription(
            AnchorMessage, "anchors", self._on_anchor, sensor_qos(SCAN_QUEUE)
        )

    @property
    def dropped(self) -> Counter[str]:
        """All that was not used, by cause."""
        return self.intake.dropped + self._bad + self.estimator.dropped

    def catch_up(self) -> float:
        """Feed the estimator all that is queued, and return the stamp to estimate the pose at."""
        intake = self.intake
        stamp = intake.stamps.time(intake.now)
        # A slow node's clock runs ahead of its messages, which must not pass for silence.
        has_come, self._topic_count = (
            intake.received["odom"] > self._topic_count,
            intake.received["odom"],
        )
        is_slow = intake.effort < 1 and self.odometry.current is self.odometry.topic
        is_paired = (is_slow and has_come) or self.odometry.topic_is_alive(self.time_of(stamp))
        spacing = PAIRING_SPACING if is_paired else intake.spacing("odom", intake.effort)
        poses = self.tf.take(spacing, newest_only=is_paired)
        return intake.catch_up([(pose.t, self._tf_stream, pose) for pose in poses])

    def time_of(self, stamp: float) -> float:
        """The estimator's time, which leaves out the clock's steps."""
        return self._steps.continuous(stamp)

    def pose_on_tf(self, t: float) -> PlanarPose:
        """The pose at `t` that a listener to /tf gets for odom to base."""
        followed = self._publishers[ODOMETRY_ON_TF if self.odometry.tf.samples else "odom"]
        return compose(invert(followed.origin), self.odometry.as_on_tf(t))

    def forget(self) -> None:
        """Drop all that belongs to the time before the clock jumped back."""
        self.odometry.clear()
        self._publishers = self._new_publishers()
        self._anchors.clear()
        self.has_measured, self.imu_at, self._last_pose = False, -math.inf, None

    def feed(self, estimator: Estimator) -> None:
        """Go on with another estimator, from the last odometry and the anchors' last places."""
        self.estimator, self._causes_seen = estimator, estimator.dropped.copy()
        self.imu_at = -math.inf
        for measurement in (*self._anchors.values(), self.odometry.last):
            if measurement:
                estimator.add(measurement)

    def watch_positions(self) -> None:
        """Begin to hold the estimator's site against the readings."""
        self.positions = PositionWatch(self.estimator.building or self.estimator.site)
        for anchor in self._anchors.values():
            self.positions.add(anchor)

    def note_outcome(self, topic: str, *, used: bool) -> None:
        """Count what the estimator made of one item of a topic."""
        cause, dropped = USED, self.estimator.dropped
        if not used:
            cause = next(iter(dropped - self._causes_seen), USED)
            self._causes_seen = dropped.copy()
        self.intake.drops.note(topic, cause, self.intake.now)

    def note_bad(self, topic: str, error: InputError) -> None:
        """Count a message that cannot be used."""
        self._bad[f"bad {topic}"] += 1
        self.intake.drops.note(topic, f"bad {topic}", self.intake.now)
        cause = str(error).split(":")[0]
        self._notices.warn_once(f"dropping bad messages on {topic}, such as: {cause}")

    def _new_publishers(self) -> dict[str, OnePublisher]:
        warn = self._notices.warn_once
        return {
            "odom": OnePublisher("odom", warn, self._own_link),
            ODOMETRY_ON_TF: OnePublisher("/tf", warn),
        }

    def _deliver(self, topic: str, message: Any, stamp: float) -> None:
        if not self.has_measured:
            self._on_first(self.time_of(stamp))
            self.has_measured = True
        try:
            self._handlers[topic](message, stamp)
        except InputError as error:
            self.note_bad(topic, error)

    def _add(self, topic: str, measurement: Measurement) -> bool:
        self.note_outcome(topic, used=(used := self.estimator.add(measurement)))
        if self.positions:
            self.positions.add(measurement)
        return used

    def _add_scan(
        self, topic: str, kind: type[Reading], scan: RssiScan | RangeScan, stamp: float
    ) -> None:
        failure, antenna = None, self.messages.antenna(scan.header.frame_id, stamp)
        present = max(stamp, self.intake.stamps.time(self.intake.now))
        for reading in scan.readings:
            try:
                own = seconds(reading.stamp) or stamp
                if own > stamp + AHEAD and not self.intake.is_restamped(topic):
                    raise InputError("a reading is stamped later than its scan")
                t = self.time_of(min(own, present))
                self._add(topic, to_reading(kind, reading, t, antenna))
            except InputError as error:  # the scan's other readings are still good
                failure = error
        if failure:
            raise failure

    def _on_anchor(self, message: AnchorMessage) -> None:
        # Stamped by another machine, so it has no say in the robot's time.
        self.intake.received["anchors"] += 1
        stamp = seconds(message.header.stamp) or self.catch_up()
        try:
            anchor = self.messages.anchor(message, self.time_of(stamp))
            if self._add("anchors", anchor):
                self._anchors[anchor.source] = anchor
        except InputError as error:
            self.note_bad("anchors", error)

    def _add_imu(self, message: ImuMessage, stamp: float) -> None:
        sample = self.messages.imu(message, self.time_of(stamp))
        if sample and self._add("imu", sample):
            self.imu_at = max(self.imu_at, sample.t)

    def _add_odometry(self, message: OdometryMessage, stamp: float) -> None:
        reader, tf = self.messages.odometry, self.odometry.tf
        link, pose = reader.read(message, stamp)
        if not reader.has_pose and tf.has_moved and self.time_of(stamp) - tf.latest < TF_LASTS:
            self._notices.warn_once(NO_POSE)
            return
        for sample in self._publishers["odom"].add(pose, link):
            self._add_pose("odom", sample)

    def _add_tf_odometry(self, pose: Odometry, stamp: float) -> None:
        for sample in self._publishers[ODOMETRY_ON_TF].add(pose._replace(t=stamp)):
            self._add_pose(ODOMETRY_ON_TF, sample)

    def _add_pose(self, topic: str, pose: Odometry) -> None:
        sources = self.odometry
        track = sources.topic if topic == "odom" else sources.tf
        if track is sources.current:
            last, self._last_pose = self._last_pose, pose
            if last and max(separation(last[1:], pose[1:])) > LONG_WAY:
                self._steps.note_move(last.t, pose.t)
        now = self.time_of(self.intake.stamps.time(self.intake.now))
        for sample in sources.add(track, pose._replace(t=self.time_of(pose.t)), now):
            self._add(topic, sample)
