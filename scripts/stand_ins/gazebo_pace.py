"""Keeps Gazebo from running away from the stand-in bridge, which is slow on a busy machine."""

from collections.abc import Sequence
from typing import Any

from rclpy.node import Node

from rss_localization.nodes.playing.followers import Followers

PERIOD = 0.15  # real s
LEAD = 0.6  # simulated s; about the latest that a command can be for the steering to hold
# The bindings hold Python's lock while they wait, which blocks the thread that takes the answer.
TIMEOUT = 1  # ms, so it does not wait for one


class Pace:
    """Tells Gazebo again and again to run until `LEAD` past what the nodes have seen.

    While they keep up, it never gets there. Otherwise it pauses by itself.
    """

    def __init__(self, node: Node, names: Sequence[str], gazebo: Any, types: Any) -> None:
        self._gazebo, self._types, self._followers = gazebo, types, Followers(node, names)
        self._service, self._has_stood = "", False
        self._relayed = self._seen = self._granted = -1.0
        node.create_timer(PERIOD, self._step)

    def note_clock(self, t: float) -> None:
        """Call it as /clock is relayed. A paused Gazebo repeats its time."""
        self._has_stood |= t == self._relayed
        self._relayed = t

    def _step(self) -> None:
        if not self._has_stood:  # a limit that it has already passed would be none at all
            self._control(pause=True)
        elif self._followers.have_answered():
            # Only as time moves, so that a pause by the user holds.
            if self._seen >= 0 and abs(self._seen - self._granted) > LEAD / 10:
                self._granted, (whole, part) = self._seen, divmod(self._seen + LEAD, 1)
                self._control(run_to_sim_time={"sec": int(whole), "nsec": int(part * 1e9)})
            self._seen = self._relayed
            self._followers.ask()

    def _control(self, **fields: object) -> None:
        if not self._service:
            names = (n for n in self._gazebo.service_list() if n.startswith("/world/"))
            self._service = next((name for name in names if name.endswith("/control")), "")
        if self._service:
            kind, answer = self._types("WorldControl"), self._types("Boolean")
            self._gazebo.request(self._service, kind(**fields), kind, answer, TIMEOUT)
