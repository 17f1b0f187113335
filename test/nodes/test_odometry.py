"""Odometry and TF as robots give them, through real nodes."""

from itertools import pairwise

import numpy as np
import pytest

from rss_localization.io.messages.fields import seconds
from rss_localization.msg import TeamBelief
from rss_localization.nodes.inputs.inbox import sensor_qos
from support.messages import link
from support.robot import Robot, matrix, off, xy_yaw

TEAM_MEMBER = {"executable": "cooperative_node", "member": "r1"}


def worst(ticks, field="error"):
    return max(getattr(tick, field) for tick in ticks)


def false_move(ticks):
    """The most by which a step of the pose differs from the robot's."""
    return max(
        off(np.linalg.inv(a.pose) @ b.pose, np.linalg.inv(a.truth) @ b.truth)
        for a, b in pairwise(ticks)
    )


def test_the_source_of_odometry_may_change_stop_and_differ(ros, anchors):
    robot = Robot(ros, anchors, base_frame="/base_link", odom_frame="/odom")
    robot.sends, robot.footprint = {"tf"}, matrix(0.3, 0.0, 0.0)
    robot.drive(1, patience=0.05)
    robot.tell()
    ticks = robot.drive(3)  # with no radio, so that nothing mends a false move
    assert worst(ticks) < 0.15 and worst(ticks, "tf_error") < 0.02
    assert {tick.link.child for tick in ticks} == {"odom"}

    # The topic is the wheels', and /tf is a filter's with another origin.
    robot.offer_odometry()
    robot.wheels, robot.tf_origin = (
        matrix(0.3, 0.2, 1.0),
        robot.wheels @ np.linalg.inv(matrix(0.3, 0.2, 1.0)),
    )
    for robot.sends in ({"odom", "tf"}, {"tf"}, {"odom", "tf"}):
        ticks += robot.drive(2)
    assert false_move(ticks) < 0.05 and worst(ticks, "tf_error") < 0.02

    robot.sends = set()
    ticks = robot.drive(4)
    assert false_move(ticks[:4]) < 0.05  # it goes on, and is not frozen at the last odometry
    assert not any(tick.link for tick in ticks[6:])
    ros.until(lambda: "odometry has stopped" in robot.detail)
    robot.sends = {"ranges", "tf"}
    assert worst(robot.drive(1)[1:], "tf_error") < 0.02
    ros.until(lambda: "odometry" not in robot.detail)
    assert "also publishes" not in robot.node.output


def test_no_frame_gets_two_parents_and_a_rival_is_named(ros, anchors):
    robot = Robot(ros, anchors, **TEAM_MEMBER)
    robot.fix(link("base_footprint", "base_link", (0.5, 0.0, 0.3)))
    robot.sends = {"ranges"}
    robot.drive(3)
    ros.until(lambda: robot.drive(0.2)[0].link)
    tick = robot.drive(0.2)[0]
    assert tick.link.child == "base_footprint"
    assert off(tick.link.pose @ matrix(0.5, 0.0, 0.3), tick.pose) < 0.2

    beliefs = ros.listen(TeamBelief, "/team/beliefs", sensor_qos(10))
    ros.until(lambda: robot.drive(0.2)[0].status == "tracking")
    robot.t += 3600  # its beliefs stay on the team's clock
    assert robot.drive(0.2)[0].status == "tracking"
    ros.until(lambda: beliefs and seconds(beliefs[-1].stamp) > 4600, lambda: robot.drive(0.2))

    robot.other_links = [("odom_combined", "base_footprint", (0, 0, 0))]
    assert not any(tick.link for tick in robot.drive(2)[2:])
    ros.until(lambda: "hangs under odom_combined, but odom_frame is odom" in robot.detail)

    robot.other_links = [("odom", "base_footprint", (0, 0, 0)), ("map", "odom", (1, 1, 0))]
    assert {tick.link.child for tick in robot.drive(2)[2:]} == {"odom"}
    ros.until(lambda: "another node also publishes map -> odom" in robot.node.output)

    robot.other_links[1] = "world", "odom", (0, 0, 0)
    assert not any(tick.link for tick in robot.drive(2)[2:])
    ros.until(lambda: "odom already has the parent world" in robot.detail)


def test_small_corrections_are_spread_and_large_ones_are_not(ros, anchors):
    robot = Robot(ros, anchors, correction_time=3.0)
    robot.offer_odometry()
    robot.drive(1)
    robot.tell(robot.truth @ matrix(0.0, 0.6, 0.0))
    assert robot.drive(0.2)[0].tf_error < 0.25  # the initial pose was not spread

    ticks = robot.drive(8)
    shown = [tick.link.pose @ tick.on_tf for tick in ticks]
    assert 0.02 < worst(ticks, "tf_error") <= 0.5 + 1e-6
    assert roughness(shown, ticks) < 0.6 * roughness([tick.pose for tick in ticks], ticks)

    robot.wheels = np.eye(3)  # a reset
    assert worst(robot.drive(0.2), "tf_error") < 0.02
    assert xy_yaw(robot.drive(2)[-1].pose) == pytest.approx(xy_yaw(robot.truth), abs=0.6)


def roughness(poses, ticks):
    """The RMS of what the poses moved beyond the true move."""
    slips = [pose[:2, 2] - tick.truth[:2, 2] for pose, tick in zip(poses, ticks, strict=True)]
    return np.sqrt(np.mean(np.diff(slips, axis=0) ** 2))
