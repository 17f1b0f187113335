"""Faults through the real tracker_node."""

import math
import signal

import numpy as np
from diagnostic_msgs.msg import DiagnosticArray
from nav_msgs.msg import Odometry
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import Imu

from rss_localization.io.messages.fields import seconds
from rss_localization.msg import RssiScan
from rss_localization.nodes.inputs.inbox import HAS_MESSAGE_INFO
from rss_localization.nodes.runtime.conversions import to_stamp
from support import messages
from support.robot import Robot


def test_wild_fields_and_stamps_never_reach_the_output(ros, anchors):
    node, rng = ros.start("tracker_node", site=anchors), np.random.default_rng(0)
    poses, diagnostics = (
        ros.listen(Odometry, "odometry/rss"),
        ros.listen(DiagnosticArray, "/diagnostics"),
    )
    radio, wheels, inertial = (
        ros.talk(*pair) for pair in ((RssiScan, "rssi"), (Odometry, "odom"), (Imu, "imu"))
    )
    start = ros.now()

    def send():
        t, wild = ros.now(), float(rng.choice([0, 0, 0, 0, math.nan, math.inf, 1e308]))
        scan = messages.scan(rng.choice([t] * 9 + [0, t + 1000, t - 1000]))
        scan.readings[0].rssi = float(rng.choice([0, 100, 127, -127, math.nan]))
        radio.publish(scan)
        odometry = messages.odometry(
            t, 40.0 * (t < start + 2) + wild, 0.0, 0.0
        )  # it resets to zero
        odometry.pose.covariance[:] = rng.choice([0, 1e308, math.nan])
        wheels.publish(odometry)
        sample = Imu()
        sample.header.stamp, sample.linear_acceleration.z = to_stamp(t), 1.0  # in g
        sample.orientation.w, sample.angular_velocity.x = 0.0, wild
        inertial.publish(sample)

    ros.until(
        lambda: (
            ros.now() > start + 5
            and "imu_acceleration_unit" in messages.values(diagnostics).get("problems", "")
        ),
        send,
    )
    table = np.array(
        [
            (
                seconds(p.header.stamp),
                p.pose.pose.position.x,
                p.pose.pose.position.y,
                *p.pose.covariance,
                *p.twist.covariance,
            )
            for p in poses
        ]
    )
    assert np.isfinite(table).all() and (np.diff(table[:, 0]) > 0).all()
    assert math.dist(table[-1, 1:3], (4, 4)) < 3 and int(
        messages.values(diagnostics)["dropped: bad odom"]
    )
    assert node.stop() == 0 and "starting afresh" not in node.output


def test_a_flood_is_bounded_and_counted_and_a_dead_anchor_is_named(ros, anchors):
    node = ros.start("tracker_node", site=anchors)
    diagnostics, radio = (
        ros.listen(DiagnosticArray, "/diagnostics"),
        ros.talk(RssiScan, "rssi", qos_profile_sensor_data),
    )

    def send(count=10):
        for _ in range(count):
            scan = messages.scan(ros.now())
            del scan.readings[0]
            scan.readings[0].rssi -= 5 * (ros.now() % 1)
            radio.publish(scan)

    ros.until(lambda: int(messages.values(diagnostics).get("rssi received", 0)), send)
    node.popen.send_signal(signal.SIGSTOP)
    send(3000)
    node.popen.send_signal(signal.SIGCONT)
    ros.until(lambda: "anchor a is silent" in messages.values(diagnostics)["problems"], send)
    assert not HAS_MESSAGE_INFO or int(messages.values(diagnostics)["dropped: lost rssi"]) > 2000
    assert diagnostics[-1].status[0].message == "tracking"


def test_short_of_cpu_it_sheds_work_says_so_and_recovers(ros, anchors):
    robot = Robot(ros, anchors, particles=100_000)  # more than any machine can move in time
    robot.offer_odometry()

    def has_shed():
        return "short of CPU" in robot.detail and "dropped: short of CPU" in reported()

    def reported():
        return messages.values(robot.diagnostics)

    ros.until(has_shed, lambda: robot.drive(1, patience=0))
    assert "short of CPU: shedding work" in robot.node.output
    count = len(robot.poses)
    ros.until(lambda: len(robot.poses) > count + 2, lambda: robot.drive(1, patience=0))
    ros.until(lambda: "enough CPU again" in robot.node.output and "CPU" not in robot.detail)
    assert robot.drive(0.4)[-1].error < 1.0
