"""Readings that wait, and a belief that needs fewer particles."""

import math

import numpy as np
import pytest

from rss_localization.gaussian import Gaussian
from rss_localization.tracking.pacing import Pacing, PacingParameters
from support.scripted_robot import Robot


@pytest.mark.parametrize("seed", range(3))
def test_the_wait_is_a_share_of_the_shortest_time_constant(seed):
    root = np.random.default_rng(seed).normal(size=(4, 4))
    covariance, angles = root @ root.T, np.linspace(0, math.pi, 2000)
    ways = np.array([np.cos(angles), np.sin(angles)])
    place, speed = (((covariance[k, k] @ ways) * ways).sum(0) for k in (slice(2), slice(2, 4)))
    pacing = Pacing(PacingParameters(share=0.1, longest=math.inf), steady_since=0.0, heard_at=9.0)
    due = pacing.after(10.0, 10.0, Gaussian(np.zeros(4), covariance), "odom").due
    assert due - 10 == pytest.approx(0.1 * np.sqrt(place / speed).min(), abs=2e-3)


def test_a_lost_scan_is_no_pause_but_a_slow_scanner_never_waits():
    settled, steady = Gaussian(np.zeros(4), np.diag([1, 1, 0.01, 0.01])), PacingParameters()
    pacing = Pacing(steady, steady_since=0.0, heard_at=9.0)
    assert pacing.after(9.7, 9.7, settled, "odom").due == pytest.approx(10.2, abs=2e-3)
    assert pacing.after(12.0, 12.0, settled, "odom").due < 12.0


def updates(robot, seconds):
    beliefs = []
    for _ in range(10 * seconds):
        robot.drive(0.1)
        beliefs.append(robot.tracker.belief)
    return len(set(map(id, beliefs)))


def test_fast_readings_are_fused_together_only_while_wheels_carry_the_pose():
    robot = Robot(particles=2000).told_where()
    robot.drive(6)
    assert updates(robot, 6) < 15 and len(robot.tracker.belief.weights) == 1300
    assert robot.drive(0.1)[-1].error < 1
    robot.has_odometry = False
    robot.drive(3)
    assert updates(robot, 6) >= 30 and len(robot.tracker.belief.weights) == 2000


def test_a_settled_belief_needs_fewer_particles_with_no_wheels_too():
    robot = Robot(particles=3000, motion="none")
    robot.drive(1.5)
    assert len(robot.tracker.belief.weights) == 3000
    robot.drive(20)
    assert len(robot.tracker.belief.weights) == 1300
