"""Radio readings on their way into a filter."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from rss_localization.arrays import Flags, Floats, Ints
from rss_localization.measurements import Offset
from rss_localization.sensors.link_model import LinkModel


@dataclass(frozen=True)
class Place:
    """Where a moving source is: in one of K Gaussians, the likeliest first."""

    means: Floats  # (K, 2)
    covariances: Floats  # (K, 2, 2)
    clearance: float  # above the antenna


class Heard(NamedTuple):
    """A reading that has been matched with its source."""

    t: float
    source: int
    value: float
    model: LinkModel
    place: Place | None = None  # None for a source that stays where the site has it
    antenna: Offset | None = None
    variance: float = 0.0  # if the reading states its own


class Scan(NamedTuple):
    """Readings of one kind and one antenna to fuse in one update, at most one per source."""

    model: LinkModel
    sources: Ints
    values: Floats
    t: float = 0.0
    antenna: Offset | None = None
    places: tuple[Place, ...] = ()  # for all sources or for none

    def select(self, rows: Ints | Flags) -> "Scan":
        """Some of the readings."""
        rows = np.arange(len(self.sources))[rows]
        places = self.places and tuple(self.places[row] for row in rows)
        return self._replace(sources=self.sources[rows], values=self.values[rows], places=places)


class ScanNoise(NamedTuple):
    """How a scan's readings err, besides the map's error that its model predicts."""

    variance: Floats
    weights: Floats  # powers on the likelihoods, at most 1 where errors are correlated
    map_scale: float = 1.0  # on the model's map variance
    skew: float = 0.0
    lasting_variance: Floats | None = None  # stands for the map's, where readings state their own
    unshadowed_variance: Floats | None = None  # weighted noise, if a filter tracks the shadowing
    tail: float = 5.0  # degrees of freedom of the Student-t

    def select(self, rows: Ints | Flags) -> "ScanNoise":
        """Of some of the readings."""
        parts: list[Any] = [part[rows] if isinstance(part, np.ndarray) else part for part in self]
        return ScanNoise(*parts)

    def discounted(self, weights: Floats, total: Floats) -> "ScanNoise":
        """With lower weights on readings whose whole variance is `total`.

        A filter that tracks the shadowing takes no weights, so it gets the same loss as noise.
        """
        unshadowed = self.variance if self.unshadowed_variance is None else self.unshadowed_variance
        lost = total * np.maximum(1 / np.maximum(weights, 1e-9) - 1 / self.weights, 0.0)
        return self._replace(weights=weights, unshadowed_variance=unshadowed + lost)
