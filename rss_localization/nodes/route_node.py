"""Drives another simulator's robots along a scenario's routes. See docs/gazebo.md."""

from geometry_msgs.msg import Twist
from nav_msgs.msg import Odometry
from rclpy.clock import Clock, ClockType
from rclpy.node import Node

from rss_localization.errors import InputError
from rss_localization.io.formats.scenario_file import read_scenario
from rss_localization.io.messages.fields import planar, seconds
from rss_localization.nodes.inputs.inbox import Inbox
from rss_localization.nodes.runtime.parameters import read_parameters, warn_of_unknown_parameters
from rss_localization.nodes.runtime.runner import Finished, run_node
from rss_localization.nodes.settings.estimators import RouteSettings
from rss_localization.simulation.scenario import Robot
from rss_localization.simulation.steering import Steering

PERIOD = 0.1  # real s


class _Driver:
    """Of one robot, which it gives up for good once someone else publishes on its `cmd_vel`."""

    def __init__(self, node: Node, prefix: str, robot: Robot) -> None:
        self._node, self._steering, self._pause = node, Steering(robot), robot.settings.pause
        self._truth = Inbox(node, Odometry, f"{prefix}truth", 1)
        self._topic = node.create_publisher(Twist, f"{prefix}cmd_vel", 1)
        self._began: float | None = None
        self.elapsed, self.has_yielded = 0.0, False

    def step(self) -> None:
        if not self.has_yielded and self._node.count_publishers(self._topic.topic_name) > 1:
            self._node.get_logger().info(f"leaving {self._topic.topic_name} to its other publisher")
            self.stop()
            self.has_yielded = True
        for message in self._truth.take():
            t = seconds(message.header.stamp)
            self._began = t if self._began is None else min(self._began, t)
            self.elapsed = t - self._began
            if self.elapsed >= self._pause:
                self._send(*self._steering.command(*planar(message.pose.pose)))

    def stop(self) -> None:
        self._send(0.0, 0.0)

    def _send(self, speed: float, turn_rate: float) -> None:
        if not self.has_yielded:
            twist = Twist()
            twist.linear.x, twist.angular.z = speed, turn_rate
            self._topic.publish(twist)


class RouteNode(Node):
    """It steers by the truth. It exits after `duration`, unless someone has taken over a robot."""

    def __init__(self) -> None:
        super().__init__("route_node")
        settings = read_parameters(self, RouteSettings)
        warn_of_unknown_parameters(self)
        if not settings.scenario:
            raise InputError("parameter scenario is not set")
        scenario = read_scenario(settings.scenario)
        self._duration = settings.duration or scenario.duration
        self._drivers = [
            _Driver(self, f"{name}/" if len(scenario.robots) > 1 else "", robot)
            for name, robot in scenario.robots.items()
        ]
        self.create_timer(PERIOD, self._step, clock=Clock(clock_type=ClockType.STEADY_TIME))

    def destroy_node(self) -> None:
        """A simulator keeps the last command."""
        for driver in self._drivers:
            driver.stop()
        super().destroy_node()

    def _step(self) -> None:
        for driver in self._drivers:
            driver.step()
        is_over = max(driver.elapsed for driver in self._drivers) >= self._duration
        if is_over and not any(driver.has_yielded for driver in self._drivers):
            raise Finished


def main() -> None:
    """Run the node."""
    run_node(RouteNode)
