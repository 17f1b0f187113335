"""What a member has measured itself. Unlike a belief, that cannot echo round the team."""

import cmath
import math
import zlib
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from rss_localization.arrays import Floats
from rss_localization.cooperative.mixture import Mixture
from rss_localization.errors import InputError
from rss_localization.ids import canonical
from rss_localization.measurements import LARGEST_VALUE
from rss_localization.tracking.estimate import UNKNOWN_YAW_VARIANCE

# These limits keep a message within one network packet.
MOST_SOURCES, LONGEST_NAME = 40, 32
FARTHEST = 1e5  # m, of a range, a height or an antenna's offset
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
    def heading(self) -> complex:
        """The mean of the unit vector, which is zero where the yaw is unknown."""
        is_known = self.yaw_variance < UNKNOWN_YAW_VARIANCE
        return cmath.rect(math.exp(-self.yaw_variance / 2) * is_known, self.yaw)

    @property
    def mixture(self) -> Mixture:
        """The position alone."""
        return Mixture.single(np.array(self[:2]), self.covariance)


class Tally(NamedTuple):
    """An odometer's sums over a run. With no odometry, it drives straight at the typical speed."""

    t: float
    place: complex = 0j
    yaw: float = 0.0
    shift_variance: float = 0.0
    turn_variance: float = 0.0
    coasted: float = 0.0  # s
    is_coasting: bool = False


@dataclass(frozen=True)
class Report:
    """See TeamReport.msg."""

    member: str
    tally: Tally
    run: int
    began: float
    height: float = 0.0
    antenna: complex = 0j
    anchored_at: float = -math.inf
    is_settled: bool = False
    belief: Pose | None = None
    start: Pose | None = None
    fix: Pose | None = None
    readings: Floats | None = None
    is_belief_only: bool = False  # made from the broadcast of a member that sends no reports

    @property
    def t(self) -> float:
        """Its stamp."""
        return self.tally.t

    @cached_property
    def sources(self) -> frozenset[int]:
        """The keys of those that it has heard."""
        heard = NO_READINGS if self.readings is None else self.readings
        return frozenset(heard[:, SOURCE].astype(np.int64).tolist())

    def check(self) -> None:
        """Raise InputError unless it is well formed."""
        if self._fault:
            raise InputError(f"a report has {self._fault}")

    @cached_property
    def _fault(self) -> str:
        tally, poses = self.tally, [p for p in (self.belief, self.start, self.fix) if p]
        numbers = *tally, self.began, self.anchored_at, *(value for p in poses for value in p)
        if not (is_name(self.member) and self.belief):
            return "no id or no belief"
        if not all(abs(value) <= LARGEST_VALUE for value in numbers):
            return "a number that is not finite"
        if not abs(self.height) + abs(self.antenna) < FARTHEST:
            return "an absurd antenna"
        if min(tally.shift_variance, tally.turn_variance, tally.coasted) < 0 or not all(
            p.xx > 0 and p.xx * p.yy > p.xy**2 and p.yaw_variance > 0 for p in poses
        ):
            return "a covariance that is not positive definite"
        if max(self.anchored_at, self.began) > self.t:
            return "a time in its future"
        heard = NO_READINGS if self.readings is None else self.readings
        if len(heard) > MOST_SOURCES or not (
            (np.abs(heard[:, VALUE:]) < FARTHEST).all()
            and (np.abs(heard[:, TIME]) < LARGEST_VALUE).all()
            and ((heard[:, TIME] < self.t + 1e-3) & (heard[:, VARIANCE] > 0)).all()
        ):
            return "impossible readings"
        return ""


@lru_cache(10_000)
def key_of(name: str) -> int:
    """The number that stands for an id."""
    return zlib.crc32(canonical(name).encode(errors="replace"))


def is_name(member: str) -> bool:
    """Whether a message can carry this id."""
    return 0 < len(member.encode(errors="replace")) <= LONGEST_NAME
