"""The physics of one kind of radio link.

A reading is  mean(state) + offset + slope_error * slope(state) + source_offset + noise.
It is linear in the three unknown biases, so a filter can keep a Gaussian over them.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np

from rss_localization.arrays import Floats, Ints
from rss_localization.models.correlated_error import GaussMarkov
from rss_localization.sensors.source_faults import ReadingErrors

MOST_OWN_STATES = 64  # sources; among more, each one's offset and faults count as noise


class Prediction(NamedTuple):
    """Arrays that broadcast to (sources, states)."""

    mean: Floats
    slope: Floats
    map_variance: Floats  # of errors that last while the robot stays near


@dataclass(frozen=True, eq=False)
class BiasPrior:
    """Spread around zero of the shared offset, the slope error, and any sources' own offsets."""

    std: Floats
    step_std: float = 0.0  # of a sudden change in the shared offset
    lifetime: float = 10_000.0  # s over which they may change by their spread, as radios warm up
    drift_rate: float = 0.0  # variance per second of a faster random walk of the shared offset

    @cached_property
    def with_lasting_errors(self) -> "BiasPrior":
        """Followed by each source's lasting error, in units of its spread."""
        return replace(self, std=np.append(self.std, np.ones(len(self.std) - 2)))

    def growth(self, duration: float, *, is_reckoned: bool) -> Floats:
        """Of each one's variance. With no dead reckoning, a drift would be too like a move."""
        growth = -math.expm1(-duration / self.lifetime) * self.std**2
        growth[0] += self.drift_rate * duration * is_reckoned
        return np.asarray(growth)


@dataclass(frozen=True)
class LinkNoise:
    """The sizes of a reading's errors before any is learned, and how long they last."""

    white_variance: float
    fading_variance: float
    shadowing_variance: float  # the map variance where nothing is mapped
    shadowing: GaussMarkov
    white_limits: tuple[float, float]  # of what may be learned, as factors on the variance
    lasting_limits: tuple[float, float]  # likewise, of fading and map errors
    crowding: float = 0.0  # a reading counts 1 / (1 + crowding * the sources heard with it)
    weight: float = 1.0  # the power on every reading's likelihood
    position_error: float = 0.0  # m on each axis that the lasting errors leave, however many come


class LinkModel(Protocol):
    """Predicts one kind of reading."""

    source_count: int  # sources are numbered from zero up to this
    noise: LinkNoise
    errors: ReadingErrors
    is_rssi: bool = False  # in dB, with shadowing around it
    is_range: bool = False  # in metres, and so independent of the radio map
    is_relative: bool = False  # only the differences within a scan mean anything

    def bias_prior(self, white_variance: float) -> BiasPrior:
        """For a radio that has turned out to be this noisy."""

    def lasting_factor(self, white_variance: float) -> float:
        """On the map variance, for a radio that has turned out to be this noisy."""
        return 1.0

    def position_error(self, lasting_scale: float, state: Floats) -> float:
        """What no averaging removes, on each axis, given this factor on the lasting errors."""
        return self.noise.position_error * math.sqrt(lasting_scale)

    def in_own_unit(self, difference: float) -> float:
        """A difference between values that are fused, in the dB or metres that were read."""
        return difference

    def convert(self, source: int, value: float) -> tuple[float, float] | None:
        """The value to fuse and its own variance (0: none). None if the reading says nothing."""

    def centres(self, sources: Ints) -> Floats:
        """The sources' rows of x, y and the height above the antenna."""

    def predict_at(self, sources: Ints, squared: Floats) -> Prediction:
        """The readings expected at (sources, N) squared distances, with no map."""

    def predict(self, sources: Ints, states: Floats) -> Prediction:
        """The readings expected in each column of states, whose position is the antenna's."""
        return self.predict_at(sources, squared_distance_to(self.centres(sources), states[:2]))

    def to_squared_distance(
        self, values: Floats, variance: Floats, size: Floats
    ) -> tuple[Floats, Floats] | None:
        """Unbiased, and its variance where it is about `size`. None if these are no distances."""
        return None


def offsets_from(centres: Floats, xy: Floats) -> tuple[Floats, Floats]:
    """Along x and y, from (M, 2) centres to (2, N) points, as float32."""
    middle = xy[:, :1]  # offsets from it keep their precision in float32
    points, origins = (xy - middle).astype(np.float32), (centres.T - middle).astype(np.float32)
    return points[0] - origins[0, :, None], points[1] - origins[1, :, None]


def squared_distance_to(centres: Floats, xy: Floats) -> Floats:
    """From rows of x, y and the height above the antenna to (2, N) points, as float32."""
    squared, across_y = offsets_from(centres[:, :2], xy)
    squared *= squared
    across_y *= across_y
    squared += across_y
    squared += (centres[:, 2:] ** 2).astype(np.float32)
    return np.asarray(squared)
