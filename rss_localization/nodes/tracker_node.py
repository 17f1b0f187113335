"""Tracks one robot. See docs/nodes.md."""

from pathlib import Path

from rss_localization import tracking
from rss_localization.nodes.outputs.site_saver import SiteSaver
from rss_localization.nodes.runtime.parameters import read_parameters
from rss_localization.nodes.runtime.pose_node_base import PoseNode
from rss_localization.nodes.runtime.runner import run_node
from rss_localization.nodes.settings.estimators import LearningSettings
from rss_localization.site.building import Building, one_floor
from rss_localization.site.site import Site
from rss_localization.tracking import Tracker, TrackerSettings


class TrackerNode(PoseNode):
    """A `Tracker` on topics."""

    def __init__(self) -> None:
        super().__init__("tracker_node")
        self._tracker_settings = read_parameters(self, TrackerSettings)
        self._learned_site = read_parameters(self, LearningSettings).learned_site

    def create_estimator(self, site: Site | Building) -> Tracker:
        """A tracker with the node's parameters."""
        if not self._learned_site:
            return Tracker(site, self._tracker_settings)
        # Loaded only here, since learning brings the calibration and much of SciPy with it.
        return tracking.LearningTracker(one_floor(site, "learned_site"), self._tracker_settings)

    def connect(self) -> None:
        """Offer to save what has been learned."""
        if self._learned_site and isinstance(self.estimator, tracking.LearningTracker):
            self._saver = SiteSaver(self, self.estimator, Path(self._learned_site))

    def change_site(self, site: Site | Building, only_walls: bool) -> None:
        """The new tracker goes on learning."""
        super().change_site(site, only_walls)
        if self.loop and self._learned_site:
            assert isinstance(self.estimator, tracking.LearningTracker)
            self._saver.follow(self.estimator, same_radios=only_walls)


def main() -> None:
    """Run the node."""
    run_node(lambda: TrackerNode().start())
