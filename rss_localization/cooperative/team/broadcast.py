"""What a member tells its team."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rss_localization.arrays import Floats
from rss_localization.cooperative.mixture import Mixture
from rss_localization.cooperative.team.report import (
    LONGEST_NAME,
    OdometrySums,
    Pose,
    Report,
    is_name,
    key_of,
)
from rss_localization.errors import InputError
from rss_localization.measurements import (
    LARGEST_VALUE,
    Range,
    Reading,
    check_measurement,
    is_heard,
    is_range,
)

# These limits keep a message within one network packet.
MOST_COMPONENTS, MOST_READINGS = 8, 16
FASTEST = 1000.0  # m/s


@dataclass(frozen=True)
class Broadcast:
    """A member's belief at `t`, and what it has lately heard of its teammates.

    A teammate takes the readings from the `report`, if there is one. The first release sends none.
    """

    t: float
    member: str
    position: Mixture
    height: float
    velocity: Floats
    speed_std: float
    anchored_at: float  # when an anchor or a known pose last informed it, through any chain
    readings: tuple[Reading, ...] = ()
    report: Report | None = None

    @cached_property
    def is_well_formed(self) -> bool:
        """As `Report.is_well_formed`. Plain floats keep that cheap in a big team."""
        position, count = self.position, len(self.position.weights)
        shapes = position.means.shape, position.covariances.shape, self.velocity.shape
        if not 0 < count <= MOST_COMPONENTS or shapes != ((count, 2), (count, 2, 2), (2,)):
            return False
        try:
            for reading in self.readings:
                check_measurement(reading)
        except InputError:
            return False
        numbers = self.t, self.height, self.anchored_at, *position.means.ravel().tolist()
        weights = position.weights.tolist()
        return (
            is_name(self.member)
            and sum(map(abs, numbers)) <= LARGEST_VALUE
            and self.speed_std >= 0
            and math.hypot(*self.velocity.tolist(), self.speed_std) < FASTEST
            and min(weights) >= 0
            and abs(sum(weights) - 1) < 1e-3
            and all(
                0 < xx < LARGEST_VALUE and yy < LARGEST_VALUE and xx * yy > (xy * xy + yx * yx) / 2
                for (xx, xy), (yx, yy) in position.covariances.tolist()
            )
            and self.anchored_at <= self.t
            and len(self.readings) <= MOST_READINGS
            and all(reading.t <= self.t + 1e-3 for reading in self.readings)
        )

    def as_report(self, speed: float, variances: Sequence[float]) -> Report:
        """That of a member with no odometry, at this typical speed, and with this noise."""
        position, usable = self.position, {False: is_heard, True: is_range}
        x, y = position.mean.tolist()
        (xx, xy), (_, yy) = position.spread_about(position.mean).tolist()
        rows = [
            (r.t, key_of(r.source), ranged, r.value, variances[ranged], 0.0, 0.0)
            for r in self.readings
            if usable[ranged := isinstance(r, Range)](r.value)
        ]
        return Report(
            self.member,
            OdometrySums(self.t, speed * self.t + 0j, coasted=abs(self.t), is_coasting=True),
            run=0,
            began=self.t,
            height=self.height,
            anchored_at=self.anchored_at,
            is_settled=len(position.weights) == 1,
            belief=Pose(x, y, xx, xy, yy),
            readings=np.array(rows).reshape(-1, 7),
            is_belief_only=True,
        )


def check_name(member: str) -> None:
    """Raise InputError unless a message can carry this id."""
    if not is_name(member):
        raise InputError(f"a member's id needs 1 to {LONGEST_NAME} bytes, unlike {member[:50]!r}")
