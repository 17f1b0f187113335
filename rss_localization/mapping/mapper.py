"""A site from runs that have no truth: the steps, in order."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from rss_localization.arrays import Complexes
from rss_localization.errors import InputError, warn
from rss_localization.mapping.frame.placement import Placement
from rss_localization.mapping.frame.walls import WallParameters, keep_off_walls, mark_by_walls
from rss_localization.mapping.graph.paths import SolvedPath
from rss_localization.mapping.graph.pose_graph import PoseGraph, PoseGraphParameters, Radios
from rss_localization.mapping.recognition.closures import ClosureParameters, find_closures
from rss_localization.mapping.recognition.descriptors import DescriptorParameters, Descriptors
from rss_localization.mapping.recognition.veer import VeerParameters, likeliest_veer
from rss_localization.mapping.results.site_building import Changes, build_site, places_of, survey_of
from rss_localization.mapping.runs.run import Run, evenly_spaced
from rss_localization.sensors.rssi import antenna_height
from rss_localization.site.mapped_paths import MappedPaths
from rss_localization.site.site import Site
from rss_localization.site.survey import Anchors, Survey
from rss_localization.site.walls import Walls
from rss_localization.tracking.settings import TrackerSettings

NO_ANCHORS = Anchors((), np.empty((0, 3)))
NOT_LOCATED = (
    "no run could be located in what is known of the site: "
    "if they were recorded there, give one a start.csv or marks.csv"
)


@dataclass(frozen=True)
class MapperParameters:
    """Those of each step."""

    fine_enough: float = 0.75  # m between places; shadowing hardly changes over less
    descriptors: DescriptorParameters = DescriptorParameters()
    closures: ClosureParameters = ClosureParameters()
    veer: VeerParameters = VeerParameters()
    graph: PoseGraphParameters = PoseGraphParameters()
    walls: WallParameters = WallParameters()


@dataclass(frozen=True)
class Solution:
    """The paths, and what else was estimated with them."""

    paths: Sequence[SolvedPath] = ()
    left_out: Sequence[str] = ()  # the names of runs that nothing ties to the others
    ranged: Anchors = NO_ANCHORS  # the sources that ranges have placed
    closures: Complexes = field(default_factory=lambda: np.empty((0, 2), complex))  # both ends
    most_blur: float = 0.0  # m^2 by which two passes through one place may be apart
    scale: float = 1.0  # true distance over reckoned distance
    knows_scale: bool = False  # whether anything has tested that
    turn_bias: float = 0.0  # rad per metre that dead reckoning turns too far left
    range_scale: float | None = None  # measured range over true range
    fits_walls: bool = True


class Mapper:
    """`known` is what is known of the site already. A run must have its `fixes` in that."""

    def __init__(
        self,
        settings: TrackerSettings,
        known: Site | None = None,
        walls: Walls | None = None,
        parameters: MapperParameters = MapperParameters(),
    ) -> None:
        self.settings, self.known, self.parameters = settings, known, parameters
        self.walls = walls or (known.walls if known else None)
        self._height = antenna_height(known, settings.height) if known else settings.height

    def solve(self, runs: Sequence[Run]) -> Solution:
        """The paths of as many runs as can be brought into one frame."""
        parameters, known, walls = self.parameters, self.known, self.walls
        anchors = known.anchors if known else None
        if anchors and (moving := [anchors.ids[int(row)] for row in anchors.timetable[:, 0]]):
            runs = [run.without(moving) for run in runs]
        runs = evenly_spaced(runs, parameters.fine_enough)
        descriptors = Descriptors.of(runs, parameters.descriptors)
        closures = find_closures(runs, descriptors, parameters.closures)
        runs = [
            replace(
                run,
                veer=likeliest_veer(
                    run, descriptors.of_run(n), closures.among([n]), parameters.veer
                ),
            )
            for n, run in enumerate(runs)
        ]
        radios = Radios(anchors, self._height or 0.0, self.settings.range_noise)
        placement = Placement(runs, closures, radios, parameters.graph)
        graph = placement.solve(may_choose_frame=not known, is_exact=not (known or walls))
        if graph is None:
            return Solution(left_out=[run.name for run in runs])
        if walls and placement.is_free:
            first = placement.placed[0]
            if mark := mark_by_walls(graph, walls, parameters.walls):
                marked = replace(runs[first], marks=(mark, *runs[first].marks))
                return self.solve([*runs[:first], marked, *runs[first + 1 :]])
            warn("the wall map is left out, as the paths fit no one place in it: give a start.csv")
            walls = None
        if walls and keep_off_walls(graph, walls, parameters.walls) > parameters.walls.most_blocked:
            warn("the paths cross many walls: is the wall map in the frame of the marks?")
        left_out = [run.name for n, run in enumerate(runs) if n not in placement.placed]
        return replace(self._solution(graph, left_out), fits_walls=walls is not None)

    def site(self, solution: Solution, *tracked: tuple[Survey, int]) -> tuple[Site, Changes]:
        """`tracked` are the surveys and digests of runs that have no motion to solve for."""
        if not (solution.paths or tracked):
            raise InputError(NOT_LOCATED if self.known else "no run has both motion and readings")
        height = self._height
        if height is None:
            height = 0.0 if solution.ranged.ids else math.nan
        surveys = [survey_of(path, height, solution.most_blur) for path in solution.paths]
        places = [places_of(path) for path in solution.paths]
        digests = [path.run.digest for path in solution.paths] + [own for _, own in tracked]
        mapped = MappedPaths(np.vstack([np.empty((0, 3)), *places]), np.array(digests, float))
        surveys += [survey for survey, _ in tracked]
        walls = self.walls if solution.fits_walls else None
        return build_site(self.known, walls, surveys, solution.ranged, mapped, solution.most_blur)

    def _solution(self, graph: PoseGraph, left_out: list[str]) -> Solution:
        u, x = graph.unknowns, graph.x
        paths = [self._no_surer_than_site(SolvedPath.of(graph, n)) for n in range(len(u.runs))]
        ranging, closures = graph.ranging, graph.closures.subset(graph.is_admitted)
        found = np.flatnonzero(ranging.is_placed & np.isnan(ranging.stated[:, 0]))
        positions = x[np.column_stack([u.source_x, u.source_y, u.source_height])[found]]
        positions[:, 2] = np.abs(positions[:, 2]) + (self._height or 0.0)
        names = list(u.sources.values())
        ends = [
            u.locate(x, u.points(*end))[0] for end in zip(closures.run.T, closures.t.T, strict=True)
        ]
        driven = sum(run.reckoning.distance[-1] for run in u.runs)
        turned = sum(
            np.diff(p.run.reckoning.yaw - p.yaw) @ ~p.run.reckoning.is_blind[1:] for p in paths
        )
        blur = (
            np.median(closures.std) ** 2 * graph.noise.levels["closure"] / 2
            if len(closures.std)
            else 0.0
        )
        motion = self.parameters.graph.motion
        scale_std = motion.step_scale_std if u.runs[0].is_walk else motion.wheel_scale_std
        return Solution(
            paths,
            left_out,
            Anchors(tuple(names[row] for row in found), positions),
            np.column_stack(ends),
            float(blur),
            math.exp(x[u.shared_scale] + x[u.scale].mean()),
            bool(graph.errors[u.shared_scale].std() < 0.8 * scale_std),
            float(turned / max(driven, 1.0)),
            math.exp(x[u.range_scale]) if ranging.is_placed.any() else None,
        )

    def _no_surer_than_site(self, path: SolvedPath) -> SolvedPath:
        """Fixes share the displacement of the map that gave them, however many there are."""
        if not (self.known and path.run.fixes and len(self.known.mapped.places)):
            return path
        increments = path.run.places
        errors = [
            self.known.mapped.error_at(np.array([z.real, z.imag])) for z in path.xy[increments]
        ]
        lacking = np.interp(np.arange(len(path.xy)), increments, errors) ** 2 - path.variance
        added = lacking.clip(0)[:, None, None] * np.diag([1.0, 1.0, 0.0])
        return replace(path, covariance=path.covariance + added)
