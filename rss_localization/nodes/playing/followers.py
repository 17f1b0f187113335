"""Finds out whether other nodes have caught up."""

import math
import time
from collections.abc import Sequence

from rcl_interfaces.srv import GetParameterTypes
from rclpy.node import Node
from rclpy.task import Future

# Before the other end has matched too, a request is lost, or its answer is with a warning there.
MATCHING, ASK_AGAIN = 1.0, 5.0  # s
LONG_SILENCE = 60.0  # s


class Followers:
    """Every node has parameter services, and serves them in turn with its other callbacks.

    So an answer shows that the node has started, and is not stuck behind earlier messages.
    """

    def __init__(self, node: Node, names: Sequence[str]) -> None:
        self._logger = node.get_logger()
        self._clients = {
            name: node.create_client(GetParameterTypes, f"{name}/get_parameter_types")
            for name in names
        }
        self._calls: dict[str, list[Future]] = {name: [] for name in names}
        self._found_at: dict[str, float] = {}
        self.ask()

    def ask(self) -> None:
        """Start a round."""
        for name, calls in self._calls.items():
            for call in calls:
                self._clients[name].remove_pending_request(call)
            calls.clear()
        self._silent_since, self._asked_at = time.monotonic(), dict[str, float]()
        self.have_answered()

    def have_answered(self) -> bool:
        """Whether the round is complete. Call it until it is."""
        silent = [name for name, calls in self._calls.items() if not any(c.done() for c in calls)]
        now = time.monotonic()
        for name in silent:
            if now - self._asked_at.get(name, -math.inf) > ASK_AGAIN and self._is_matched(
                name, now
            ):
                self._asked_at[name] = now
                self._calls[name].append(
                    self._clients[name].call_async(GetParameterTypes.Request())
                )
        if silent and now - self._silent_since > LONG_SILENCE:
            self._silent_since = now
            self._logger.warning(f"no answer from {', '.join(silent)}: is it running?")
        return not silent

    def _is_matched(self, name: str, now: float) -> bool:
        is_ready = self._clients[name].service_is_ready()
        return is_ready and now - self._found_at.setdefault(name, now) > MATCHING
