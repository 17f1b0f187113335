"""An executor that calls a node's timers and subscriptions at a small part of rclpy's cost.

rclpy builds two wait sets and a task for each callback, which takes longer than most callbacks.
"""

import inspect
import time
from contextlib import suppress
from typing import Any

from rclpy.executors import SingleThreadedExecutor, TimeoutException
from rclpy.impl.implementation_singleton import rclpy_implementation
from rclpy.node import Node
from rclpy.subscription import Subscription

from rss_localization.nodes.inputs.inbox import take_one

RCLPY_EVERY = 0.5  # s, for what does not wake the node: QoS events, and tasks that go on


class LightExecutor:
    """Keeps one wait set, and leaves services, clients and tasks to rclpy's executor."""

    def __init__(self, node: Node) -> None:
        self._node, self._rclpy = node, SingleThreadedExecutor(context=node.context)
        self._rclpy.add_node(node)
        self._rclpy_at = time.monotonic()
        self._entities: list[list[Any]] = []

    def spin_once(self, timeout_sec: float) -> None:
        """Wait that long at most, and run one callback of each entity that is ready."""
        node, wait_set = self._node, self._filled_wait_set()
        wait_set.wait(int(timeout_sec * 1e9))
        subscriptions, timers = self._entities[:2]
        # Messages first, since a timer's work takes longer. A callback may destroy an entity.
        for index, subscription in enumerate(subscriptions):
            is_due = wait_set.is_ready("subscription", index) and subscription in node.subscriptions
            if is_due and (taken := take_one(subscription)):
                subscription.callback(*taken[: self._arguments[index]])
        for timer in timers:
            if timer in node.timers and timer.handle.is_timer_ready():
                timer.handle.call_timer()
                timer.callback()
        is_asked = wait_set.get_ready_entities("service") or wait_set.get_ready_entities("client")
        if is_asked or time.monotonic() - self._rclpy_at > RCLPY_EVERY:
            self._spin_rclpy()

    def _filled_wait_set(self) -> Any:
        node = self._node
        kinds = node.subscriptions, node.timers, node.clients, node.services
        entities = [list(filter(self._rclpy.can_execute, kind)) for kind in kinds]
        if entities != self._entities:
            self._entities, (first, *others) = entities, map(len, entities)
            # rcl refuses a wait set that is empty, but a node always has its parameters' services.
            self._wait_set = rclpy_implementation.WaitSet(first, 0, *others, 0, node.context.handle)
            self._arguments = list(map(_argument_count, entities[0]))
        own = self._wait_set
        own.clear_entities()
        adders = own.add_subscription, own.add_timer, own.add_client, own.add_service
        for add, kind in zip(adders, entities, strict=True):
            for entity in kind:
                add(entity.handle)
        return own

    def _spin_rclpy(self) -> None:
        """With no time to wait, it goes over the node once and then times out."""
        with suppress(TimeoutException):
            while True:
                task = self._rclpy.wait_for_ready_callbacks(timeout_sec=0)[0]
                task()
                if error := task.exception():
                    raise error
        self._rclpy_at = time.monotonic()


def _argument_count(subscription: Subscription) -> int:
    """As in rclpy, a callback gets the message's info only if it cannot do without."""
    try:
        inspect.signature(subscription.callback).bind(None)
    except TypeError:
        return 2
    return 1
