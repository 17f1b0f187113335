"""Clocks that step, loop and disagree, through real nodes."""

import re

import numpy as np
import pytest
from nav_msgs.msg import OccupancyGrid

from rss_localization.io.messages.fields import seconds
from rss_localization.nodes.inputs.static_frames import LATEST
from support.messages import room
from support.robot import START, Robot, matrix


def test_steps_loops_and_a_players_delay(ros, anchors):
    start = dict(zip(("initial_pose.x", "initial_pose.y", "initial_pose.yaw"), START, strict=True))
    robot = Robot(ros, anchors, set_initial_pose=True, use_map_topic=True, **start)
    ros.talk(OccupancyGrid, "map", LATEST).publish(room())  # it must not blur the initial pose
    ros.until(lambda: "took the walls" in robot.node.output)
    robot.offer_odometry()
    robot.sends = set()
    robot.drive(3, 0, 0)  # the clock runs through the delay, with no message
    robot.rewind(1000.0)
    robot.sends = {"odom", "ranges"}
    ticks = robot.drive(8)
    assert max(tick.error for tick in ticks) < 0.6 and ticks[-1].status == "tracking"
    assert "jumped back" not in robot.node.output

    def step_forward(step):
        before = robot.drive(4)[-1]
        robot.t += step
        after = robot.drive(1)
        assert np.hypot(*(after[0].pose - before.pose)[:2, 2]) < 0.6
        assert {tick.status for tick in after} == {"tracking"}

    step_forward(3600)

    # A player sends the next pass's first messages before its next tick.
    end, robot.truth, robot.wheels = robot.t, matrix(*START), np.eye(3)
    robot.skews = dict.fromkeys(robot.sends, 999.8 - end)
    robot.drive(0.2, 0, 0)
    robot.rewind(1000.0)
    robot.skews = dict.fromkeys(robot.sends, end - 1000.0)  # and a busy node still has old ones
    stale = robot.drive(1.6, 0, 0)
    robot.skews = {}
    ticks = stale + robot.drive(2)
    assert max(tick.link.t for tick in ticks if tick.link) < 1005
    assert robot.node.output.count("jumped back") == 1 and ticks[-1].error < 0.6

    robot.rewind()
    robot.sends = {"ranges"}
    step_forward(20)
    assert "status: lost" not in robot.node.output


def test_a_sensor_on_another_clock_is_named_with_its_offset(ros, anchors):
    robot = Robot(ros, anchors)
    robot.offer_odometry()
    robot.drive(1)

    def named(topic):
        found = re.search(rf"on {topic}.*? are (\S+) s (ahead|behind)", robot.detail)
        return found and float(found[1]) * (1 if found[2] == "ahead" else -1)

    for topic, skew in ("odom", -5), ("ranges", 4), ("odom", 30), ("ranges", -60), ("ranges", -3):
        robot.rewind()
        robot.drive(0.4)
        robot.skews = {topic: skew}
        ticks = robot.drive(8)
        assert named(topic) == pytest.approx(skew, abs=0.3)
        if topic == "odom":
            assert not ticks[-1].link
            assert abs(ticks[-1].pose - ticks[-1].truth)[:2, 2].max() < 1.0
    for warning in (
        r"stamps on odom \(frame odom\) are [45]\.\d s behind",
        r"stamps on ranges are [34]\.\d s ahead",
        r"most of ranges is dropped \(too late\): raise history",
        r"most of ranges is dropped \(stamp in the future\): .*use_sim_time",
        r"most of odom is dropped \(behind the other sensors\): .*sensor_timeout",
    ):
        assert re.search(warning, robot.node.output), robot.node.output

    # If the whole robot's clock is behind, the poses and TF are on that clock.
    robot.rewind()
    robot.skews = {"odom": -4, "ranges": -4}
    ticks = robot.drive(12, patience=0.02)
    ros.until(lambda: seconds(robot.poses[-1].header.stamp) == pytest.approx(robot.t - 4))
    ros.until(lambda: robot.links and robot.links[-1].t == pytest.approx(robot.t - 3.5))
