"""All sources change at once, as when a load covers the antenna."""

import pytest

from support.scripted_robot import Robot, trusted


@pytest.mark.parametrize("name", ["particle", "unscented"])
@pytest.mark.slow
def test_a_covered_antenna_is_named_and_does_not_move_the_pose(name):
    robot = Robot(particles=500, filter=name).told_where()
    robot.drive(15)
    robot.gain = -12
    rows, problems = robot.drive(30), robot.tracker.problems
    assert trusted(rows[100:]) == rows[100:]
    robot.gain = 0
    rows += robot.drive(15)
    assert max(row.error for row in rows) < 1.5 and rows[-1].status == "tracking"
    assert len(problems) == 1 and "weaker" in problems[0] and robot.tracker.problems == []


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.slow
def test_being_carried_far_away_does_not_pass_for_a_covered_antenna(seed):
    robot = Robot(particles=500, seed=seed).told_where()
    robot.drive(20)
    robot.at = 8 + 35j
    assert len(trusted(robot.drive(25, 0.2))) < 40
