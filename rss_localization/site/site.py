"""Everything the tracker knows about one floor."""

import copy
import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.spatial import cKDTree

from rss_localization.arrays import Flags, Floats
from rss_localization.ids import canonical
from rss_localization.site.accuracy import ScanAccuracy, SiteAccuracy
from rss_localization.site.distance_table import DistanceTable
from rss_localization.site.mapped_paths import MappedPaths
from rss_localization.site.noise import RadioNoise
from rss_localization.site.scan_distance import is_selective
from rss_localization.site.scan_map import Cells, ScanMap, ScanMapParameters
from rss_localization.site.shadowing_map import ShadowingMap
from rss_localization.site.surroundings import Surroundings
from rss_localization.site.survey import Anchors, Survey, spacing_of
from rss_localization.site.walls import Walls

SMALLEST_MARGIN = 2.0  # m
MARGIN_SHARE = 0.1  # of the site's diagonal
RADIO_REACH = 10.0  # m around anchors that do not span an area
FEWEST_FOR_LOUDEST = 16  # anchors; among fewer, all are likely to be heard everywhere


@dataclass(frozen=True)
class Site:
    """Made by `calibrate` or `load_site`. Arrays have one row per source, in the order of `ids`."""

    ids: tuple[str, ...]
    stated: Floats  # x, y, z from the anchors table; NaN where it gave none
    centres: Floats  # x, y, z of the path-loss model: stated, or fitted
    power: Floats  # dBm at 1 m
    exponent: Floats
    surveyed: Flags
    shadowing: ShadowingMap
    noise: RadioNoise
    survey_height: float  # NaN if unknown
    bounds: Floats  # lower and upper corner of the map, or else of the anchors and the survey
    walls: Walls | None
    timetable: Floats  # as in `Anchors`
    distances: DistanceTable
    survey: Survey  # pooled, so that more can be added to it
    accuracy: SiteAccuracy = SiteAccuracy()
    mapped: MappedPaths = MappedPaths()
    scan_accuracy: ScanAccuracy = ScanAccuracy()

    @property
    def anchors(self) -> Anchors | None:
        """As they were stated. They are the first sources."""
        count = int(np.isfinite(self.stated[:, 0]).sum())
        return Anchors(self.ids[:count], self.stated[:count], self.timetable) if count else None

    @cached_property
    def index(self) -> dict[str, int]:
        """Each source's row."""
        return {name: row for row, name in enumerate(self.ids)}

    def row_of(self, name: str) -> int | None:
        """A source's row, however its MAC address is spelled."""
        row = self.index.get(name)
        return self._canonical_index.get(canonical(name)) if row is None else row

    @cached_property
    def _canonical_index(self) -> dict[str, int]:
        return {canonical(name): row for name, row in self.index.items()}

    @cached_property
    def margin(self) -> float:
        """How far beyond `bounds` the robot is commonly found."""
        return max(SMALLEST_MARGIN, MARGIN_SHARE * math.dist(*self.bounds))

    @cached_property
    def extent(self) -> tuple[Floats, float]:
        """The corners of where the robot is expected, and how far beyond it commonly goes.

        Anchors along a line, or a single one, say nothing of how wide the place is.
        """
        span = np.ptp(self.bounds, axis=0)
        lacking = np.zeros(2)
        if not (self.walls or self.surveyed.any()) and span.min() <= MARGIN_SHARE * span.max():
            lacking = np.maximum(
                (max(span.max(), 2 * RADIO_REACH * (not span.any())) - span) / 2, 0
            )
        bounds = self.bounds + np.array([-lacking, lacking])
        return bounds, max(MARGIN_SHARE * math.dist(*bounds), 1e-3)

    @cached_property
    def search_area(self) -> Floats:
        """Lower and upper corner of where to look for the robot."""
        bounds, margin = self.extent
        return bounds if self.walls else np.array([bounds[0] - margin, bounds[1] + margin])

    def scatter(self, count: int, rng: np.random.Generator) -> Floats:
        """Points of shape (2, count), uniform over the free part of the search area."""
        if self.walls is not None:
            return self.walls.scatter(count, rng)
        low, high = self.search_area[:, :, None]
        return np.asarray(low + (high - low) * rng.random((2, count)))

    @cached_property
    def has_survey(self) -> bool:
        """Whether any source was fitted to readings that the site still holds."""
        return bool(self.surveyed.any() and self.survey.sources)

    @cached_property
    def survey_cells(self) -> Cells:
        """Only for a site that has a survey."""
        return Cells.of(self.survey, self.index, ScanMapParameters())

    @cached_property
    def scan_map(self) -> ScanMap:
        """Only for a site that has a survey."""
        return ScanMap(self.survey_cells)

    @cached_property
    def surroundings(self) -> Surroundings:
        """Only for a site that has a survey."""
        laws, height = (self.centres, self.power, self.exponent), np.nan_to_num(self.survey_height)
        return Surroundings.of(
            self.scan_map, laws, height, self.noise.shadowing_std, self.survey.sensitivity
        )

    @cached_property
    def is_selective(self) -> bool:
        """Whether the list of sources that are heard may say where the robot is."""
        if not self.has_survey:
            return len(self.ids) >= FEWEST_FOR_LOUDEST
        # Where every source is heard everywhere, the shadowing maps already hold all of a scan.
        share = self.survey_cells.share
        return is_selective(share.getnnz(axis=0), len(np.flatnonzero(share.getnnz(axis=1))))

    @cached_property
    def anchor_spacing(self) -> float:
        """The typical distance from a source to the next place that has one."""
        return spacing_of(np.unique(self.centres[:, :2].round(1), axis=0), RADIO_REACH)

    @cached_property
    def survey_reach(self) -> float:
        """How far from a surveyed place its map still says something."""
        if not self.has_survey:
            return math.inf
        spacing = spacing_of(self._surveyed_places.data, RADIO_REACH)
        return max(self.noise.correlation_distance, 1.5 * spacing)

    def distance_from_survey(self, xy: Floats) -> float:
        """Zero if there is none."""
        return float(self.distances_from_survey(xy)) if self.has_survey else 0.0

    def distances_from_survey(self, xy: Floats) -> Floats:
        """Of (2, N) points. Only for a site that has a survey."""
        return np.asarray(self._surveyed_places.query(xy.T)[0])

    @property
    def places(self) -> Floats:
        """Where it was surveyed or mapped: rows of x, y and their variance on each axis."""
        if len(self.mapped.places) or not self.survey.sources:
            return self.mapped.places
        rows = np.column_stack([self.survey.positions[:, :2], self.survey.position_variance])
        return np.asarray(rows[np.unique(rows[:, :2].round(1), axis=0, return_index=True)[1]])

    def displaced_by(self, error: float) -> "Site":
        """With a frame that is unsure by so many metres RMS."""
        places = self.places + np.array([0, 0, error**2 / 2])
        return replace(self, mapped=replace(self.mapped, places=places))

    def with_accuracy(self, accuracy: SiteAccuracy) -> "Site":
        """With all that it has worked out so far, none of which depends on that."""
        return self._twin(accuracy=accuracy)

    def with_shadowing(self, shadowing: ShadowingMap) -> "Site":
        """Likewise, so that a floor and its sketch share their survey and its tables."""
        return self._twin(shadowing=shadowing)

    def untested(self) -> "Site":
        """With the accuracy of a typical site, for a survey that has not been tested."""
        if not self.surveyed.any():
            return self
        error = math.hypot(0.1 * self.noise.correlation_distance, 0.35)
        return replace(self, accuracy=SiteAccuracy(1.0, 1.0, error))

    def _twin(self, **changes: object) -> "Site":
        twin = copy.copy(self)
        twin.__dict__.update(changes)
        return twin

    @cached_property
    def _surveyed_places(self) -> cKDTree:
        return cKDTree(np.unique(self.survey.positions[:, :2].round(1), axis=0))
