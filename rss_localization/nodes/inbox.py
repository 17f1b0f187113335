"""A subscription that is read in batches.

Waking rclpy's executor costs far more than taking a message, so a fast sensor's messages wait in
the middleware's queue until the node next needs them.
"""

from collections.abc import Iterator
from typing import Any

from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy


def sensor_qos(depth: int) -> QoSProfile:
    """Best effort, which both kinds of publisher can serve."""
    return QoSProfile(depth=depth, reliability=ReliabilityPolicy.BEST_EFFORT)


class _NeverExecuted(ReentrantCallbackGroup):
    def can_execute(self, entity: Any) -> bool:
        return False


class Inbox:
    """Holds the last `depth` messages of a topic."""

    def __init__(self, node: Node, kind: type, topic: str, depth: int) -> None:
        self._depth = depth
        self._group = _NeverExecuted()
        self.subscription = node.create_subscription(
            kind, topic, lambda _: None, sensor_qos(depth), callback_group=self._group
        )

    def take(self) -> Iterator[Any]:
        """The messages that have come since the last call."""
        subscription = self.subscription
        for _ in range(self._depth):
            with subscription.handle:
                taken = subscription.handle.take_message(subscription.msg_type, False)
            if taken is None:
                return
            yield taken[0]
