"""The interface between a kind of reading and a filter.

A reading is  mean(position) + offset + slope_error * slope(position) + source_offset + noise.
It is linear in the three unknown biases, so a filter can estimate them exactly.
"""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from rss_localization.arrays import Floats, Ints

TAIL = 5.0  # degrees of freedom of the Student-t noise
MOST_OWN_OFFSETS = 64  # with more sources, their own offsets count as noise


@dataclass(frozen=True)
class BiasPrior:
    """Spread around zero of the biases."""

    shared_std: Floats  # the offset and the slope error that all sources share
    source_std: Floats  # each source's own offset; empty if these are not estimated


@dataclass(frozen=True)
class Prediction:
    """Arrays that broadcast to (sources, positions)."""

    mean: Floats
    slope: Floats
    map_variance: Floats  # of errors that persist while the robot stays near
    audibility: Floats | None = None  # log likelihood of hearing the source at all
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

    @property
    def lasting_share(self) -> float:
        """Of one reading's variance, the part that the next reading does not average away."""
        lasting = self.fading_variance + self.shadowing_variance
        return lasting / (lasting + self.reading_variance)


class LinkModel(Protocol):
    """Predicts one kind of reading."""

    @property
    def source_count(self) -> int:
        """Sources are numbered from zero up to this."""

    @property
    def prior(self) -> BiasPrior:
        """What is known of the biases at the start."""

    @property
    def noise(self) -> LinkNoise:
        """What is known of the noise at the start."""

    @property
    def is_relative(self) -> bool:
        """Whether only the differences within a scan mean anything."""

    def convert(self, source: int, value: float) -> tuple[float, float] | None:
        """The value to fuse and its own variance (0: none). None if the reading says nothing."""

    def predict(self, sources: Ints, xy: Floats) -> Prediction:
        """The readings expected at (2, N) positions."""

    def predict_at(self, sources: Ints, squared: Floats) -> Prediction:
        """The readings expected at (sources, N) squared distances, with no map."""

    def squared_gradient(self, sources: Ints, squared: Floats) -> Floats:
        """Of the reading with respect to the distance."""


def symmetrise(residual: Floats, variance: Floats, skew: float) -> Floats:
    """Bend residuals so that noise with this skew becomes Gaussian.

    Fading makes deep dips and no high peaks, so a strong reading says more than a weak one. This
    is the signed root of a log-gamma deviance, to second order.
    """
    bent = residual / np.sqrt(variance)
    bent.clip(-4, 4, out=bent)
    bent *= -skew / 6
    bent += 1
    bent *= residual
    return np.asarray(bent)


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
