"""An rclpy node with the tracker's traffic and no filter: python -m benchmarks.peers.echo_node"""

import gc
from contextlib import suppress

import rclpy
from geometry_msgs.msg import TransformStamped
from nav_msgs.msg import Odometry
from rclpy.executors import ExternalShutdownException
from rclpy.node import Node
from sensor_msgs.msg import Imu
from tf2_msgs.msg import TFMessage

from rss_localization.msg import RssiScan
from rss_localization.nodes.inputs.inbox import sensor_qos


class EchoNode(Node):
    """Publishes a pose and a transform for each scan, and 30 times a second."""

    def __init__(self) -> None:
        super().__init__("echo_node")
        self._pose, self._tf = Odometry(), TFMessage(transforms=[TransformStamped()])
        self._pose_topic = self.create_publisher(Odometry, "odometry/rss", 100)
        self._tf_topic = self.create_publisher(TFMessage, "/tf", 100)
        self.create_subscription(Imu, "imu", lambda _: None, sensor_qos(2000))
        self.create_subscription(RssiScan, "rssi", self._echo, sensor_qos(500))
        self.create_timer(1 / 30, self._publish)

    def _echo(self, scan: RssiScan) -> None:
        self._pose.header.stamp = scan.header.stamp
        self._publish()

    def _publish(self) -> None:
        self._pose_topic.publish(self._pose)
        self._tf_topic.publish(self._tf)


if __name__ == "__main__":
    rclpy.init()
    node = EchoNode()
    gc.freeze()
    with suppress(KeyboardInterrupt, ExternalShutdownException):
        rclpy.spin(node)
