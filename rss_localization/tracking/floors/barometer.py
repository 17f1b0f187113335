"""What air pressure says of a change of floor. Weather and doors fool it, so it only advises."""

import math
from dataclasses import dataclass

SCALE_HEIGHT = 8580.0  # m over which the pressure falls by e, at 20 C


@dataclass(frozen=True)
class BarometerParameters:
    """A cheap sensor scatters by a few pascals, which is a few decimetres."""

    smoothing: float = 1.0  # s
    memory: float = 60.0  # s; longer than a flight of stairs takes, and weather moves 0.1 m in it
    riding_speed: float = 0.5  # m/s, which any lift exceeds
    timeout: float = 5.0  # s


@dataclass(frozen=True)
class Barometer:
    """It never changes: `after` returns the next. Heights have an arbitrary zero."""

    t: float = -math.inf
    height: float = 0.0
    lagged: float = 0.0  # smoothed once more, to show the speed
    reference: float = 0.0  # of the floor that the robot is held to be on
    parameters: BarometerParameters = BarometerParameters()

    def after(self, t: float, pressure: float) -> "Barometer":
        """Only ratios count, so any unit will do."""
        tuning, measured = self.parameters, -SCALE_HEIGHT * math.log(pressure)
        if not self.is_alive(t):
            return Barometer(t, measured, measured, measured, tuning)
        quick, slow = (-math.expm1((self.t - t) / lag) for lag in (tuning.smoothing, tuning.memory))
        height = self.height + quick * (measured - self.height)
        lagged = self.lagged + quick * (height - self.lagged)
        return Barometer(
            t, height, lagged, self.reference + slow * (height - self.reference), tuning
        )

    def levelled(self) -> "Barometer":
        """With the present height as that of the floor."""
        return Barometer(self.t, self.height, self.lagged, self.height, self.parameters)

    def is_alive(self, t: float) -> bool:
        """Whether a sample has come lately."""
        return t - self.t < self.parameters.timeout

    def climb(self, t: float) -> float | None:
        """Metres above the floor that the robot is held to be on; None with no sensor."""
        return self.height - self.reference if self.is_alive(t) else None

    def is_riding(self, t: float) -> bool:
        """Whether the height is changing as it does in a lift."""
        speed = abs(self.height - self.lagged) / self.parameters.smoothing
        return self.is_alive(t) and speed > self.parameters.riding_speed
