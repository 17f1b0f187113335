import cmath
import math

import numpy as np
import pytest

from rss_localization.site.calibration.calibrate import calibrate
from rss_localization.tracking import (
    InputError,
    KnownPose,
    Odometry,
    Range,
    Status,
    Tracker,
    TrackerSettings,
)
from support.scripted_robot import Robot, trusted
from support.worlds import ANCHORS


@pytest.mark.parametrize(
    ("speed", "antenna", "wheels"), [(0.7, None, False), (1.5, None, True), (0.7, (0.8, 0.4), True)]
)
@pytest.mark.slow
def test_precise_ranges_on_a_moving_robot_are_tracking(speed, antenna, wheels):
    rng, poses = np.random.default_rng(0), []
    settings = TrackerSettings(range_noise=0.1, height=2.0, particles=1000)
    tracker = Tracker(calibrate(ANCHORS).site, settings)
    for step in range(600):  # one anchor at a time, as UWB polls them
        t, row = step / 20, step % 6
        facing = cmath.rect(1, speed * t / 3)
        at = 8 + 6j - 3j * facing
        if wheels:
            tracker.add(Odometry(t, at.real + 5, at.imag, speed * t / 3))
        distance = abs(
            at + facing * complex(*antenna or (0, 0)) - complex(*ANCHORS.positions[row, :2])
        )
        tracker.add(Range(t, ANCHORS.ids[row], distance + rng.normal(0, 0.1), antenna))
        if t > 12 and row == 5:
            pose = tracker.estimate()
            poses.append(
                (math.dist((pose.x, pose.y), (at.real, at.imag)), pose.status == Status.TRACKING)
            )
    error, tracking = np.mean(poses, axis=0)
    assert error < 0.2 and tracking > 0.95


@pytest.mark.parametrize(("period", "delay"), [(4, 3.5), (10, 0), (10, 4)])
@pytest.mark.slow
def test_slow_and_late_scans_give_a_steady_status_until_they_stop(period, delay):
    robot = Robot(particles=300, gyro=True)  # or so few scans would hardly hold the heading
    robot.scan_period, robot.scan_delay = period, delay
    rows = robot.told_where().drive(45, 0.2)
    assert trusted(rows[2:]) == rows[2:] and not robot.tracker.dropped
    robot.scan_period = math.inf
    silent = robot.drive(3.1 * period + 1, 0)[-1]
    assert silent.status == "unreliable" and "no usable reading" in silent.detail


def test_a_suggested_pose_must_be_confirmed():
    right, errors = Robot(particles=500), []
    right.tracker.suggest(KnownPose(right.t, 8, 3, 0))
    rows = right.drive(6, 0)
    assert (rows[5].status, rows[-1].status) == ("locating", "tracking")
    for wrong in (Robot(particles=500, seed=seed) for seed in range(5)):
        wrong.tracker.suggest(KnownPose(wrong.t, 15, 11, 0))
        rows = wrong.drive(12, 0)
        assert not trusted(rows)
        errors.append(rows[-1].error)
    assert sum(error < 3 for error in errors) >= 4  # seven seeds in eight are


def test_less_effort_means_fewer_particles_until_it_is_restored():
    robot = Robot(particles=800).told_where()
    for share, count in (1, 800), (0.25, 200), (0.01, 100), (1, 800):
        robot.tracker.limit_effort(share)
        assert robot.drive(2)[-1].error < 1.2 and len(robot.tracker.belief.weights) == count
    with pytest.raises(InputError, match="effort is 0"):
        robot.tracker.limit_effort(0)
