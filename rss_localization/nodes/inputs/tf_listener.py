"""Follows /tf, parsing no more of it than the node needs."""

import math
import struct
import time

from rclpy.node import Node
from rclpy.serialization import deserialize_message
from tf2_msgs.msg import TFMessage

from rss_localization.io.messages.fields import flattened, seconds
from rss_localization.io.messages.frames import MOST_FRAMES, Frames
from rss_localization.measurements import Odometry
from rss_localization.nodes.inputs.inbox import Inbox
from rss_localization.nodes.inputs.serialized import first_link
from rss_localization.nodes.inputs.static_frames import static_frames
from rss_localization.nodes.inputs.thinning import Thinning

QUEUE = 1000
OTHER_LINKS_EVERY = 0.5  # s
OWN_KEPT = 1000


class TfListener:
    """`tree` holds the newest of all links but the node's own, and `static` the rigid ones."""

    def __init__(self, node: Node, odom_frame: str, base_frame: str) -> None:
        self.tree = Frames()
        self.static = static_frames(node, self.tree)
        self._odom, self._base = odom_frame, base_frame
        self._inbox = Inbox(node, TFMessage, "/tf", QUEUE, raw=True)
        self.subscription = self._inbox.subscription
        self._thinning = Thinning()
        self._moved_at: dict[str, float] = {}  # by child, on the steady clock
        self._own: dict[float, bytes] = {}  # by stamp, a value as it is serialized

    def expect_own(self, message: TFMessage) -> None:
        """Note what the node publishes. Humble's rclpy does not say who sent a message."""
        link = message.transforms[0]
        self._own[seconds(link.header.stamp)] = struct.pack("d", link.transform.translation.x)
        if len(self._own) > OWN_KEPT:
            del self._own[next(iter(self._own))]

    def parent_of(self, frame: str, within: float = math.inf) -> str | None:
        """The parent that others give a frame: for good, or in the last `within` real seconds."""
        is_recent = time.monotonic() - self._moved_at.get(frame, -math.inf) <= within
        return (self.tree if is_recent else self.static).parent_of(frame)

    def take(self, spacing: float, *, newest_only: bool) -> list[Odometry]:
        """The poses of the base in the odom frame since the last call, `spacing` seconds apart."""
        raws = list(self._inbox.take())
        if not raws:
            return []
        wanted = [f"{name}\0".encode() for name in (self._odom, *self._joints())]
        chosen, seen = [], set()
        for raw in reversed(raws):
            link = first_link(raw)
            if link is None or (link[0] in self._own and self._own[link[0]] in raw):
                continue
            layout, is_wanted = (*link[1:], len(raw)), any(name in raw for name in wanted)
            if layout not in seen or (is_wanted and not newest_only):
                seen.add(layout)
                chosen.append((raw, layout, link[0], spacing if is_wanted else OTHER_LINKS_EVERY))
        return [
            pose
            for raw, layout, stamp, every in reversed(chosen)
            if self._thinning.keeps(layout, stamp, every)
            for pose in self._add(deserialize_message(raw, TFMessage))
        ]

    def _joints(self) -> list[str]:
        """The children of the moving links from the base up to the odom frame."""
        chain = self.tree.lineage(self._base)
        below = chain[: chain.index(self._odom)] if self._odom in chain else []
        return [frame for frame in below if frame in self._moved_at]

    def _add(self, message: TFMessage) -> list[Odometry]:
        stamps, steady = {}, time.monotonic()
        for entry in message.transforms:
            if self.tree.add(entry) and len(self._moved_at) < MOST_FRAMES:
                child = entry.child_frame_id.lstrip("/")
                stamps[child], self._moved_at[child] = seconds(entry.header.stamp), steady
        joints = self._joints()
        if not joints or joints[-1] not in stamps:  # the highest one carries the travel
            return []
        pose = dict(self.tree.ancestors(self._base))[self._odom]
        return [Odometry(stamps[joints[-1]], *flattened(pose))]
