"""The site that a node runs on: the file that `site` names, with the walls of the topic `map`."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from nav_msgs.msg import OccupancyGrid
from rcl_interfaces.msg import ParameterDescriptor, SetParametersResult
from rclpy.node import Node
from rclpy.parameter import Parameter

from rss_localization.errors import InputError
from rss_localization.io.formats.site_file import load_site
from rss_localization.io.messages.fields import planar
from rss_localization.nodes.inputs.static_frames import LATEST
from rss_localization.nodes.runtime.notices import Notices
from rss_localization.nodes.runtime.parameters import check_files, expand_home
from rss_localization.nodes.settings.estimators import PoseNodeSettings
from rss_localization.site.building import Building
from rss_localization.site.site import Site
from rss_localization.site.walls import FREE, OCCUPIED, UNKNOWN, Walls

FREE_BELOW, OCCUPIED_ABOVE = 19.6, 65  # %, the map server's usual thresholds
SMALLEST_YAW = 1e-3  # rad


def declare_site(node: Node) -> None:
    """Unlike the other parameters, it can be set while the node runs."""
    meaning = PoseNodeSettings.specs()["site"].meaning
    node.declare_parameter(
        "site", "", ParameterDescriptor(description=meaning, dynamic_typing=True)
    )


class SiteSource:
    """`use` gets each later site, and whether only its walls are new. It may raise InputError."""

    def __init__(
        self,
        node: Node,
        settings: PoseNodeSettings,
        notices: Notices,
        use: Callable[[Site | Building, bool], None],
    ) -> None:
        self._node, self._settings, self._notices, self._use = node, settings, notices, use
        self._path = settings.site
        self._walls: Walls | None = None
        node.add_on_set_parameters_callback(self._on_parameters)

    def load(self) -> Site | Building:
        """Read the file."""
        self._site, self._walls = self._checked(load_site(self._path)), None
        return self._site

    def connect(self) -> None:
        """Follow the topic `map`, if the node is to."""
        if self._settings.use_map_topic:
            self._node.create_subscription(OccupancyGrid, "map", self._on_map, LATEST)

    def _on_parameters(self, parameters: list[Parameter]) -> SetParametersResult:
        for value in (parameter.value for parameter in parameters if parameter.name == "site"):
            try:
                if not value or not isinstance(value, str):
                    raise InputError(f"site is {value!r}, but must be the path of a file")
                site = self._checked(load_site(path := expand_home(value)))
                check_files(self._node, site=path)
                self._use(self._walled_if_it_fits(site), False)
            except InputError as error:
                self._node.get_logger().error(f"keeping the site {self._path}: {error}")
                return SetParametersResult(successful=False, reason=str(error))
            self._site, self._path = site, path
            self._node.get_logger().info(f"switched to the site {path}")
        return SetParametersResult(successful=True)

    def _walled_if_it_fits(self, site: Site | Building) -> Site | Building:
        """A new site may come before its map."""
        self._notices.set("map", "")
        try:
            return (
                _with_walls(site, self._walls) if self._walls and isinstance(site, Site) else site
            )
        except InputError as error:
            self._notices.set("map", f"ignoring the topic map: {error}")
            return site

    def _on_map(self, message: OccupancyGrid) -> None:
        self._notices.set("map", "")
        try:
            walls, old = _to_walls(message, self._settings.map_frame), self._walls
            if old and _are_same(old, walls):
                return
            self._walls = walls  # even if it does not fit: a new map may come before its site
            if isinstance(self._site, Building):  # which floor it is of, only the sender knows
                self._node.get_logger().info("the site's floors keep their own walls")
                return
            self._use(self._checked(_with_walls(self._site, walls)), True)
        except InputError as error:
            self._notices.set("map", f"ignoring the topic map: {error}")
        else:
            self._node.get_logger().info("took the walls from the topic map")

    def _checked(self, site: Site | Building) -> Site | Building:
        walls = site.walls if isinstance(site, Site) else site.sketch_of(0).walls
        yaw = math.remainder(walls.origin[2], math.tau) if walls else 0.0
        if abs(yaw) > SMALLEST_YAW:
            self._notices.warn_once(
                f"the map's origin has a yaw of {yaw:.3f} rad, which this node applies and nav2 "
                "ignores: save the map with no yaw, or they will disagree on where the walls are"
            )
        return site


def _to_walls(message: OccupancyGrid, map_frame: str) -> Walls:
    info, frame = message.info, message.header.frame_id.lstrip("/")
    if frame not in ("", map_frame):
        raise InputError(f"it is in {frame}, but map_frame is {map_frame}")
    if len(message.data) != info.width * info.height or not 0 < info.resolution < math.inf:
        raise InputError("its size or resolution does not fit its cells")
    occupancy = np.asarray(message.data, dtype=np.int8).reshape(info.height, info.width).T
    grid = np.full(occupancy.shape, UNKNOWN, dtype=np.uint8)
    grid[(occupancy >= 0) & (occupancy < FREE_BELOW)] = FREE
    grid[occupancy > OCCUPIED_ABOVE] = OCCUPIED
    if not (grid == FREE).any():
        raise InputError("it has no free cell")
    return Walls(grid, float(info.resolution), np.array(planar(info.origin)))


def _are_same(first: Walls, second: Walls) -> bool:
    return first.resolution == second.resolution and all(
        map(np.array_equal, (first.origin, first.grid), (second.origin, second.grid))
    )


def _with_walls(site: Site, walls: Walls) -> Site:
    """With no survey, the walls also take from the signals, as after `calibrate --map`."""
    free, (low, high) = walls.free_bounds(), site.bounds
    if max((free[0] - high).max(), (low - free[1]).max()) > site.margin:
        raise InputError("its free space is not where the site is")
    if site.surveyed.any():
        return replace(site, walls=walls, bounds=free)
    # Imported late because it pulls in SciPy's optimisers.
    from rss_localization.site.calibration.calibrate import calibrate

    return calibrate(site.anchors, None, walls).site
