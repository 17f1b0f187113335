"""A site from runs that have no truth: the steps, in order."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from rss_localization.errors import InputError
from rss_localization.mapping.frame import walls as by_walls
from rss_localization.mapping.frame.placement import Placement
from rss_localization.mapping.graph.paths import SolvedPath
from rss_localization.mapping.graph.pose_graph import PoseGraph, PoseGraphParameters, Radios
from rss_localization.mapping.recognition.closures import ClosureParameters, Closures, find_closures
from rss_localization.mapping.recognition.descriptors import DescriptorParameters, Descriptors
from rss_localization.mapping.recognition.slips import SlipParameters, with_slips
from rss_localization.mapping.recognition.veer import VeerParameters, likeliest_biases
from rss_localization.mapping.results.site_building import Changes, Surveyed, build_site, survey_of
from rss_localization.mapping.results.solution import Solution
from rss_localization.mapping.runs.run import Run, evenly_spaced
from rss_localization.sensors.rssi import antenna_height
from rss_localization.site.site import Site
from rss_localization.site.walls import Walls
from rss_localization.tracking.settings import TrackerSettings

NOT_LOCATED = (
    "no run could be located in what is known of the site: "
    "if they were recorded there, give one a start.csv or marks.csv"
)
OTHER_FRAME = (
    "the site is NOT in the frame of the wall map, which is left out, as {}. To move it there, run "
    "`rss-loc site SITE --align MAP --near X,Y,YAW -o OUT` with the rough pose of the site's "
    "origin in the map, or map again with the first pose as --start"
)
NO_DIRECTION = (
    "the site may be turned in the frame of its marks, as they are all at one place and have no "
    "yaw: give one a yaw, or add a mark far from them"
)


@dataclass(frozen=True)
class MapperParameters:
    """Those of each step."""

    fine_enough: float = 0.75  # m between places; shadowing hardly changes over less
    slips: SlipParameters = SlipParameters()
    descriptors: DescriptorParameters = DescriptorParameters()
    closures: ClosureParameters = ClosureParameters()
    veer: VeerParameters = VeerParameters()
    graph: PoseGraphParameters = PoseGraphParameters()
    walls: by_walls.WallParameters = by_walls.WallParameters()


class Mapper:
    """`known` is what is known of the site already. A run must have its `fixes` in that.

    With `force`, runs that contradict the known site replace what it holds.
    """

    def __init__(
        self,
        settings: TrackerSettings,
        known: Site | None = None,
        walls: Walls | None = None,
        parameters: MapperParameters = MapperParameters(),
        *,
        force: bool = False,
    ) -> None:
        self.settings, self.known, self.parameters = settings, known, parameters
        self.walls, self._force = walls or (known.walls if known else None), force
        self.height = antenna_height(known, settings.height) if known else settings.height

    def solve(self, runs: Sequence[Run]) -> Solution:
        """The paths of as many runs as can be brought into one frame."""
        runs, closures = self._recognise(runs)
        placement, graph = self._place(runs, closures)
        if graph is None:
            return Solution(left_out=[run.name for run in runs])
        problems, fits_walls = [], True
        if self.walls:
            try:
                if placement.is_free:
                    first, mark = placement.placed[0], by_walls.first_mark(graph, self.walls)
                    runs[first] = replace(runs[first], marks=(mark, *runs[first].marks))
                    placement, marked = self._place(runs, closures)
                    graph = marked or graph
                problems += by_walls.fit(graph, self.walls, self.parameters.walls)
            except InputError as error:
                problems.append(str(error) if self.known else OTHER_FRAME.format(error))
                fits_walls = bool(self.known)
        if placement.is_free and any(runs[number].marks for number in placement.placed):
            problems.append(NO_DIRECTION)
        solution = Solution.of(graph, self.height or 0.0)
        return replace(
            solution,
            paths=[self._no_surer_than_site(path) for path in solution.paths],
            left_out=[run.name for n, run in enumerate(runs) if n not in placement.placed],
            fits_walls=fits_walls,
            has_frame=not placement.is_free,
            problems=[*problems, *solution.problems],
        )

    def site(self, solution: Solution, *tracked: Surveyed) -> tuple[Site, Changes]:
        """`tracked` are runs that have no motion to solve for."""
        if not (solution.paths or tracked):
            raise InputError(NOT_LOCATED if self.known else "no run has both motion and readings")
        height = self.height
        if height is None:
            height = 0.0 if solution.ranged.ids else math.nan
        blur, walls = solution.most_blur, self.walls if solution.fits_walls else None
        runs = [
            Surveyed(path.run.name, survey_of(path, height, blur), path.run.digest, path)
            for path in solution.paths
        ]
        runs += tracked
        return build_site(self.known, walls, runs, solution.ranged, blur, force=self._force)

    def _recognise(self, runs: Sequence[Run]) -> tuple[list[Run], Closures]:
        """The runs with their slips and their veer, and all closures that the scans suggest."""
        parameters, anchors = self.parameters, self.known.anchors if self.known else None
        if anchors and (moving := [anchors.ids[int(row)] for row in anchors.timetable[:, 0]]):
            runs = [run.without(moving) for run in runs]
        runs = [with_slips(run, parameters.slips) for run in runs]
        runs = evenly_spaced(runs, parameters.fine_enough)
        places = Descriptors.of(runs, parameters.descriptors)
        closures = find_closures(runs, places, parameters.closures)
        for number, run in enumerate(runs):
            own = places.of_run(number), closures.among([number])
            runs[number] = replace(run, biases=likeliest_biases(run, *own, parameters.veer))
        return runs, closures

    def _place(self, runs: Sequence[Run], closures: Closures) -> tuple[Placement, PoseGraph | None]:
        known = self.known
        radios = Radios(
            known.anchors if known else None, self.height or 0.0, self.settings.range_noise
        )
        placement = Placement(runs, closures, radios, self.parameters.graph)
        graph = placement.solve(may_choose_frame=not known, is_exact=not (known or self.walls))
        return placement, graph

    def _no_surer_than_site(self, path: SolvedPath) -> SolvedPath:
        """Fixes share the displacement of the map that gave them, however many there are."""
        if not (self.known and path.run.fixes and len(self.known.mapped.places)):
            return path
        places = path.run.places
        errors = [self.known.mapped.error_at(np.array([z.real, z.imag])) for z in path.xy[places]]
        lacking = np.interp(np.arange(len(path.xy)), places, errors) ** 2 - path.variance
        added = lacking.clip(0)[:, None, None] * np.diag([1.0, 1.0, 0.0])
        return replace(path, covariance=path.covariance + added)
