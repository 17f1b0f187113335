"""The node's clock, as fresh as it can be had."""

from rclpy.node import Node
from rosgraph_msgs.msg import Clock

from rss_localization.nodes.inputs.inbox import take_one
from rss_localization.nodes.runtime.conversions import node_time


class NodeClock:
    """Simulated time moves only between callbacks, so in a long one it would be out of date."""

    def __init__(self, node: Node) -> None:
        self._node = node

    @property
    def is_simulated(self) -> bool:
        """Whether use_sim_time is set."""
        return bool(self._node.get_clock().ros_time_is_active)

    def now(self) -> float:
        """In seconds, after giving rclpy the tick that waits on its own /clock subscription."""
        if self.is_simulated:
            for subscription in self._node.subscriptions:
                if subscription.msg_type is Clock and (tick := take_one(subscription)):
                    subscription.callback(tick[0])
        return node_time(self._node)
