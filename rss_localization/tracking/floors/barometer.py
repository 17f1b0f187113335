"""What air pressure says of a change of floor. Weather and doors fool it, so it only advises."""

import math
from dataclasses import dataclass, replace

SCALE_HEIGHT = 8580.0  # m over which the pressure falls by e, at 20 C


@dataclass(frozen=True)
class BarometerParameters:
    """A cheap sensor scatters by a few pascals, which is a few decimetres."""

    smoothing: float = 1.0  # s
    memory: float = 60.0  # s; longer than a flight of stairs takes, and weather moves 0.1 m in it
    riding_speed: float = 0.5  # m/s, which any lift exceeds
    jitter_memory: float = 15.0  # s
    least_jitter: float = 0.05  # m
    jitters: float = 4.0  # that a real change of height exceeds
    timeout: float = 5.0  # s


@dataclass(frozen=True)
class Barometer:
    """It never changes: `after` returns the next. Heights have an arbitrary zero."""

    t: float = -math.inf
    height: float = 0.0
    lagged: float = 0.0  # smoothed once more, to show the speed
    reference: float = 0.0  # of the floor that the robot is held to be on
    jitter: float = 0.3  # m of `height`, from the sensor's noise or from wind
    parameters: BarometerParameters = BarometerParameters()

    def after(self, t: float, pressure: float) -> "Barometer":
        """Only ratios count, so any unit will do."""
        tuning, measured = self.parameters, -SCALE_HEIGHT * math.log(pressure)
        if not self.is_alive(t):
            return Barometer(t, measured, measured, measured, self.jitter, tuning)
        lags = tuning.smoothing, tuning.jitter_memory, tuning.memory
        quick, steady, slow = (-math.expm1((self.t - t) / lag) for lag in lags)
        height = self.height + quick * (measured - self.height)
        lagged = self.lagged + quick * (height - self.lagged)
        reference = self.reference + slow * (height - self.reference)
        # Clipped, so that a ride or a door hardly counts.
        scatter = min(abs(measured - self.lagged) * quick**0.5, tuning.jitters * self.jitter)
        jitter = max(self.jitter + steady * (scatter - self.jitter), tuning.least_jitter)
        return Barometer(t, height, lagged, reference, jitter, tuning)

    def levelled(self) -> "Barometer":
        """With the present height as that of the floor."""
        return replace(self, reference=self.height)

    def is_alive(self, t: float) -> bool:
        """Whether a sample has come lately."""
        return t - self.t < self.parameters.timeout

    def climb(self, t: float) -> float | None:
        """Metres above the floor that the robot is held to be on; None with no sensor."""
        climb = self.height - self.reference
        is_real = abs(climb) > self.parameters.jitters * self.jitter
        return climb * is_real if self.is_alive(t) else None

    def is_riding(self, t: float) -> bool:
        """Whether the height is changing as it does in a lift."""
        tuning = self.parameters
        least = max(tuning.riding_speed * tuning.smoothing, tuning.jitters / 2 * self.jitter)
        return self.is_alive(t) and abs(self.height - self.lagged) > least
