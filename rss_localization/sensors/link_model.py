"""The physics of one kind of radio link.

A reading is  mean(state) + offset + slope_error * slope(state) + source_offset + noise.
It is linear in the three unknown biases, so a filter can keep a Gaussian over them.
"""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from rss_localization.arrays import Floats, Ints
from rss_localization.sensors.biases import BiasPrior


@dataclass(frozen=True)
class Prediction:
    """Arrays that broadcast to (sources, states)."""

    mean: Floats
    slope: Floats
    map_variance: Floats  # of errors that persist while the robot stays near
    place_variance: Floats | float = 0.0  # from not knowing where a moving source is

    def biased(self, sources: Ints, bias: Floats) -> Floats:
        """The mean, given rows of the shared offset, the slope error and each source's offset."""
        own = bias[2 + sources] if len(bias) > 2 else 0.0
        return np.asarray(self.mean + bias[0] + bias[1] * self.slope + own)


@dataclass(frozen=True)
class LinkNoise:
    """Errors besides the map's, and how long each kind lasts."""

    reading_variance: float
    fading_variance: float
    shadowing_variance: float  # the map variance where nothing is mapped
    correlation_distance: float
    error_time: float  # s after which they have changed even for a robot that stands still
    crowding: float = 0.0  # a reading counts 1 / (1 + crowding * the sources heard with it)
    skew: float = 0.0
    least_variance_share: float = 0.05  # of `reading_variance`, below which it is not learned
    position_error: float = 0.0  # m on each axis that the lasting errors leave, however many come
    weight: float = 1.0  # the power on every reading's likelihood

    @property
    def lasting_share(self) -> float:
        """Of one reading's variance, the part that the next reading does not average away."""
        lasting = self.fading_variance + self.shadowing_variance
        return lasting / (lasting + self.reading_variance)


class LinkModel(Protocol):
    """Predicts one kind of reading."""

    source_count: int  # sources are numbered from zero up to this
    prior: BiasPrior
    noise: LinkNoise  # as known at the start
    is_relative: bool = False  # only the differences within a scan mean anything
    uses_radio_map: bool = True  # and so shares its error
    can_check_sources: bool = False  # its map is good enough to tell a faulty source

    def convert(self, source: int, value: float) -> tuple[float, float] | None:
        """The value to fuse and its own variance (0: none). None if the reading says nothing."""

    def locate(self, sources: Ints) -> tuple[Floats, Floats]:
        """The sources' x, y rows, and how far each is above the antenna."""

    def predict_at(self, sources: Ints, squared: Floats) -> Prediction:
        """The readings expected at (sources, N) squared distances, with no map."""

    def squared_gradient(self, sources: Ints, squared: Floats) -> Floats:
        """Of the reading with respect to the distance."""

    def predict(self, sources: Ints, states: Floats) -> Prediction:
        """The readings expected in each column of states, whose position is the antenna's."""
        return self.predict_unmapped(sources, states[:2])

    def predict_unmapped(self, sources: Ints, xy: Floats) -> Prediction:
        """The readings expected at (2, N) positions from the distance alone."""
        return self.predict_at(sources, squared_distance_to(*self.locate(sources), xy))

    def to_squared_distance(
        self, values: Floats, variance: Floats, size: Floats
    ) -> tuple[Floats, Floats] | None:
        """Unbiased, and its variance where it is about `size`. None if these are no distances."""
        return None


def offsets_from(centres: Floats, xy: Floats) -> tuple[Floats, Floats]:
    """Along x and y, from (M, 2) centres to (2, N) points, as float32."""
    middle = xy[:, :1]  # offsets from it keep their precision in float32
    x, y = (xy - middle).astype(np.float32)
    centre_x, centre_y = (centres.T - middle).astype(np.float32)[:, :, None]
    return x - centre_x, y - centre_y


def squared_distance_to(centres: Floats, clearance: Floats, xy: Floats) -> Floats:
    """From (M, 2) centres that are `clearance` above the antenna to (2, N) points, as float32."""
    squared, across_y = offsets_from(centres, xy)
    squared *= squared
    across_y *= across_y
    squared += across_y
    squared += (clearance * clearance).astype(np.float32)[:, None]
    return np.asarray(squared)
