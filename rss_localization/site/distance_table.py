"""The learned distance models as tables, so that using one costs the same whatever it is."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from rss_localization.arrays import Floats, Ints

RSSI_STEP = 0.25
RSSI_GRID = np.arange(-127.0, RSSI_STEP / 2, RSSI_STEP)


class DistanceCurve(NamedTuple):
    """Mean and variance of the log distance at each of `RSSI_GRID`."""

    mean: Floats
    variance: Floats
    centre: float  # the mean log distance in the survey
    explained: float  # the share of its variance that the model explains


@dataclass(frozen=True)
class DistanceTable:
    """A curve for each of some of a site's sources."""

    sources: Ints
    means: Floats
    variances: Floats
    centres: Floats
    explained: Floats

    @classmethod
    def pack(cls, curves: Mapping[int, DistanceCurve]) -> "DistanceTable":
        """From curves by source row."""
        grids = np.array([curve[:2] for curve in curves.values()], dtype=np.float32)
        return cls(
            np.array(list(curves), dtype=int),
            *grids.reshape(-1, 2, len(RSSI_GRID)).swapaxes(0, 1),
            *np.array([curve[2:] for curve in curves.values()]).reshape(-1, 2).T,
        )

    @cached_property
    def rows(self) -> dict[int, int]:
        """Each source's row here."""
        return {source: row for row, source in enumerate(self.sources.tolist())}

    def lookup(self, source: int, rssi: float) -> tuple[float, float]:
        """Mean and variance of the log distance."""
        row = self.rows[source]
        mean, variance = (np.interp(rssi, RSSI_GRID, t[row]) for t in (self.means, self.variances))
        return float(mean), float(variance)

    def evidence(self, source: int, rssi: float) -> tuple[float, float]:
        """As `lookup`, without the pull towards the survey's usual distance.

        A filter that took `lookup` would count that pull again at every reading.
        """
        (mean, variance), row = self.lookup(source, rssi), self.rows[source]
        centre, explained = float(self.centres[row]), float(self.explained[row])
        return centre + (mean - centre) / explained, variance / explained
