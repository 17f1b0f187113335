"""Holds the wheels' turning against the gyro's."""

import math
from dataclasses import dataclass
from typing import NamedTuple


@dataclass(frozen=True)
class SlipParameters:
    """A skid-steered robot's wheels commonly overstate a turn by a third, which must pass."""

    memory: float = 4.0  # s over which both turns are summed
    angle: float = 0.25  # rad; more than a gyro's bias, or a tenth of a second's lag, gives
    share: float = 0.5  # of the smaller turn


class TurnComparison(NamedTuple):
    """Sums that forget."""

    parameters: SlipParameters = SlipParameters()
    gyro: float = 0.0
    wheels: float = 0.0

    def after(self, gyro: float, wheels: float, duration: float) -> "TurnComparison":
        """With one more step's turns."""
        kept = math.exp(-duration / self.parameters.memory)
        return TurnComparison(self.parameters, kept * self.gyro + gyro, kept * self.wheels + wheels)

    @property
    def disagrees(self) -> bool:
        """Whether the wheels slip, or the robot is being turned by hand."""
        limits, smaller = self.parameters, min(abs(self.gyro), abs(self.wheels))
        return abs(self.gyro - self.wheels) > limits.angle + limits.share * smaller
