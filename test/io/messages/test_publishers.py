"""One odometry out of a topic that may have two publishers."""

import cmath
import math

import numpy as np
import pytest

from rss_localization.io.messages.publishers import OnePublisher
from rss_localization.measurements import Odometry


def circle(t, speed=0.6, origin=0j, turned=0.0, scale=1.0):
    """On a circle of 3 m, as odometry with another origin and scale has it."""
    yaw = scale * speed * t / 3
    at = origin + 3j * (1 - cmath.rect(1, yaw)) * cmath.rect(1, turned)
    return Odometry(t, at.real, at.imag, math.remainder(yaw + turned, math.tau))


def followed(poses, preferred=None):
    said = []
    one = OnePublisher("odom", said.append, preferred)
    return [given for pose, key in poses for given in one.add(pose, key)], said


def steps(poses):
    return np.abs(np.diff([complex(pose.x, pose.y) for pose in poses]))


@pytest.mark.parametrize("seed", range(40))
def test_a_single_publisher_is_passed_on_whole(seed):
    """With bursts of speed, reversals, gaps, repeated values, jitter and jumps."""
    rng, poses, at, yaw, t, speed, turn = np.random.default_rng(seed), [], 0j, 0.0, 0.0, 0.0, 0.0
    period, repeats = rng.choice([0.01, 0.05, 0.2]), rng.choice([1, 1, 4])
    for n in range(600):
        t += (step := period + 2.0 * (rng.random() < 0.005))
        speed, turn = np.clip(rng.normal((speed, turn), 2 * period**0.5), -3, 3)
        at, yaw = at + speed * step * cmath.rect(1, yaw), yaw + turn * step
        if n % 150 == 75:
            at, yaw = rng.choice([0j, at + 5]), 0.0
        shown = poses[-1][1:] if n % repeats else (at.real, at.imag, yaw)
        poses.append(Odometry(t + rng.uniform(0, period / 2), *shown))
    given, said = followed((pose, None) for pose in poses)
    assert not said and set(given) <= set(poses) and len(given) > 0.97 * len(poses)


@pytest.mark.parametrize("periods", [(0.1, 0.1), (0.02, 0.1), (0.1, 0.02), (0.05, 1.0)])
@pytest.mark.parametrize(
    "other", [{"origin": 4 - 2j, "turned": 1.0}, {"origin": 0.5j}, {"scale": 1.05}, {"speed": 0.0}]
)
@pytest.mark.parametrize("since", [-0.001, 0.0, 5.003])
def test_of_two_publishers_one_is_followed_and_they_are_named(periods, other, since):
    first = [circle(t) for t in np.arange(0, 25, periods[0]).tolist()]
    second = [circle(t, **other) for t in np.arange(since, 25, periods[1]).tolist()]
    given, said = followed((pose, None) for pose in sorted(first + second))
    late = [pose for pose in given if pose.t > 15]
    assert "two publishers" in said[0]
    assert steps(late).sum() == pytest.approx(0.6 * (late[-1].t - late[0].t), rel=0.06)
    assert late[-1].t > 24 and steps(late).max() < 0.1


def test_the_other_takes_over_with_no_jump_when_one_stops():
    times = np.arange(0, 20, 0.1).tolist()
    poses = [circle(t) for t in times[:100]] + [circle(t, origin=5, turned=2) for t in times]
    given, _ = followed((pose, None) for pose in sorted(poses, key=lambda pose: pose.t))
    assert given[-1][:3] == pytest.approx(circle(times[-1])[:3], abs=0.1)
    assert steps(given).max() < 0.1


def test_the_publisher_in_the_robots_own_frames_is_preferred():
    times = np.arange(0, 10, 0.1).tolist()
    poses = [pair for t in times for pair in ((circle(t, 0.2), "r2"), (circle(t), "r1"))]
    given, said = followed(poses, "r1")
    assert said and list(given[-1]) == pytest.approx(list(circle(times[-1])))
