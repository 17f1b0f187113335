"""A subscription that is read in batches.

Waking rclpy's executor costs far more than taking a message, so a fast sensor's messages wait in
the middleware's queue until the node next needs them.
"""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy
from rclpy.subscription import Subscription

MOST_PUBLISHERS = 2000
HAS_MESSAGE_INFO = hasattr(Subscription, "CallbackType")  # Humble's callbacks get none


def sensor_qos(depth: int) -> QoSProfile:
    """Best effort, which both kinds of publisher can serve."""
    return QoSProfile(depth=depth, reliability=ReliabilityPolicy.BEST_EFFORT)


def take_one(subscription: Subscription) -> Any:
    """The oldest queued message and its info, or None. The executor need not have seen it."""
    with subscription.handle:
        return subscription.handle.take_message(subscription.msg_type, subscription.raw)


class _NeverExecuted(ReentrantCallbackGroup):
    def can_execute(self, entity: Any) -> bool:
        return False


class Inbox:
    """Holds the last `depth` messages of a topic, as bytes if `raw`.

    With `on_arrival`, they wake the node.
    """

    def __init__(
        self,
        node: Node,
        kind: type,
        topic: str,
        depth: int,
        on_arrival: Callable[[], object] | None = None,
        *,
        raw: bool = False,
    ) -> None:
        self.lost = 0  # overwritten in the queue or lost on the way, where the middleware tells
        self.has_uncounted = False  # whether a message came that it could not tell of
        self._depth, self._numbers = depth, dict[bytes, int]()
        self._woken_by: list[Any] = []
        self._on_arrival, self._group = on_arrival, None if on_arrival else _NeverExecuted()
        wake = self._wake if HAS_MESSAGE_INFO else lambda message: self._wake(message, {})
        self.subscription = node.create_subscription(
            kind, topic, wake, sensor_qos(depth), callback_group=self._group, raw=raw
        )

    def take(self) -> Iterator[Any]:
        """The messages that have come since the last call."""
        while self._woken_by:
            yield self._woken_by.pop(0)
        for _ in range(self._depth):
            if (taken := take_one(self.subscription)) is None:
                return
            self._count_gap(taken[1])
            yield taken[0]

    def _wake(self, message: Any, info: Mapping[str, Any]) -> None:
        self._count_gap(info)
        if self._on_arrival:
            self._woken_by.append(message)
            self._on_arrival()

    def _count_gap(self, info: Mapping[str, Any]) -> None:
        number, sender = info.get("publication_sequence_number"), info.get("publisher_gid")
        if not number:  # Cyclone DDS, or Humble
            self.has_uncounted = True
            return
        if len(self._numbers) > MOST_PUBLISHERS:
            self._numbers.clear()
        key = bytes(sender["data"]) if sender else b""
        if sender or self.subscription.get_publisher_count() == 1:
            self.lost += max(number - self._numbers.get(key, number) - 1, 0)
        else:
            self.has_uncounted = True
        self._numbers[key] = number
