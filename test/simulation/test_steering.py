import cmath
from collections import deque

import numpy as np
import pytest

from rss_localization.simulation.scenario import Robot, RobotSettings
from rss_localization.simulation.steering import Steering

STEP = 0.1  # s


@pytest.mark.parametrize("delay", [0.0, 0.6])
def test_it_goes_round_its_route_also_when_its_commands_come_late(delay):
    steering = Steering(Robot(np.array([[0, 0], [6, 0], [6, 4], [0, 4]]), RobotSettings(speed=0.6)))
    at, yaw, path, commands = 0j, 3.0, [], deque([(0.0, 0.0)] * round(delay / STEP))
    for _ in range(1200):
        commands.append(steering.command(at.real, at.imag, yaw))
        speed, turn_rate = commands.popleft()
        at, yaw = at + cmath.rect(speed * STEP, yaw), yaw + turn_rate * STEP
        path.append(at - (3 + 2j))
    laps = np.ptp(np.unwrap(np.angle(path))) / (2 * np.pi)
    off_route = np.maximum(abs(np.real(path)) - 3, abs(np.imag(path)) - 2)
    assert laps > 2 and abs(off_route).max() < 0.6


def test_a_route_of_one_point_parks_it():
    assert Steering(Robot(np.array([[1.0, 1.0]]), RobotSettings())).command(1.1, 1, 2) == (0, 0)
