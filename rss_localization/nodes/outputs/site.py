"""Shows the site in RViz."""

import numpy as np
from nav_msgs.msg import OccupancyGrid
from rclpy.node import Node
from visualization_msgs.msg import Marker, MarkerArray

from rss_localization.evaluation.radio_maps import strongest_signal
from rss_localization.nodes.inputs.static_frames import LATEST
from rss_localization.nodes.runtime.conversions import to_grid
from rss_localization.site.site import Site

WEAKEST, STRONGEST = -95.0, -35.0  # dBm at the two ends of the grid's scale
MOST_ANCHORS = 500


class SiteOutputs:
    """Each latched topic is filled once, when it first has a subscriber."""

    def __init__(self, node: Node, site: Site, frame: str) -> None:
        self._frame, self._elevation = frame, 0.0
        self._topics = [
            (node.create_publisher(MarkerArray, "anchor_markers", LATEST), self._anchors),
            (node.create_publisher(OccupancyGrid, "radio_map", LATEST), self._radio_map),
        ]
        self._site, self._pending, self._is_replaced = site, list(self._topics), False

    def show(self, site: Site, elevation: float = 0.0) -> None:
        """Show another site or floor in its place."""
        self._elevation = elevation
        self._site, self._pending, self._is_replaced = site, list(self._topics), True

    def serve(self) -> None:
        """Call this now and then."""
        for topic, make in list(self._pending):
            if topic.get_subscription_count():
                topic.publish(make())
                self._pending.remove((topic, make))

    def _anchors(self) -> MarkerArray:
        site, markers = self._site, [Marker(action=Marker.DELETEALL)] * self._is_replaced
        for row in np.flatnonzero(np.isfinite(site.stated[:, 0]))[:MOST_ANCHORS].tolist():
            for space, kind, lift in (
                ("anchors", Marker.SPHERE, 0),
                ("ids", Marker.TEXT_VIEW_FACING, 0.4),
            ):
                marker = Marker(ns=space, id=row, type=kind, text=site.ids[row] if lift else "")
                at, scale, colour = marker.pose.position, marker.scale, marker.color
                marker.header.frame_id = self._frame
                at.x, at.y, at.z = (
                    np.nan_to_num(site.stated[row]) + np.array([0, 0, self._elevation + lift])
                ).tolist()
                scale.x, scale.y, scale.z = (0.0, 0.0, 0.3) if lift else (0.3, 0.3, 0.3)
                colour.r, colour.g, colour.a = 1.0, 0.8, 1.0
                markers.append(marker)
        return MarkerArray(markers=markers)

    def _radio_map(self) -> OccupancyGrid:
        corner, cell, rssi = strongest_signal(self._site)
        grid = to_grid((rssi - WEAKEST) / (STRONGEST - WEAKEST), corner, cell, self._frame)
        grid.info.origin.position.z = self._elevation
        return grid
