"""How likely each link's reading is at a distance.

RSSI is turned into a log distance, so that both kinds of link are a reading of a function of the
distance, with Gaussian noise or, less often, a wider or displaced one.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np

from rss_localization.arrays import Flags, Floats, Ints
from rss_localization.models.path_loss import NEAR_FIELD, PER_NEPER, log_range

FLOOR = 1e-30  # keeps a likelihood above zero in float32
# Shadowing that all of a node's links share moves it, on each axis, by this many times the error
# in distance of one link. It was chosen on real networks.
SHARED_SHADOWING = 1.15


@dataclass(frozen=True)
class LinkParameters:
    """What is typical of radios and their links, until a network or a team has learned its own."""

    shadowing_std: float = 3.5  # dB, of the part of a link's RSSI error that lasts
    gain_std: float = 1.2  # dB, between radios of one make
    prior_count: float = 8.0  # as how many links or radios each such guess counts
    hearing_width: float = 0.4  # in log distance, over which links fade: 4 dB at an exponent of 2.3
    lost_share: float = 0.02  # of the pairs that are well within reach, and have no link
    multipath_share: float = 0.5  # of a range's noise: the part of a short range's error that lasts
    multipath_growth: float = 3.0  # m, beyond which that error grows with the range
    correlation_distances: tuple[float, float] = (3.0, 1.5)  # m, of shadowing and of multipath

    def multipath_variance(self, range_noise: float, squared_length: Floats) -> Floats:
        """Of a range's lasting error."""
        growth = 1 + squared_length / self.multipath_growth**2
        return (self.multipath_share * range_noise) ** 2 * growth

    def renewal_distances(self, is_range: Flags) -> Floats:
        """How far a link's ends move for each independent error: twice the correlation distance."""
        return 2 * np.where(is_range, *self.correlation_distances[::-1])


@dataclass(frozen=True)
class OutlierParameters:
    """All are empirical."""

    rssi_outlier_share: float = 0.15  # of the links, as in a deep fade or behind metal
    rssi_outlier_width: float = 2.0  # standard deviations of the usual noise
    range_outlier_share: float = 0.05
    # the same unit; a reflected path is longer than the direct one
    range_outlier_excess: float = 5.0
    range_outlier_width: float = 10.0  # the same unit


@dataclass(frozen=True)
class RssiLaw:
    """rssi = power - 10 exponent log10(distance) + each link's offset + noise, in dB."""

    power: float
    exponent: float
    noise: float
    offsets: Floats | float = 0.0
    spreads: Floats | float = 1.0  # a factor on each link's variance


@dataclass(frozen=True)
class LinkLikelihood:
    """One row per link. Arguments have the links on their first axis."""

    logarithmic: Flags
    reading: Floats
    variance: Floats
    rise_squared: Floats  # with the near field, for RSSI
    outlier_share: Floats
    outlier_excess: Floats
    outlier_variance: Floats

    @classmethod
    def of(
        cls,
        is_rssi: Flags,
        values: Floats,
        variances: Floats,
        rise: Floats,
        law: RssiLaw,
        outliers: OutlierParameters = OutlierParameters(),
    ) -> "LinkLikelihood":
        """From readings in dBm or metres, between ends that differ in height by `rise`."""
        std = np.sqrt(variances) / np.where(is_rssi, PER_NEPER * law.exponent, 1.0)
        width = np.where(is_rssi, outliers.rssi_outlier_width, outliers.range_outlier_width)
        return cls(
            is_rssi,
            np.where(is_rssi, log_range(law.power + law.offsets, law.exponent, values), values),
            std**2,
            rise**2 + is_rssi * NEAR_FIELD**2,
            np.where(is_rssi, outliers.rssi_outlier_share, outliers.range_outlier_share),
            np.where(is_rssi, 0.0, outliers.range_outlier_excess * std),
            (width * std) ** 2,
        )

    def select(self, links: Ints | Flags) -> "LinkLikelihood":
        """Some of the rows."""
        return LinkLikelihood(*(part[links] for part in vars(self).values()))

    @property
    def distances(self) -> Floats:
        """The distance that each reading suggests, less the known rise."""
        direct = np.where(self.logarithmic, np.exp(self.reading.clip(None, 20)), self.reading)
        squared = direct.clip(0) ** 2 - self.rise_squared
        return np.asarray(np.sqrt(np.maximum(squared, 0.01 * self.rise_squared + 1e-6)))

    @property
    def distance_variances(self) -> Floats:
        """Of that distance."""
        scale = np.where(self.logarithmic, self.distances**2 + self.rise_squared, 1.0)
        return np.asarray(self.variance * scale)

    def likelihood(self, squared: Floats, along: Floats, total: Floats) -> Floats:
        """At squared distances from a Gaussian other end.

        `along` is that end's variance along the link, and `total` its sum over all axes.
        """
        column = partial(_column, like=squared)
        squared = squared + column(self.rise_squared)
        expected, end_variance = self._expect(squared, along, total)
        residual, share = column(self.reading) - expected, column(self.outlier_share)
        usual, rare = (
            end_variance + column(self.variance),
            end_variance + column(self.outlier_variance),
        )
        excess = residual - column(self.outlier_excess)
        return np.asarray(
            (1 - share) * _bell(residual, usual) + share * _bell(excess, rare) + FLOOR
        )

    def log_likelihood(self, squared: Floats) -> Floats:
        """At exact squared distances."""
        return np.asarray(np.log(self.likelihood(squared, np.zeros(1), np.zeros(1))))

    def surprise(self, squared: Floats, along: Floats, total: Floats) -> Floats:
        """The squared residual over its variance, if it is no outlier. See `likelihood`."""
        column = partial(_column, like=squared)
        expected, end_variance = self._expect(squared + column(self.rise_squared), along, total)
        return (column(self.reading) - expected) ** 2 / (end_variance + column(self.variance))

    def _expect(self, squared: Floats, along: Floats, total: Floats) -> tuple[Floats, Floats]:
        """Mean and variance of the function of the distance, to second order."""
        linear = np.sqrt(squared + total - along), along
        if not self.logarithmic.any():
            return linear
        # A logarithm is harmonic in the plane, so a round spread leaves its mean alone from afar.
        logs = 0.25 * np.log(squared**2 + 0.3 * total**2 + FLOOR), along / (squared + total + FLOOR)
        if self.logarithmic.all():
            return logs
        which = self.logarithmic.reshape(-1, *[1] * (squared.ndim - 1))
        return np.where(which, logs[0], linear[0]), np.where(which, logs[1], linear[1])


def _column(values: Floats, like: Floats) -> Floats:
    return values.astype(like.dtype).reshape(-1, *[1] * (like.ndim - 1))


def _bell(residual: Floats, variance: Floats) -> Floats:
    # The limit keeps clear of subnormal numbers, which are slow.
    return np.asarray(np.exp(np.maximum(-0.5 * residual**2 / variance, -60)) / np.sqrt(variance))
