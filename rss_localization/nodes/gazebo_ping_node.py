"""Makes Gazebo's radios transmit. RFComms has no broadcast, so each pair gets a ping."""

from rclpy.node import Node

from rss_localization.errors import InputError
from rss_localization.io.formats.site_file import load_site
from rss_localization.nodes.inputs.any_topic import message_class
from rss_localization.nodes.runtime.parameters import (
    comma_list,
    read_parameters,
    warn_of_unknown_parameters,
)
from rss_localization.nodes.runtime.runner import run_node
from rss_localization.nodes.settings.radios import PingSettings

BROKER = "/broker/msgs"


class GazeboPingNode(Node):
    """Each robot is pinged by every anchor and every other robot."""

    def __init__(self) -> None:
        super().__init__("gazebo_ping_node")
        settings = read_parameters(self, PingSettings)
        warn_of_unknown_parameters(self)
        if not (settings.site and (robots := comma_list(settings.robots))):
            raise InputError("set the parameters site and robots")
        kind = message_class("ros_gz_interfaces/msg/Dataframe")
        self._pings = [
            kind(src_address=source, dst_address=robot, data=[1])
            for source in (*load_site(settings.site).ids, *robots)
            for robot in robots
            if source != robot
        ]
        self._topic = self.create_publisher(kind, BROKER, 2 * len(self._pings))
        self.create_timer(1 / settings.rate, self._ping)

    def _ping(self) -> None:
        for ping in self._pings:
            self._topic.publish(ping)


def main() -> None:
    """Run the node."""
    run_node(GazeboPingNode)
