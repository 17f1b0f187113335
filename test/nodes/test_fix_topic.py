"""The topic `fix`, through real nodes."""

import re

import numpy as np
from geometry_msgs.msg import PoseWithCovarianceStamped
from sensor_msgs.msg import NavSatFix

from rss_localization.nodes.runtime.conversions import to_stamp
from support.messages import initial_pose, link, values
from support.robot import Robot, matrix, xy_yaw


def test_late_fixes_in_a_docks_frame_correct_the_pose_and_wrong_ones_are_named(ros, anchors):
    robot, dock = Robot(ros, anchors), (10, 5, 1.5)
    robot.offer_odometry()
    fixes = ros.talk(PoseWithCovarianceStamped, "fix")
    robot.fix(link("map", "dock", dock))
    robot.tell()
    robot.drive(2)
    robot.sends = {"odom"}

    def send(seen, frame="dock"):
        """Of where the robot is, but it comes 0.6 m later."""
        fix = initial_pose(*xy_yaw(np.linalg.inv(matrix(*dock)) @ seen), frame)
        fix.header.stamp = to_stamp(robot.t)
        robot.drive(1)
        fixes.publish(fix)
        ros.spin(0.1)
        return robot.drive(0.2)[0]

    for _ in range(3):
        robot.wheels = robot.wheels @ matrix(0.05, 0, 0)  # they slip
        tick = send(robot.truth)
    assert tick.error < 0.12
    assert send(matrix(0, 8, 0) @ robot.truth).error < 0.3
    ros.until(lambda: "a fix does not fit" in values(robot.diagnostics).get("problems", ""))
    send(robot.truth, "odom")
    ros.until(lambda: "only a localizer places odom" in robot.node.output)

    shown = values(robot.diagnostics)
    assert 0 < float(shown["position std (m)"]) < 1
    age, residual = map(
        float, re.fullmatch(r"heard (.*) s ago, (.*) m off", shown["range of a"]).groups()
    )
    assert 4 < age < 7 and abs(residual) < 1


def test_a_gps_drivers_topic_keeps_its_one_type(ros, anchors):
    robot = Robot(ros, anchors)
    robot.offer_odometry()
    ros.until(lambda: ros.node.count_subscribers("fix"))
    ros.node.create_publisher(NavSatFix, "fix", 1)
    ros.until(lambda: not ros.node.count_subscribers("fix"))
    assert robot.drive(0.4)[-1].pose is not None and "NavSatFix" in robot.node.output
