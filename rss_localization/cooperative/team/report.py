"""What a member has measured itself. Unlike a belief, that cannot echo round the team."""

import cmath
import math
import zlib
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from itertools import chain
from typing import NamedTuple

import numpy as np

from rss_localization.arrays import Floats
from rss_localization.cooperative.mixture import Mixture
from rss_localization.ids import canonical
from rss_localization.measurements import LARGEST_VALUE
from rss_localization.tracking.estimate import UNKNOWN_YAW_VARIANCE
from rss_localization.tracking.heading import HeadingParameters

# These limits keep a message within one network packet.
MOST_SOURCES, LONGEST_NAME = 40, 32
# The columns of a table of readings. The antenna's offset is AHEAD and LEFT.
TIME, SOURCE, IS_RANGE, VALUE, VARIANCE, AHEAD, LEFT = range(7)
NO_READINGS = np.empty((0, 7))


class Pose(NamedTuple):
    """A Gaussian over the position and the yaw, in the map frame."""

    x: float
    y: float
    xx: float
    xy: float
    yy: float
    yaw: float = 0.0
    yaw_variance: float = UNKNOWN_YAW_VARIANCE

    @property
    def place(self) -> complex:
        """As x + iy."""
        return complex(self.x, self.y)

    @property
    def covariance(self) -> Floats:
        """Of the position."""
        return np.array([[self.xx, self.xy], [self.xy, self.yy]])

    @property
    def variance(self) -> float:
        """Of the position, summed over both axes."""
        return self.xx + self.yy

    @property
    def heading(self) -> complex:
        """The mean of the unit vector, which is zero where the yaw is unknown."""
        is_known = self.yaw_variance < UNKNOWN_YAW_VARIANCE
        return cmath.rect(math.exp(-self.yaw_variance / 2) * is_known, self.yaw)

    @property
    def has_direction(self) -> bool:
        """Whether the yaw is sure enough to linearise about. That is less than being known."""
        return self.yaw_variance < (math.pi / 4) ** 2

    @property
    def mixture(self) -> Mixture:
        """The position alone."""
        return Mixture.single(np.array(self[:2]), self.covariance)


class OdometrySums(NamedTuple):
    """Dead reckoning since the run began, so that a lost message loses no motion.

    With no odometry the member is *coasting*: `place` then advances at the typical speed.
    """

    t: float
    place: complex = 0j  # x + iy
    yaw: float = 0.0
    shift_variance: float = 0.0
    turn_variance: float = 0.0
    coasted: float = 0.0  # s
    is_coasting: bool = False

    @property
    def x(self) -> float:
        """Of the place."""
        return self.place.real

    @property
    def y(self) -> float:
        """Of the place."""
        return self.place.imag


@dataclass(frozen=True)
class Report:
    """See TeamReport.msg."""

    member: str
    odometry: OdometrySums
    run: int
    began: float
    height: float = 0.0
    antenna: complex = 0j
    anchored_at: float = -math.inf
    is_settled: bool = False
    belief: Pose | None = None
    start: Pose | None = None
    fix: Pose | None = None
    readings: Floats = field(default_factory=NO_READINGS.copy)
    is_belief_only: bool = False  # made from the broadcast of a member that sends no reports

    @property
    def t(self) -> float:
        """Its stamp."""
        return self.odometry.t

    @cached_property
    def sources(self) -> frozenset[int]:
        """The keys of those that it has heard."""
        return frozenset(map(int, self.readings[:, SOURCE].tolist()))

    @cached_property
    def is_well_formed(self) -> bool:
        """Whether its numbers are finite, its variances positive and its times not after `t`."""
        sums, poses = self.odometry, [p for p in (self.belief, self.start, self.fix) if p]
        numbers = *sums, self.began, self.anchored_at, self.height, self.antenna
        readings = self.readings.tolist()
        return bool(
            is_name(self.member)
            and self.belief
            and all(abs(value) <= LARGEST_VALUE for value in chain(numbers, *poses))
            and min(sums.shift_variance, sums.turn_variance, sums.coasted) >= 0
            and all(p.xx > 0 and p.xx * p.yy > p.xy**2 and p.yaw_variance > 0 for p in poses)
            and max(self.anchored_at, self.began) <= self.t
            and len(readings) <= MOST_SOURCES
            and all(abs(value) < LARGEST_VALUE for value in chain(*readings))
            and all(row[TIME] < self.t + 1e-3 and row[VARIANCE] > 0 for row in readings)
        )


@lru_cache(10_000)
def key_of(name: str) -> int:
    """The number that stands for an id."""
    return zlib.crc32(canonical(name).encode(errors="replace"))


def is_name(member: str) -> bool:
    """Whether a message can carry this id."""
    return 0 < len(member.encode(errors="replace")) <= LONGEST_NAME


def is_heading_known(yaw_variance: float, *, was_known: bool) -> bool:
    """By the tracker's limits."""
    limit = HeadingParameters.lost_std if was_known else HeadingParameters.settled_std
    return yaw_variance < limit**2
