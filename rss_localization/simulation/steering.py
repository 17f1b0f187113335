"""Steers a differential drive round its route, where another simulator has the physics."""

import cmath
import math

from rss_localization.models.geometry import wrap
from rss_localization.simulation.scenario import Robot
from rss_localization.simulation.trajectory import DriveParameters

REACH = 0.5  # m from a waypoint at which it makes for the next
TURN_GAIN = 1.5  # 1/s; stable while a command takes under pi / (2 gain) = 1 s to act


class Steering:
    """It turns towards the next waypoint, and drives the faster the better it faces it."""

    def __init__(self, robot: Robot, parameters: DriveParameters = DriveParameters()) -> None:
        self._route = [complex(x, y) for x, y in robot.route.tolist()]
        self._speed, self._turn_rate = robot.settings.speed, parameters.turn_rate
        self._next = 0

    def command(self, x: float, y: float, yaw: float) -> tuple[float, float]:
        """The speed and the turn rate for this pose."""
        for _ in self._route:
            if abs(way := self._route[self._next] - complex(x, y)) > REACH:
                error = wrap(cmath.phase(way) - yaw)
                turn = min(max(TURN_GAIN * error, -self._turn_rate), self._turn_rate)
                # Off course it slows down, or it could circle a waypoint for ever.
                return self._speed * max(math.cos(error), 0.0) ** 2, turn
            self._next = (self._next + 1) % len(self._route)
        return 0.0, 0.0
