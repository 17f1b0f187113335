"""What a member tells its team."""

import math
from dataclasses import dataclass

import numpy as np

from rss_localization.arrays import Floats
from rss_localization.cooperative.mixture import Mixture
from rss_localization.errors import InputError
from rss_localization.measurements import LARGEST_VALUE, Reading, check_measurement
from rss_localization.sensors.scan import Place

# These limits keep a message within one network packet.
MOST_COMPONENTS, MOST_READINGS, LONGEST_NAME = 8, 16, 32
FASTEST = 1000.0  # m/s


@dataclass(frozen=True)
class PlaceParameters:
    """How a broadcast is carried forward to a reading's time."""

    least_weight: float = 0.02  # of a component that is worth trying
    manoeuvre: float = 0.1  # m/s by which the velocity may have changed since the stamp


@dataclass(frozen=True)
class Broadcast:
    """A member's belief at `t`, and what it has lately heard of its teammates."""

    t: float
    member: str
    position: Mixture
    height: float
    velocity: Floats
    speed_std: float
    anchored_at: float  # when an anchor or a known pose last informed it, through any chain
    readings: tuple[Reading, ...] = ()

    def check(self) -> None:
        """Raise InputError unless it is well formed. Plain floats keep that cheap in a big team."""
        check_name(self.member)
        position, count = self.position, len(self.position.weights)
        shapes = position.means.shape, position.covariances.shape, self.velocity.shape
        if not 0 < count <= MOST_COMPONENTS or shapes != ((count, 2), (count, 2, 2), (2,)):
            raise InputError(f"a belief needs 1 to {MOST_COMPONENTS} planar components")
        size = sum(
            map(abs, (self.t, self.height, self.anchored_at, *position.means.ravel().tolist()))
        )
        if not size <= LARGEST_VALUE:
            raise InputError("a belief holds a number that is not finite")
        if not (
            self.speed_std >= 0 and math.hypot(*self.velocity.tolist(), self.speed_std) < FASTEST
        ):
            raise InputError("a belief's velocity is absurd")
        weights = position.weights.tolist()
        if not (min(weights) >= 0 and abs(sum(weights) - 1) < 1e-3):
            raise InputError("a belief's weights are not probabilities")
        for (xx, xy), (yx, yy) in position.covariances.tolist():
            if not (
                0 < xx < LARGEST_VALUE and yy < LARGEST_VALUE and xx * yy > (xy * xy + yx * yx) / 2
            ):
                raise InputError("a belief's covariance is not positive definite")
        if self.anchored_at > self.t or len(self.readings) > MOST_READINGS:
            raise InputError("a belief has too many readings, or an anchor from its future")
        for reading in self.readings:
            check_measurement(reading)
            if reading.t > self.t + 1e-3:
                raise InputError("a belief holds a reading from its future")

    def place(
        self, t: float, height: float, parameters: PlaceParameters = PlaceParameters()
    ) -> Place:
        """Where the sender is at `t`, for an antenna at `height`."""
        position, elapsed = self.position, t - self.t
        kept = np.argsort(-position.weights)[
            : int((position.weights >= parameters.least_weight).sum())
        ]
        drift = (self.speed_std**2 + parameters.manoeuvre**2) * elapsed**2
        return Place(
            position.means[kept] + elapsed * self.velocity,
            position.covariances[kept] + drift * np.eye(2),
            self.height - height,
        )


def check_name(member: str) -> None:
    """Raise InputError unless a message can carry this id."""
    if not 0 < len(member.encode(errors="replace")) <= LONGEST_NAME:
        raise InputError(f"a member's id needs 1 to {LONGEST_NAME} bytes, unlike {member[:50]!r}")
