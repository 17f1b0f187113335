"""What real drivers send, through real nodes."""

import numpy as np
import pytest
from diagnostic_msgs.msg import DiagnosticArray
from nav_msgs.msg import Odometry
from sensor_msgs.msg import Imu, Range

from rss_localization.io.messages.fields import seconds
from rss_localization.io.tables.sites import read_survey
from rss_localization.msg import PositionSet, RssiScan, TrackerStatus
from rss_localization.nodes.inputs.static_frames import LATEST
from rss_localization.nodes.runtime.conversions import to_stamp
from support import messages
from support.robot import TICK, Robot, matrix, xy_yaw
from support.worlds import CORNERS


def wrapped(t):
    """The error of a stamp whose `nanosec` holds the whole time, and overflows."""
    return t % 4.295 - t % 1


@pytest.mark.parametrize("topic", ["imu", "ranges", "odom"])
def test_one_sensors_stamps_touch_neither_the_others_nor_tf(ros, anchors, topic):
    robot = Robot(ros, anchors)
    robot.offer_odometry()
    imu, sample, ticks, leads = ros.talk(Imu, "imu"), Imu(), [], []
    sample.linear_acceleration.z, sample.angular_velocity.z = 9.81, 0.2
    robot.drive(1)
    robot.tell()
    for n in range(90):
        t = robot.t + TICK
        robot.skews = {topic: 0.9 if n < 20 else wrapped(t)}
        sample.header.stamp = to_stamp(t + robot.skews.get("imu", 0))
        imu.publish(sample)
        ticks += robot.drive(TICK)
        leads.append(seconds(robot.poses[-1].header.stamp) - t)
    assert max(leads) < 0.5 and max(tick.error for tick in ticks[50:]) < 0.6
    assert np.mean([tick.link is not None for tick in ticks[50:]]) > 0.9
    assert f"the stamps on {topic}" in robot.node.output
    assert topic == "odom" or "odometry has stopped" not in robot.node.output


@pytest.mark.parametrize(
    ("source", "extra", "warning"),
    [
        ("odom", lambda wheels: matrix(0.3, 0.2, 0.3) @ wheels, "two publishers send different"),
        ("tf", lambda _: np.eye(3), "pose never changes"),
    ],
)
def test_other_poses_on_odom_do_not_move_the_robot(ros, anchors, source, extra, warning):
    robot, ticks = Robot(ros, anchors), []
    robot.offer_odometry()
    second, robot.sends = ros.talk(Odometry, "odom"), {source}  # no radio mends a false move
    robot.drive(1, patience=0.05)
    robot.tell()
    for _ in range(30):
        second.publish(messages.odometry(robot.t + TICK / 2, *xy_yaw(extra(robot.wheels))))
        ticks += robot.drive(TICK)
    assert max(t.error for t in ticks) < 0.3 and max(t.tf_error for t in ticks[5:]) < 0.05
    assert warning in robot.node.output


def test_a_topic_of_another_type_is_named(ros, anchors):
    ros.node.create_publisher(Range, "ranges", 1)
    node = ros.start("tracker_node", site=anchors)
    ros.until(lambda: "published as sensor_msgs/msg/Range" in node.output)


def scale(anchors, factor, offset=0):
    rows = zip("abcdef", (offset + factor * np.array(CORNERS)).tolist(), strict=True)
    anchors.write_text("id,x,y\n" + "".join(f"{name},{x},{y}\n" for name, (x, y) in rows))


@pytest.mark.parametrize("factor", [1, 1000])
def test_anchors_in_millimetres_are_named_and_not_tracked_by(ros, anchors, factor):
    scale(anchors, factor)
    ros.start("tracker_node", site=anchors, particles=300)
    statuses = ros.listen(TrackerStatus, "status", LATEST)
    reports, topic = ros.listen(DiagnosticArray, "/diagnostics"), ros.talk(RssiScan, "rssi")

    def until(condition):
        ros.until(condition, lambda: topic.publish(messages.scan(ros.now())))

    status = "tracking" if factor == 1 else "unreliable"
    until(lambda: reports and reports[-1].status[0].message == status and statuses)
    problems = {entry.key: entry.value for entry in reports[-1].status[0].values}["problems"]
    assert ("`x (mm)`" in problems) == (factor == 1000)
    if factor == 1000:
        count = len(reports)
        until(lambda: len(reports) > count + 2)
        assert "tracking" not in {s.status for s in statuses} and "`x (mm)`" in statuses[-1].detail


def test_anchors_in_degrees_are_refused(ros, anchors):
    scale(anchors, 1e-5, offset=48)
    node = ros.start("tracker_node", site=anchors)
    assert node.wait() == 2 and "degrees" in node.output


@pytest.mark.parametrize("topic", ["rssi", "odom"])
def test_one_topics_stamps_do_not_shift_a_survey(ros, tmp_path, topic):
    node = ros.start("survey_node", output=tmp_path / "s.csv", pose_topic="odom")
    scans, poses, began = ros.talk(RssiScan, "rssi"), ros.talk(Odometry, "odom"), ros.now()
    sent = []

    def send():
        """The robot drives at 1 m/s, and each source is named for where it is heard."""
        t = ros.now()
        poses.publish(messages.odometry(t + 4 * (topic == "odom"), t - began, 0, 0))
        scan = messages.scan(t + 4 * (topic == "rssi"))
        scan.readings = scan.readings[:1]
        scan.readings[0].source = f"at{t - began:.3f}"
        scans.publish(scan)
        sent.append(t)

    ros.until(lambda: len(sent) > 100, send)
    assert node.stop() == 0 and f"the stamps on {topic}" in node.output
    survey = read_survey(tmp_path / "s.csv")
    errors = survey.positions[:, 0] - [float(name[2:]) for name in survey.sources]
    assert len(errors) > 5 and np.median(np.abs(errors)) < 1


@pytest.mark.parametrize("topic", ["rssi", "odom"])
def test_one_topics_stamps_do_not_move_a_sets_time(ros, anchors, topic):
    node = ros.start("bounded_node", site=anchors, period=0.3)
    sets = ros.listen(PositionSet, "position_set")
    scans, poses = ros.talk(RssiScan, "rssi"), ros.talk(Odometry, "odom")

    def send():
        poses.publish(messages.odometry(ros.now() + 1.5 * (topic == "odom"), 0, 0, 0))
        scans.publish(messages.scan(ros.now() + 1.5 * (topic == "rssi")))

    ros.until(lambda: f"the stamps on {topic}" in node.output, send)
    since = ros.now()
    ros.until(lambda: sets and seconds(sets[-1].header.stamp) > since + 2.5, send)
    assert seconds(sets[-1].header.stamp) < ros.now() + 0.5
