"""Has nav2's map server load the map of the robot's floor."""

import math
import time
from collections.abc import Callable

from rclpy.node import Node
from rclpy.task import Future

from rss_localization.errors import InputError
from rss_localization.nodes.runtime.notices import Notices

SERVICE = "map_server/load_map"
RETRY_AFTER, ANSWER_WITHIN = 1.0, 30.0  # real s
# Real s for the new map to reach the localizer, which would forget a pose that came before it.
DELIVERY_TIME = 1.0
CAUSES = {
    1: "there is no such file",
    2: "its image is invalid",
    3: "its YAML file is invalid",
    255: "the map server failed, or is not active yet",
}


class FloorMaps:
    """`pattern` has {floor} where the label goes. `on_loaded` is called after each new map."""

    def __init__(
        self, node: Node, pattern: str, notices: Notices, on_loaded: Callable[[], None]
    ) -> None:
        try:
            from nav2_msgs.srv import LoadMap
        except ImportError:
            raise InputError("parameter maps needs nav2_msgs: install and source nav2") from None
        self._client = node.create_client(LoadMap, SERVICE)
        self._pattern, self._notices, self._on_loaded = pattern, notices, on_loaded
        self._call: Future | None = None
        self._asked = self._loaded = ""
        self._changed_at = -math.inf  # when it last asked, or was answered

    def ensure(self, floor: str) -> bool:
        """Whether that floor's map is in use. Call it over and over until it is."""
        waited = time.monotonic() - self._changed_at
        if self._call and self._call.done():
            self._take_answer(self._call.result().result)
        elif self._call and waited > ANSWER_WITHIN:
            self._client.remove_pending_request(self._call)
            self._take_answer(None)
        elif floor == self._loaded:
            return waited >= DELIVERY_TIME
        elif not self._call and waited >= RETRY_AFTER:
            self._ask(floor)
        return False

    def _url(self, floor: str) -> str:
        return self._pattern.replace("{floor}", floor)

    def _ask(self, floor: str) -> None:
        is_ready = self._client.service_is_ready()
        self._notices.set("map server", "" if is_ready else f"waiting for the service {SERVICE}")
        if not is_ready:
            return
        request = self._client.srv_type.Request(map_url=self._url(floor))
        self._call, self._changed_at = self._client.call_async(request), time.monotonic()
        self._asked, self._loaded = floor, ""

    def _take_answer(self, result: int | None) -> None:
        self._call, self._changed_at = None, time.monotonic()
        if result == 0:
            self._loaded = self._asked
            self._notices.set("load map", "")
            self._on_loaded()
        else:
            cause = "no answer" if result is None else CAUSES.get(result, f"the result is {result}")
            self._notices.set("load map", f"cannot load {self._url(self._asked)}: {cause}")
