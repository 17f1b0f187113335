"""A differential drive that goes from waypoint to waypoint, in closed form."""

import math
from dataclasses import dataclass
from itertools import cycle

import numpy as np

from rss_localization.arrays import Floats
from rss_localization.simulation.scenario import Robot


@dataclass(frozen=True)
class DriveParameters:
    """Of a small indoor robot."""

    turn_rate: float = 0.8  # rad/s on the spot
    ramp_time: float = 1.5  # s to reach full speed
    lift_speed: float = 1.0  # m/s


@dataclass(frozen=True)
class Trajectory:
    """The true motion at the times `t`."""

    t: Floats
    xy: Floats  # one row per time
    yaw: Floats  # not wrapped
    distance: Floats  # driven so far
    acceleration: Floats  # forward
    turn_rate: Floats
    z: Floats  # of what it stands on


def drive(robot: Robot, t: Floats, parameters: DriveParameters = DriveParameters()) -> Trajectory:
    """Rest, turn on the spot, drive straight to the next waypoint, and repeat."""
    levels = np.zeros(len(robot.route)) if robot.elevations is None else robot.elevations
    route, z = np.column_stack([robot.route, levels]), np.full(len(t), levels[0])
    legs = np.roll(route, -1, axis=0) - route
    legs = legs[legs.any(axis=1)]
    heading = math.atan2(legs[0, 1], legs[0, 0]) if len(legs) else 0.0
    xy, yaw = np.tile(robot.route[0], (len(t), 1)), np.full(len(t), heading)
    distance, acceleration, turn_rate = np.zeros((3, len(t)))
    start, end, ramp = 0.0, t.max(initial=0.0), parameters.ramp_time
    for leg, rise in cycle(zip(legs[:, :2], legs[:, 2], strict=True)):
        if start > end:
            break
        if not leg.any():  # a lift
            start += robot.settings.pause
            duration, share, *_ = _ease(t - start, abs(rise) / parameters.lift_speed, ramp)
            z, start = z + rise * share, start + duration
            continue
        turn = math.remainder(math.atan2(leg[1], leg[0]) - heading, math.tau)
        start += robot.settings.pause
        duration, share, rate, _ = _ease(t - start, abs(turn) / parameters.turn_rate, ramp)
        yaw, turn_rate, heading = yaw + turn * share, turn_rate + turn * rate, heading + turn
        start += duration
        length = math.hypot(*leg)
        duration, share, _, change = _ease(t - start, length / robot.settings.speed, ramp)
        xy, distance = xy + share[:, None] * leg, distance + length * share
        acceleration, z = acceleration + length * change, z + rise * share
        start += duration
    return Trajectory(t, xy, yaw, distance, acceleration, turn_rate, z)


def _ease(t: Floats, cruise: float, ramp: float) -> tuple[float, Floats, Floats, Floats]:
    """A step from 0 to 1 with raised-cosine ramps: its duration, value and two derivatives."""
    cruise = max(cruise, ramp)

    def speed_up(since: Floats) -> Floats:
        phase = np.pi * np.clip(since / ramp, 0, 1)
        covered = ramp * (phase - np.sin(phase)) / math.tau + np.maximum(since - ramp, 0)
        return np.array([covered, (1 - np.cos(phase)) / 2, np.pi * np.sin(phase) / (2 * ramp)])

    value, rate, change = (speed_up(t) - speed_up(t - cruise)) / cruise
    return cruise + ramp, value, rate, change
