"""Odometry and gyros as robots really give them."""

import cmath

import numpy as np
import pytest

from rss_localization.tracking import Imu
from support.scripted_robot import Robot, trusted


def under_way(**settings):
    robot = Robot(**{"particles": 500} | settings).told_where()
    robot.drive(6)
    return robot


@pytest.mark.parametrize("name", ["particle", "unscented"])
@pytest.mark.parametrize(("gap", "speed", "turn"), [(1.5, 0, 1.0), (4, 0.5, -0.5), (15, 0.5, None)])
@pytest.mark.slow
def test_the_pose_after_a_gap_holds_the_move(name, gap, speed, turn):
    robot = under_way(filter=name)
    robot.has_odometry = False
    during = robot.drive(gap, speed, turn)
    robot.has_odometry = True
    after = robot.drive(1, 0)[-1]
    assert after.yaw_error < 0.35 and after.error < 1.2
    assert not trusted(during[11:]) and "no odometry" in during[-1].detail


@pytest.mark.parametrize("gap", [0, 3])
@pytest.mark.parametrize(
    ("before", "after"),
    [
        ((1, 3.0), (0, 0)),
        ((0, 0.6), (0, 0)),
        ((0.3, 0), (0, 0)),
        ((40j, 1), (0, 0)),
        ((5, 1), (2, -1)),
    ],
)
def test_a_reset_is_not_a_move(before, after, gap):
    rows = []
    for resets in (False, True):
        robot = Robot(particles=300)
        robot.odom, robot.odom_yaw = before
        robot.told_where().drive(1, 0)
        robot.has_odometry = not gap
        robot.drive(gap, 0)
        robot.has_odometry = True
        if resets:
            robot.odom, robot.odom_yaw = after
        rows.append((robot.drive(0.5, 0)[-1], robot.tracker.estimate()))
    (_, clean), (row, found) = rows
    if not gap:
        assert (found.x, found.y, found.yaw) == pytest.approx(
            (clean.x, clean.y, clean.yaw), abs=1e-3
        )
    elif after == (0, 0):
        assert row.yaw_error < 0.3 and row.error < 1.5
    else:  # a move that a robot could have made in the gap, but that the radios make unlikely
        assert row.error < 1.5 or row.status != "tracking"


def test_driving_through_the_odometrys_origin_is_no_reset():
    robot = Robot(particles=300)
    robot.odom, robot.odom_yaw = -1.02 + 0j, 0.0
    robot.told_where().drive(0.1, 0, 0)
    assert robot.drive(4, 0.5, 0)[-1].error < 0.5


def test_a_clock_that_steps_forward_is_not_a_move():
    robot = under_way()
    robot.t += 3600
    rows = robot.drive(3)
    assert max(row.error for row in rows) < 1.2 and rows[-1].yaw_error < 0.3
    assert rows[-1].status == "tracking"


FAULTS = {
    "stuck": lambda robot: robot.drive(20, 0, 0, wheels=(0.5, 0)),
    "pushed": lambda robot: robot.drive(9, 0.6j, 0, wheels=(0, 0)) + robot.drive(8, 0),
    "spun": lambda robot: robot.drive(3, 0, 0, wheels=(0, 0.8)) + robot.drive(12),
}


@pytest.mark.parametrize("fault", FAULTS)
@pytest.mark.slow
def test_wheels_that_lie_degrade_the_status(fault):
    """In the middle of one of the three rooms, the RSSI is much the same five metres apart."""
    robots = [under_way(seed=seed) for seed in range(6)]
    runs = [FAULTS[fault](robot) for robot in robots]
    assert sum(trusted(rows) != rows for rows in runs) >= 4
    ends = trusted([rows[-1] for rows in runs])
    if fault != "spun":  # which drives on for long enough to be rightly trusted again
        assert len(ends) <= 2
    assert sum(row.error > 1.5 or row.yaw_error > 0.8 for row in ends) <= 2


@pytest.mark.parametrize("fault", FAULTS)
@pytest.mark.slow
def test_the_heading_recovers_once_the_wheels_stop_lying(fault):
    """One run in nine takes longer, so the mean needs a dozen."""
    robots = [under_way(seed=seed) for seed in range(12)]
    for robot in robots:
        FAULTS[fault](robot)
    after = [robot.drive(35)[-1] for robot in robots]
    assert np.mean([row.yaw_error for row in after]) < 0.4
    assert np.mean([row.error for row in after]) < 1.5


def test_a_gyro_shows_at_once_that_the_wheels_spin():
    robot = under_way(gyro=True)
    during = robot.drive(3, 0, 0, wheels=(0, 0.8))
    assert all(row.yaw_error < 0.2 for row in during)
    assert any("dead reckoning" in text for text in robot.tracker.problems)
    after = robot.drive(6)[-1]
    assert after.status == "tracking" and after.yaw_error < 0.2


def test_a_skid_steers_usual_slip_is_no_fault():
    robot = under_way(gyro=True)
    rows = robot.drive(6, 0, 1.0, wheels=(0, 1.4))
    assert trusted(rows) == rows and rows[-1].yaw_error < 0.2


@pytest.mark.parametrize("rate", [8.0, 34.9])
def test_a_knock_on_the_gyro_is_left_out_and_the_imu_comes_back(rate):
    robot = under_way(gyro=True)
    robot.tracker.add(Imu(robot.t + 0.01, (150.0, -90.0, 60.0), (rate, 0.0, rate)))
    rows = robot.drive(0.5, felt=rate) + robot.drive(3)
    assert max(row.yaw_error for row in rows) < 0.3
    assert robot.tracker.motion_source == "odom+gyro" and robot.tracker.problems == []


def test_a_gyro_that_stops_in_a_turn_loses_none_of_it():
    robot = under_way(gyro=True)
    robot.drive(1, 0, 1.0)
    robot.gyro = False
    assert robot.drive(2, 0, 1.0)[-1].yaw_error < 0.25


@pytest.mark.slow
def test_a_parked_start_holds_its_yaw_and_says_what_will_settle_it():
    robot = Robot(particles=500)
    robot.yaw = 2.0
    robot.at = 8 + 6j - 3j * cmath.rect(1, robot.yaw)
    parked = robot.drive(40, 0)
    assert {row.status for row in parked} == {"locating"}
    assert np.ptp([row.yaw for row in parked]) < 1e-6
    assert "position is known" in parked[-1].detail and "initial pose" in parked[-1].detail
    driven = robot.drive(30)
    assert driven[-1].status == "tracking" and max(r.yaw_error for r in trusted(driven)) < 0.8


@pytest.mark.parametrize("silence", [0.0, 2.0])
def test_a_reset_that_is_followed_by_rest_is_one_reset(silence):
    robot = Robot().told_where()
    robot.drive(8)
    robot.odom, robot.odom_yaw, robot.has_odometry = 0j, 0.0, False
    robot.drive(silence, 0)
    robot.has_odometry = True
    assert robot.drive(10, 0)[-1].error < 1.2
    assert np.hypot(*robot.tracker.estimate().velocity) < 0.05


@pytest.mark.slow
def test_wheels_that_stay_frozen_are_named_and_the_radios_follow_the_robot():
    robot = under_way()
    rows = robot.drive(70, wheels=(0, 0))
    assert np.mean([row.error for row in rows[300:]]) < 1.5
    assert all(row.error < 2 for row in trusted(rows[300:]))
    assert any("dead reckoning" in text for text in robot.tracker.problems)
