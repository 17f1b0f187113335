"""What a user knows about a site, and the survey reduced to one row per source and place."""

from dataclasses import dataclass, fields

import numpy as np

from rss_localization.arrays import Flags, Floats, Ints

SMALLEST_PLACE = 0.25  # m; about two wavelengths at 2.4 GHz, so fading differs between places
MOST_PLACES_PER_SOURCE = 500  # the Gaussian process is cubic in this
MOST_PLACES = 4000


@dataclass(frozen=True)
class Anchors:
    """Sources at known positions, one x, y, z row each. A NaN z means level with the antenna."""

    ids: tuple[str, ...]
    positions: Floats


@dataclass(frozen=True)
class Survey:
    """Readings at known positions, one x, y, z row each. z is NaN if it was not recorded."""

    positions: Floats
    sources: tuple[str, ...]
    rssi: Floats


@dataclass(frozen=True)
class Places:
    """One source's readings, averaged over the squares of a grid that all sources share."""

    square: Ints
    positions: Floats
    rssi: Floats
    count: Floats
    scatter: Floats  # sum of squared deviations from `rssi`

    def __len__(self) -> int:
        return len(self.rssi)

    def subset(self, chosen: Flags) -> "Places":
        """The places where `chosen` is true."""
        return Places(*(getattr(self, entry.name)[chosen] for entry in fields(self)))


def square_index(xy: Floats, corner: Floats, size: float) -> Ints:
    """A number for the grid square that holds each point."""
    cells = np.floor((xy - corner) / size).astype(np.int64)
    return np.asarray(cells[:, 0] * 1_000_003 + cells[:, 1])


def group_by_place(survey: Survey) -> tuple[dict[str, Places], float]:
    """Each source's places and the squares' size: the finest that keeps the fit affordable."""
    ids, source = np.unique(np.array(survey.sources), return_inverse=True)
    xy = survey.positions[:, :2]
    size = SMALLEST_PLACE
    while True:
        squares, square = np.unique(square_index(xy, xy.min(axis=0), size), return_inverse=True)
        pairs, pair = np.unique(source * len(squares) + square, return_inverse=True)
        per_source = np.bincount(pairs // len(squares))
        if per_source.max() <= MOST_PLACES_PER_SOURCE and len(squares) <= MOST_PLACES:
            break
        size *= 2**0.5

    count = np.bincount(pair).astype(float)
    positions = np.column_stack([np.bincount(pair, axis) / count for axis in survey.positions.T])
    rssi = np.bincount(pair, survey.rssi) / count
    scatter = np.bincount(pair, (survey.rssi - rssi[pair]) ** 2)
    columns = (pairs % len(squares), positions, rssi, count, scatter)
    parts = [np.split(column, np.cumsum(per_source)[:-1]) for column in columns]
    return {str(name): Places(*part) for name, *part in zip(ids, *parts, strict=True)}, size
