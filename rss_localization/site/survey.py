"""What a user knows about a site, and the survey reduced to one row per source and place."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, fields
from functools import cached_property
from itertools import compress
from typing import Any

import numpy as np
from scipy.spatial import cKDTree

from rss_localization.arrays import Flags, Floats, Ints

MOST_PLACES_PER_SOURCE = 500  # the Gaussian process is cubic in this
MOST_PLACES = 4000


@dataclass(frozen=True)
class PlaceParameters:
    """How readings are pooled into places."""

    smallest_place: float = 0.25  # m; two wavelengths at 2.4 GHz, so fading differs between places
    # m^2 of a place's uncertainty that spoil a mean as much as one reading's noise; empirical
    position_variance_of_one_reading: float = 2.0


@dataclass(frozen=True)
class Anchors:
    """Sources at known positions, one x, y, z row each. A NaN z means level with the antenna.

    Those that move have `timetable` rows of their number, t, x, y and z, and their first position.
    """

    ids: tuple[str, ...]
    positions: Floats
    timetable: Floats = field(default_factory=lambda: np.empty((0, 5)))


@dataclass(frozen=True)
class Survey:
    """Readings at known positions, one x, y, z row each. z is NaN if it was not recorded.

    A row is the mean of `count` readings, as in `Places`.
    """

    positions: Floats
    sources: tuple[str, ...]
    rssi: Floats
    count: Floats
    scatter: Floats
    position_variance: Floats

    @classmethod
    def of(
        cls,
        positions: Floats,
        sources: Sequence[str],
        rssi: Floats,
        position_variance: Floats | float = 0.0,
    ) -> "Survey":
        """From single readings."""
        ones = np.ones(len(rssi))
        return cls(positions, tuple(sources), rssi, ones, 0 * ones, position_variance * ones)

    @classmethod
    def empty(cls) -> "Survey":
        """With no rows."""
        return cls.of(np.empty((0, 3)), (), np.empty(0))

    @classmethod
    def chain(cls, parts: Sequence["Survey"]) -> "Survey":
        """All their rows."""
        return cls(
            np.vstack([part.positions for part in parts]),
            tuple(name for part in parts for name in part.sources),
            *np.hstack([part._values() for part in parts]),
        )

    @cached_property
    def names(self) -> frozenset[str]:
        """Of all its sources."""
        return frozenset(self.sources)

    def rows_in(self, index: Mapping[str, int]) -> Ints:
        """Each row's source by its number in `index`, or -1."""
        return np.array([index.get(name, -1) for name in self.sources], dtype=int)

    @property
    def sensitivity(self) -> float:
        """Of its receiver, in dBm."""
        return sensitivity_of(self.rssi)

    def subset(self, chosen: Flags) -> "Survey":
        """The rows where `chosen` is true."""
        sources = tuple(compress(self.sources, chosen.tolist()))
        return Survey(self.positions[chosen], sources, *self._values()[:, chosen])

    def joined(
        self, *others: "Survey", parameters: PlaceParameters = PlaceParameters()
    ) -> "Survey":
        """All rows, pooled to one per source and smallest place. Measured places stay apart."""
        whole = Survey.chain([self, *others])
        if not whole.sources:
            return whole
        ids, source = np.unique(np.array(whole.sources), return_inverse=True)
        squares = square_index(whole.positions[:, :2], np.zeros(2), parameters.smallest_place)
        square = np.unique(squares, return_inverse=True)[1]
        keys, row = np.unique(
            (2 * square + (whole.position_variance > 0)) * len(ids) + source, return_inverse=True
        )
        positions, *values = _pool(whole, row, whole.count)
        names = ids.tolist()
        return Survey(positions, tuple(names[key] for key in (keys % len(ids)).tolist()), *values)

    def most_heard(self, count: int, kept: Collection[str] = ()) -> "Survey":
        """Of so many sources at most: those that are `kept`, and those with the most rows."""
        if len({*self.sources, *kept}) <= count:
            return self
        chosen = set(kept)
        others = [name for name, _ in Counter(self.sources).most_common() if name not in chosen]
        chosen.update(others[: max(count - len(chosen), 0)])
        return self.subset(np.array([name in chosen for name in self.sources]))

    def _values(self) -> Floats:
        return np.array([self.rssi, self.count, self.scatter, self.position_variance])


@dataclass(frozen=True)
class Places:
    """One source's readings, averaged over the squares of a grid that all sources share."""

    square: Ints
    positions: Floats
    rssi: Floats
    count: Floats
    scatter: Floats  # sum of squared deviations from `rssi`
    position_variance: Floats  # on each axis; 0 if it was measured

    def __len__(self) -> int:
        return len(self.rssi)

    def subset(self, chosen: Flags) -> "Places":
        """The places where `chosen` is true."""
        return Places(*(getattr(self, entry.name)[chosen] for entry in fields(self)))

    def followed_by(self, other: "Places") -> "Places":
        """The places of both."""
        pairs = ((getattr(self, f.name), getattr(other, f.name)) for f in fields(self))
        columns: list[Any] = [np.concatenate(pair) for pair in pairs]
        return Places(*columns)


def sensitivity_of(rssi: Floats) -> float:
    """About the weakest that their receiver hears."""
    return float(np.percentile(rssi, 1))


def spacing_of(places: Floats, lone: float) -> float:
    """The typical distance from one of these rows to the next, or `lone` if there is no next."""
    return float(np.median(cKDTree(places).query(places, 2)[0][:, 1])) if len(places) > 1 else lone


def square_index(xy: Floats, corner: Floats, size: float) -> Ints:
    """A number for the grid square that holds each point."""
    cells = np.floor((xy - corner) / size).astype(np.int64)
    return np.asarray(cells[:, 0] * 1_000_003 + cells[:, 1])


def group_by_place(
    survey: Survey, parameters: PlaceParameters = PlaceParameters()
) -> tuple[dict[str, Places], float]:
    """Each source's places and the squares' size: the finest that keeps the fit affordable."""
    ids, source = np.unique(np.array(survey.sources), return_inverse=True)
    xy = survey.positions[:, :2]
    size = parameters.smallest_place
    while True:
        squares, square = np.unique(square_index(xy, xy.min(axis=0), size), return_inverse=True)
        pairs, pair = np.unique(source * len(squares) + square, return_inverse=True)
        per_source = np.bincount(pairs // len(squares))
        if per_source.max() <= MOST_PLACES_PER_SOURCE and len(squares) <= MOST_PLACES:
            break
        size *= 2**0.5

    weights = survey.count / (
        1 + survey.count * survey.position_variance / parameters.position_variance_of_one_reading
    )
    columns = (pairs % len(squares), *_pool(survey, pair, weights))
    parts = [np.split(column, np.cumsum(per_source)[:-1]) for column in columns]
    return {str(name): Places(*part) for name, *part in zip(ids, *parts, strict=True)}, size


def _pool(survey: Survey, group: Ints, weights: Floats) -> tuple[Floats, ...]:
    """Each group's position, strength, count, scatter and position variance."""
    x, y, z, rssi, position_variance = (
        np.bincount(group, weights * column) / np.bincount(group, weights)
        for column in (*survey.positions.T, survey.rssi, survey.position_variance)
    )
    scatter = np.bincount(group, survey.scatter + survey.count * (survey.rssi - rssi[group]) ** 2)
    count = np.bincount(group, survey.count)
    return np.column_stack([x, y, z]), *np.array([rssi, count, scatter, position_variance])
