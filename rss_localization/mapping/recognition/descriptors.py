"""What was heard at each place of some runs, as vectors whose distance says how unlike they are."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import coo_matrix

from rss_localization.arrays import Complexes, Flags, Floats, Ints
from rss_localization.ids import canonical
from rss_localization.mapping.runs.run import Run
from rss_localization.site.scan_distance import FEWEST_TO_SELECT, scan_vectors


@dataclass(frozen=True)
class DescriptorParameters:
    """Results change little within a factor of two of each."""

    window: int = 2  # places to each side from which readings count, less with distance
    most_sources: int = 3000  # those heard at the most places
    as_alike: float = 1.5  # times a match's unlikeness, within which another scan is its rival
    longest_lag: int = 30  # places, over which dead reckoning gives a fair distance


@dataclass(frozen=True)
class Descriptors:
    """One row per place, run after run."""

    vectors: Floats
    run: Ints
    heard: Ints  # the number of sources
    xy: Complexes  # on the run's own reckoning
    parameters: DescriptorParameters = DescriptorParameters()

    @classmethod
    def of(
        cls, runs: Sequence[Run], parameters: DescriptorParameters = DescriptorParameters()
    ) -> "Descriptors":
        """Each place's scan is the mean of the readings around it."""
        column: dict[str, int] = {}
        columns = [
            np.array([column.setdefault(canonical(n), len(column)) for n in run.rssi.names], int)
            for run in runs
        ]
        tables = [_strengths(run, parameters.window) for run in runs]
        counts = np.zeros(len(column))
        for own, table in zip(columns, tables, strict=True):
            counts[own] += np.isfinite(table).sum(axis=0)
        kept = np.sort(np.argsort(-counts)[: parameters.most_sources])
        owner = np.repeat(np.arange(len(runs)), [len(table) for table in tables])
        rssi = np.full((len(owner), len(kept)), np.nan, dtype=np.float32)
        for number, (own, table) in enumerate(zip(columns, tables, strict=True)):
            used = np.isin(own, kept)
            rssi[np.ix_(owner == number, np.searchsorted(kept, own[used]))] = table[:, used]
        xy = np.concatenate([run.reckoning.xy[run.places] for run in runs])
        return cls(scan_vectors(rssi), owner, np.isfinite(rssi).sum(axis=1), xy, parameters)

    def of_run(self, number: int) -> "Descriptors":
        """The rows of one run, as if it were the only one."""
        own = self.run == number
        rows = self.vectors[own], self.run[own] - number, self.heard[own], self.xy[own]
        return Descriptors(*rows, self.parameters)

    @cached_property
    def is_heard(self) -> Flags:
        """Whether anything was."""
        return self.heard > 0

    @property
    def reach(self) -> float:
        """The longest distance that `distance_of` can tell."""
        return float(self._variogram[1, -1])

    def distance_of(self, unlikeness: Floats) -> Floats:
        """How far one goes along a run until the scans typically differ by this much.

        `unlikeness` is the squared distance of two vectors. Beyond what the runs show, it is inf.
        """
        levels, distances = self._variogram
        return np.asarray(np.interp(unlikeness, levels, distances, right=np.inf))

    def ambiguity(self, places: Ints, unlikeness: Floats) -> Floats:
        """How far from each place its own run still has a scan that differs by no more than this.

        That is far where few sources are heard, or on the other side of a lone one. Among many,
        such a scan is only noise, and this is zero.
        """
        unlike, apart = self._neighbours
        is_alike = unlike[places] <= self.parameters.as_alike * unlikeness[:, None]
        is_sparse = self.heard[places] < FEWEST_TO_SELECT
        return np.asarray((apart[places] * is_alike).max(axis=1) * is_sparse)

    @cached_property
    def _neighbours(self) -> Floats:
        """The unlikeness and the distance of each place from those before and after it."""
        count, longest = len(self.run), self.parameters.longest_lag
        table = np.zeros((2, count, 2 * longest))
        for lag in range(1, min(longest + 1, count)):
            change = self.vectors[lag:] - self.vectors[:-lag]
            is_pair = (self.run[lag:] == self.run[:-lag]) & self.is_heard[lag:]
            apart = np.abs(self.xy[lag:] - self.xy[:-lag]) * (is_pair & self.is_heard[:-lag])
            both = np.einsum("ij,ij->i", change, change), apart
            table[:, lag:, lag - 1] = table[:, :-lag, -lag] = both
        return table

    @cached_property
    def _variogram(self) -> Floats:
        points = [(0.0, 0.0)]
        for lag in np.unique(np.geomspace(1, self.parameters.longest_lag, 12).astype(int)):
            first = np.flatnonzero(
                (self.run[lag:] == self.run[:-lag]) & self.is_heard[lag:] & self.is_heard[:-lag]
            )
            first = first[:: 1 + len(first) // 2000]
            if len(first) >= lag:
                change = self.vectors[first + lag] - self.vectors[first]
                apart = np.abs(self.xy[first + lag] - self.xy[first])
                points.append((np.median((change**2).sum(axis=1)), np.median(apart)))
        return np.asarray(np.maximum.accumulate(np.array(points)).T)


def _strengths(run: Run, window: int) -> Floats:
    """The mean of each source around each place, or NaN."""
    readings, places = run.rssi, run.reckoning.distance[run.places]
    shape = len(places), len(readings.names)
    along = np.interp(readings.t, run.reckoning.t, run.reckoning.distance)
    along = np.interp(along, places, np.arange(len(places)))
    weights, sums = np.zeros((2, *shape), dtype=np.float32)
    for step in range(1 - window, window + 1):
        place = along.astype(int) + step
        inside = (place >= 0) & (place < len(places))
        weight, at = (1 - np.abs(place - along) / window)[inside], (place, readings.source)
        for total, values in (weights, weight), (sums, weight * readings.value[inside]):
            total[:] += coo_matrix((values, (at[0][inside], at[1][inside])), shape).toarray()
    return np.asarray(np.divide(sums, weights, out=np.full_like(sums, np.nan), where=weights > 0))
