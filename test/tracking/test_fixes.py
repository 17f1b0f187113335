"""Positions from another system."""

import math

import pytest

from rss_localization.tracking import PoseFix, Status, Tracker
from support.filters import BLANK
from support.scripted_robot import Robot


@pytest.mark.parametrize("name", ["particle", "unscented"])
def test_a_fix_is_fused_and_a_wrong_one_is_left_out_and_named(name):
    robot = Robot(particles=500, filter=name).told_where()
    robot.drive(10)
    tracker, x, y = robot.tracker, robot.at.real, robot.at.imag
    assert tracker.add(PoseFix(robot.t, x, y, position_std=0.02))
    pose = tracker.estimate()
    assert math.dist((pose.x, pose.y), (x, y)) < 0.03 and pose.covariance[0, 0] < 0.04**2
    assert tracker.problems == []
    robot.drive(2)
    tracker.add(PoseFix(robot.t, x + 7, y, position_std=0.02))
    last = robot.drive(1)[-1]
    assert last.error < 0.5 and last.status == "tracking" and "fix" in tracker.problems[0]


def test_a_fix_with_a_yaw_gives_a_parked_robot_its_heading():
    robot = Robot(particles=500)
    robot.yaw = 2.0
    assert robot.drive(12, 0)[-1].status == "locating"
    robot.tracker.add(PoseFix(robot.t, robot.at.real, robot.at.imag, 2.0))
    last = robot.drive(3, 0)[-1]
    assert last.status == "tracking" and last.yaw_error < 0.2


def test_fixes_alone_start_and_confirm_a_pose():
    tracker = Tracker(BLANK)
    for step in range(10):
        tracker.add(PoseFix(step, 3 + 0.2 * step, 4, position_std=0.05))
    pose = tracker.estimate()
    assert (pose.x, pose.y) == pytest.approx((4.8, 4), abs=0.1) and pose.status == Status.TRACKING


def test_a_fix_from_far_outside_the_site_does_not_replace_an_unconfirmed_pose():
    robot = Robot(particles=500)
    assert robot.drive(1.5)[-1].status == "locating"
    robot.tracker.add(PoseFix(robot.t, 500.0, 0.0))
    assert robot.drive(0.5)[-1].error < 6 and "fix" in robot.tracker.problems[0]


def test_no_fix_is_blamed_before_any_has_come():
    assert Tracker(BLANK).problems == []
