"""What the sensors' integrators share."""

import math
from abc import ABC, abstractmethod

from rss_localization.motion.settings import MotionSettings
from rss_localization.motion.state import Move, SensorErrorParameters


class Integrator(ABC):
    """Sums one sensor's samples into a single move, from `since` to `latest`.

    Subclasses hold only immutable values, so a shallow copy is a snapshot.
    """

    turn: float
    distance: float  # roughly

    def __init__(self, settings: MotionSettings, errors: SensorErrorParameters) -> None:
        self.settings, self.errors = settings, errors
        self.since = self.latest = -math.inf
        self.clear()

    def is_live(self, t: float) -> bool:
        """Whether the sensor has spoken shortly before `t`."""
        return t - self.latest <= self.settings.sensor_timeout

    def restart(self) -> None:
        """Begin the next move at the latest sample."""
        self.since = self.latest
        self.clear()

    def advance(self, t: float) -> float:
        """Note a sample's time, and return the time it covers: none after a silence."""
        previous, was_live, self.latest = self.latest, self.is_live(t), t
        if not was_live:
            self.restart()
        return t - previous if was_live else 0.0

    @abstractmethod
    def clear(self) -> None:
        """Zero the sums."""

    @abstractmethod
    def move(self, gyro_bias_std: float) -> Move:
        """The sums as a move."""
