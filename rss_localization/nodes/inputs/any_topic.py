"""Subscribes to a topic whose type is known only at run time."""

import importlib
from collections.abc import Callable
from typing import Any

from rclpy.clock import Clock, ClockType
from rclpy.node import Node

from rss_localization.errors import InputError


def message_class(name: str) -> Any:
    """From `package/msg/Type` or `package/Type`."""
    try:
        package, *_, kind = name.split("/")
        return getattr(importlib.import_module(f"{package}.msg"), kind)
    except (ImportError, AttributeError, ValueError, TypeError):
        raise InputError(f"no message type {name}: is its package installed and sourced?") from None


def when_published(node: Node, topic: str, subscribe: Callable[[str], None]) -> None:
    """Call `subscribe` once, with the type of the topic's first publisher."""
    name = node.resolve_topic_name(topic)

    def look() -> None:
        if publishers := node.get_publishers_info_by_topic(name):
            timer.cancel()
            subscribe(publishers[0].topic_type)
        else:
            node.get_logger().warning(
                f"waiting for a publisher on {name}", throttle_duration_sec=10, skip_first=True
            )

    timer = node.create_timer(0.2, look, clock=Clock(clock_type=ClockType.STEADY_TIME))
