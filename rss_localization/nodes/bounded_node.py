"""Publishes a guaranteed set, alone on a robot or as one of many sensors. See docs/sets.md."""

import math
from functools import partial

from nav_msgs.msg import Odometry as OdometryMessage
from rclpy.node import Node

from rss_localization.bounded import SetTracker
from rss_localization.errors import InputError
from rss_localization.io.formats.site_file import load_one_floor
from rss_localization.io.messages.fields import seconds
from rss_localization.io.messages.odometry import OdometryReader
from rss_localization.io.messages.publishers import OnePublisher
from rss_localization.measurements import Rssi, check_measurement
from rss_localization.msg import RssiScan
from rss_localization.nodes.exchange.sensor_rounds import SensorRounds
from rss_localization.nodes.inputs.inbox import Inbox, sensor_qos
from rss_localization.nodes.inputs.sensor_stamps import SensorStamps
from rss_localization.nodes.inputs.stamp_filter import StampFilter
from rss_localization.nodes.inputs.static_frames import static_frames
from rss_localization.nodes.outputs.sets import SetOutputs
from rss_localization.nodes.runtime.conversions import node_time
from rss_localization.nodes.runtime.notices import Notices
from rss_localization.nodes.runtime.parameters import read_parameters, warn_of_unknown_parameters
from rss_localization.nodes.runtime.runner import run_node
from rss_localization.nodes.settings.estimators import BoundedNodeSettings

QUEUE = 1000
HISTORY = 3.0  # s


class BoundedNode(Node):
    """It is a fixed sensor if the parameter `sensor` names one."""

    def __init__(self) -> None:
        super().__init__("bounded_node")
        settings = read_parameters(self, BoundedNodeSettings)
        warn_of_unknown_parameters(self)
        if not settings.site:
            raise InputError("parameter site is not set: give a site file or an anchors table")
        site = load_one_floor(settings.site, "a set")
        self._outputs = SetOutputs(self, settings.map_frame, statistical=settings.is_statistical)
        self._estimator: SensorRounds | SetTracker
        if settings.sensor:
            self._estimator = SensorRounds(self, site, settings)
        else:
            self._estimator = SetTracker(site, settings)
            self._estimator.warn_if_coarse(self.get_logger().warning)
        self._stamps = StampFilter(HISTORY, self._restart)
        notices = Notices(self.get_logger().warning)
        self._warn_once = notices.warn_once
        self._sensors = SensorStamps(notices, is_simulated=self.get_parameter("use_sim_time").value)
        self._reader = OdometryReader(static_frames(self), "", "", self._warn_once)
        self._publisher = OnePublisher("odom", self._warn_once)
        self._odometry = Inbox(self, OdometryMessage, "odom", QUEUE)
        self.create_subscription(RssiScan, "rssi", self._on_scan, sensor_qos(QUEUE))
        self.create_timer(settings.period / settings.rounds, self._tick)

    def _restart(self) -> None:
        self._publisher = OnePublisher("odom", self._warn_once)
        if isinstance(self._estimator, SetTracker):
            self._estimator.reset()

    def _on_scan(self, scan: RssiScan) -> None:
        self._take_odometry()
        t = self._sensors.sound("rssi", seconds(scan.header.stamp), node_time(self), ordered=False)
        add = partial(self._add_scan, scan, t)
        self._stamps.admit(t, node_time(self), add, votes=True, topic="rssi")

    def _add_scan(self, scan: RssiScan, t: float) -> None:
        stamp = seconds(scan.header.stamp) or t
        for message in scan.readings:
            own = min(seconds(message.stamp) or stamp, stamp) + (t - stamp)
            reading = Rssi(own, message.source, message.rssi)
            try:
                check_measurement(reading)
            except InputError as error:
                self.get_logger().warning(f"dropping: {error}", throttle_duration_sec=10)
            else:
                self._outputs.publish(self._estimator.add(reading))

    def _take_odometry(self) -> None:
        for message in self._odometry.take():
            stamp = seconds(message.header.stamp)
            if stamp and self._sensors.sound("odom", stamp, node_time(self), ordered=True) != stamp:
                continue  # a guessed time could shrink the set, and `max_speed` holds without it
            try:
                link, pose = self._reader.read(message, stamp)
            except InputError as error:
                self.get_logger().warning(f"dropping odometry: {error}", throttle_duration_sec=10)
                continue
            for own in self._publisher.add(pose, link):
                if isinstance(self._estimator, SetTracker):
                    add = partial(self._estimator.add_odometry, own)
                    self._stamps.admit(own.t, node_time(self), add, votes=False, topic="odom")

    def _tick(self) -> None:
        self._take_odometry()
        now = node_time(self)
        t = now if isinstance(self._estimator, SensorRounds) else self._stamps.time(now)
        if math.isfinite(t):
            self._outputs.publish(self._estimator.update(t))


def main() -> None:
    """Run the node."""
    run_node(BoundedNode)
