"""Finds out whether other nodes have caught up."""

import time
from collections.abc import Sequence

from rcl_interfaces.srv import GetParameterTypes
from rclpy.node import Node
from rclpy.task import Future

ASK_AGAIN = 1.0  # s; a request that is sent before both ends have matched is lost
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
        self.ask()

    def ask(self) -> None:
        """Start a round."""
        for name, calls in self._calls.items():
            for call in calls:
                self._clients[name].remove_pending_request(call)
            calls.clear()
        self._silent_since = time.monotonic()
        self._send(list(self._clients))

    def have_answered(self) -> bool:
        """Whether the round is complete. Call it until it is."""
        silent = [name for name, calls in self._calls.items() if not any(c.done() for c in calls)]
        now = time.monotonic()
        if now - self._asked_at > ASK_AGAIN:
            self._send(silent)
        if silent and now - self._silent_since > LONG_SILENCE:
            self._silent_since = now
            self._logger.warning(f"no answer from {', '.join(silent)}: is it running?")
        return not silent

    def _send(self, names: Sequence[str]) -> None:
        self._asked_at = time.monotonic()
        for name in names:
            if (client := self._clients[name]).service_is_ready():
                self._calls[name].append(client.call_async(GetParameterTypes.Request()))
