"""What a site keeps of the paths that it was mapped along."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy.spatial import cKDTree

from rss_localization.arrays import Floats

NEIGHBOURS = 4  # places; one alone would make the ellipse jump


@dataclass(frozen=True)
class MappedPaths:
    """Empty for a site that was only surveyed. A map is displaced as far as its paths were."""

    places: Floats = field(default_factory=lambda: np.empty((0, 3)))  # x, y, variance on each axis
    runs: Floats = field(default_factory=lambda: np.empty(0))  # a digest of each, to count it once

    def error_at(self, xy: Floats) -> float:
        """By how much the map may be displaced there, on each axis."""
        if not len(self.places):
            return 0.0
        nearest = self._tree.query(xy, min(NEIGHBOURS, len(self.places)))[1]
        return float(np.sqrt(np.mean(self.places[nearest, 2])))

    @cached_property
    def _tree(self) -> cKDTree:
        return cKDTree(self.places[:, :2])
