"""Everything the tracker knows about a building."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rss_localization.arrays import Flags, Floats
from rss_localization.ids import canonical
from rss_localization.site.distance_table import DistanceTable
from rss_localization.site.noise import RadioNoise
from rss_localization.site.shadowing_map import ShadowingMap
from rss_localization.site.survey import Anchors, Survey
from rss_localization.site.walls import Walls

# Empirical. A site file does not hold these, so they are part of what it means.
SMALLEST_MARGIN = 2.0  # m
MAP_ERROR_SHARE, LEAST_MAP_ERROR = 0.1, 0.35  # of the correlation distance, and m
MARGIN_SHARE = 0.1  # of the site's diagonal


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
    def map_error(self) -> float:
        """By how much the radio map may be displaced, on each axis. No averaging removes it."""
        error = math.hypot(MAP_ERROR_SHARE * self.noise.correlation_distance, LEAST_MAP_ERROR)
        return error if self.surveyed.any() else 0.0

    def overshoot(self, xy: Floats) -> Floats:
        """The vector from the nearest point within `bounds` to each of (2, N) points."""
        low, high = self.bounds[:, :, None]
        return np.asarray(xy - np.minimum(np.maximum(xy, low), high))

    @property
    def search_area(self) -> Floats:
        """Lower and upper corner of where to look for the robot."""
        margin = 0.0 if self.walls else self.margin
        return np.array([self.bounds[0] - margin, self.bounds[1] + margin])

    def scatter(self, count: int, rng: np.random.Generator) -> Floats:
        """Points of shape (2, count), uniform over the free part of the search area."""
        if self.walls is not None:
            return self.walls.scatter(count, rng)
        low, high = self.search_area[:, :, None]
        return np.asarray(low + (high - low) * rng.random((2, count)))
