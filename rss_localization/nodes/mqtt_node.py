"""Gives each robot the RSSI that fixed receivers report of its tag. See docs/radios.md."""

import time
from pathlib import Path

from rclpy.clock import Clock, ClockType

from rss_localization.errors import InputError, prefixed
from rss_localization.io.drivers.gateways import GatewayMessages, parse_robots
from rss_localization.io.drivers.mqtt import Broker, Subscriber, read_password
from rss_localization.nodes.runtime.parameters import read_parameters
from rss_localization.nodes.runtime.runner import run_node
from rss_localization.nodes.runtime.scanner_base import Scanner
from rss_localization.nodes.settings.radios import MqttSettings

SILENCE = 15.0  # s; ESPresense reports a tag at rest every 5


class MqttNode(Scanner):
    """A reading's source is the receiver, and its stamp the arrival."""

    def __init__(self) -> None:
        super().__init__("mqtt_node")
        own = read_parameters(self, MqttSettings)
        with prefixed("parameter robots"):
            robots = parse_robots(own.robots)
        with prefixed("parameter topic"):
            self._messages = GatewayMessages(own.topic, robots, own.rssi_field)
        password = read_password(Path(own.password_file)) if own.password_file else None
        broker = Broker(own.host, own.port, own.username, password, own.tls, own.ca_file)
        subscriber = Subscriber(broker, self._messages.subscription, self._take, self.report)
        self._heard_at = dict.fromkeys(robots.values(), time.monotonic())
        self.start(lambda: subscriber.listen(self.stopping), own.frame_id, self._heard_at)
        self.create_timer(1.0, self._name_silent, clock=Clock(clock_type=ClockType.STEADY_TIME))

    def _take(self, topic: str, payload: bytes, t: float) -> None:
        try:
            found = self._messages.read(topic, payload, t)
        except InputError as error:
            self.get_logger().warning(f"dropped a message: {error}", throttle_duration_sec=10)
            return
        if found:
            robot, reading = found
            self._heard_at[robot] = t
            self.heard_for[robot].append(reading)

    def _name_silent(self) -> None:
        now, messages = time.monotonic(), self._messages
        if silent := [
            name or "the robot" for name, t in self._heard_at.items() if now - t > SILENCE
        ]:
            self.get_logger().warning(
                f"nothing of {', '.join(silent)} on {messages.subscription}; "
                f"other devices: {', '.join(messages.strangers) or 'none'}",
                throttle_duration_sec=30,
            )


def main() -> None:
    """Run the node."""
    run_node(MqttNode)
