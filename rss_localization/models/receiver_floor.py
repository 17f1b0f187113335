"""The receivers' floor: the weakest RSSI that they hear, and the weakest that they report.

Many radios decode packets some 10 dB below the lowest value of their RSSI register. Such readings
pile up at that value, and say only that the signal lay between the two.
"""

from dataclasses import dataclass

import numpy as np

from rss_localization.arrays import Floats

ROUNDING = 0.5  # dB; radios report whole decibels


@dataclass(frozen=True)
class ReceiverFloorParameters:
    """How the floor is read off the readings' histogram."""

    weakest_share: float = 0.05  # of the readings; a stray one below the floor must not set it
    next_share: float = 0.25  # of the others, from which the links per dB are counted
    least_pile: int = 10  # readings; fewer can be equal by chance
    deepest: float = 15.0  # dB from the register's lowest value to the radio's sensitivity


@dataclass(frozen=True)
class ReceiverFloor:
    """Links are heard above `sensitivity`, and read true above `clipped_below`. Both are in dBm."""

    sensitivity: float = -np.inf
    clipped_below: float = -np.inf

    @classmethod
    def of(
        cls,
        readings: Floats,
        noise: float = 0.0,
        parameters: ReceiverFloorParameters = ReceiverFloorParameters(),
    ) -> "ReceiverFloor":
        """The weakest readings reach as far down as they would at the density of the next ones.

        `noise` is the standard deviation by which equal signals differ in the readings.
        """
        if not len(readings):
            return cls()
        top = float(np.quantile(readings, parameters.weakest_share)) + ROUNDING + 2 * noise
        weakest, others = readings[readings <= top], readings[readings > top]
        if not len(others):
            return cls(float(readings.min()) - ROUNDING)
        span = float(np.quantile(others, parameters.next_share)) - top
        depth = min(span * len(weakest) / (parameters.next_share * len(others)), parameters.deepest)
        # Spread evenly, their median would lie half of the depth down.
        is_pile = len(weakest) >= parameters.least_pile and np.median(weakest) > top - depth / 4
        return cls(top - depth, top if is_pile else -np.inf)

    def restore(self, readings: Floats) -> tuple[Floats, Floats]:
        """The mean and variance of the signal behind each reading."""
        clipped = readings <= self.clipped_below
        depth = max(self.clipped_below - self.sensitivity, 0.0) if clipped.any() else 0.0
        return np.where(clipped, self.sensitivity + depth / 2, readings), clipped * depth**2 / 12
