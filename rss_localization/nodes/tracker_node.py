"""Tracks one robot. See docs/nodes.md."""

from rss_localization.nodes.localizer import Localizer
from rss_localization.nodes.parameters import read_parameters
from rss_localization.nodes.runner import run_node
from rss_localization.radio.site import Site
from rss_localization.tracking import Tracker, TrackerSettings


class TrackerNode(Localizer):
    """A `Tracker` on topics."""

    def __init__(self) -> None:
        super().__init__("tracker_node")
        self._tracker_settings = read_parameters(self, TrackerSettings)

    def create_engine(self, site: Site) -> Tracker:
        """A tracker with the node's parameters."""
        return Tracker(site, self._tracker_settings)


def main() -> None:
    """Run the node."""
    run_node(lambda: TrackerNode().start())
