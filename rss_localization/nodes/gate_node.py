"""Exits once other nodes are running, so that a launch file can start a simulator after them."""

from rclpy.node import Node

from rss_localization.nodes.playing.followers import Followers
from rss_localization.nodes.runtime.parameters import (
    comma_list,
    read_parameters,
    warn_of_unknown_parameters,
)
from rss_localization.nodes.runtime.runner import Finished, run_node
from rss_localization.nodes.settings.estimators import GateSettings


class GateNode(Node):
    """It has no time limit."""

    def __init__(self) -> None:
        super().__init__("gate_node")
        self._others = Followers(self, comma_list(read_parameters(self, GateSettings).wait_for))
        warn_of_unknown_parameters(self)
        self._is_second_round = False
        self.create_timer(0.1, self._look)

    def _look(self) -> None:
        if self._others.have_answered():
            if self._is_second_round:
                raise Finished
            # A node that was slow to start has repeats queued, and warns if we leave before them.
            self._is_second_round = True
            self._others.ask()


def main() -> None:
    """Run the node."""
    run_node(GateNode)
