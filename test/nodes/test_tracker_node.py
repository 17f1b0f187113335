import math
import re

import numpy as np
import pytest
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import PoseArray, PoseWithCovarianceStamped, TransformStamped
from lifecycle_msgs.msg import Transition
from lifecycle_msgs.srv import ChangeState, GetState
from nav_msgs.msg import Odometry
from sensor_msgs.msg import Imu
from std_srvs.srv import Empty
from tf2_msgs.msg import TFMessage

from rss_localization.io.messages.fields import planar, seconds
from rss_localization.msg import RssiReading, RssiScan, TrackerStatus
from rss_localization.nodes.inputs.inbox import sensor_qos
from rss_localization.nodes.inputs.static_frames import LATCHED
from rss_localization.nodes.runtime.conversions import to_stamp
from support.commands import rss_loc, score
from support.messages import initial_pose, odometry, scan, values


def test_life_of_a_namespaced_node_with_a_best_effort_radio(ros, anchors):
    node = ros.start(
        "tracker_node", "-r", "__ns:=/r1", site=anchors, base_frame="r1/base", hieght=1
    )
    poses, tf = ros.listen(Odometry, "/r1/odometry/rss"), ros.listen(TFMessage, "/tf")
    copies, clouds = (
        ros.listen(PoseWithCovarianceStamped, "/r1/pose"),
        ros.listen(PoseArray, "/r1/particle_cloud"),
    )
    status = ros.listen(TrackerStatus, "/r1/status")
    ros.until(lambda: "waiting for readings on /r1/rssi" in node.output)
    assert "did you mean height?" in node.output
    assert not poses and not tf

    radio = ros.talk(RssiScan, "/r1/rssi", sensor_qos(10))
    ros.until(
        lambda: clouds and status[-1].status == "tracking", lambda: radio.publish(scan(ros.now()))
    )
    assert planar(poses[-1].pose.pose)[:2] == pytest.approx((4, 4), abs=1.5)
    assert (poses[-1].header.frame_id, poses[-1].child_frame_id) == ("map", "r1/base")
    assert (np.diff([seconds(pose.header.stamp) for pose in poses]) > 0).all()
    assert copies[-5].pose in [pose.pose for pose in poses]
    assert {(m.transforms[0].header.frame_id, m.transforms[0].child_frame_id) for m in tf} == {
        ("map", "r1/base")
    }

    ros.call(Empty, "/r1/tracker_node/reset")
    ros.until(lambda: status[-1].detail.startswith("waiting"))
    assert node.stop() == 0
    assert "Traceback" not in node.output


def test_map_to_odom_is_post_dated_and_closes_the_chain(ros, anchors):
    ros.start("tracker_node", site=anchors, transform_tolerance=2)
    poses, tf = ros.listen(Odometry, "odometry/rss"), ros.listen(TFMessage, "/tf")
    wheels, rviz = ros.talk(Odometry, "odom"), ros.talk(PoseWithCovarianceStamped, "initialpose")
    wheels.publish(odometry(ros.now(), 2.0, 0.0, math.pi / 2))
    rviz.publish(initial_pose(5.0, 6.0, math.pi))
    ros.until(
        lambda: len(tf) > 10, lambda: wheels.publish(odometry(ros.now(), 2.0, 0.0, math.pi / 2))
    )
    link = tf[5].transforms[0]
    assert {m.transforms[0].child_frame_id for m in tf} == {"odom"}
    # Odom's origin is 2 m to the robot's left, and the robot faces west.
    assert (link.transform.translation.x, link.transform.translation.y) == pytest.approx(
        (5, 4), abs=0.05
    )
    assert abs(link.transform.rotation.z) == pytest.approx(math.sin(math.pi / 4), abs=0.02)
    assert min(abs(seconds(link.header.stamp) - seconds(p.header.stamp) - 2) for p in poses) < 1e-5


def test_an_imu_on_its_side_turns_the_pose_by_its_mounting(ros, anchors):
    ros.start("tracker_node", site=anchors, publish_tf="false")
    poses, tf = ros.listen(Odometry, "odometry/rss"), ros.listen(TFMessage, "/tf")
    links = [TransformStamped(child_frame_id=child) for child in ("mast", "imu")]
    links[0].header.frame_id, links[1].header.frame_id = "base_link", "mast"
    links[0].transform.rotation.z = links[0].transform.rotation.w = 0.5**0.5
    links[1].transform.rotation.x = links[1].transform.rotation.w = 0.5**0.5  # its y points up
    ros.talk(TFMessage, "/tf_static", LATCHED).publish(TFMessage(transforms=links))
    imu, rviz = ros.talk(Imu, "imu"), ros.talk(PoseWithCovarianceStamped, "initialpose")
    rviz.publish(initial_pose(5.0, 6.0, 0.0))
    ros.until(lambda: poses)
    start = ros.now()
    for step in range(101):
        sample = Imu()
        sample.header.stamp, sample.header.frame_id = to_stamp(start + step / 100), "imu"
        sample.linear_acceleration.y, sample.angular_velocity.y = 9.81, 1.0
        imu.publish(sample)
        ros.spin(0.01)
    ros.until(lambda: seconds(poses[-1].header.stamp) > start + 2)
    assert planar(poses[-1].pose.pose) == pytest.approx((5, 6, 1), abs=0.15)
    assert not tf


def test_bad_messages_are_dropped_and_counted(ros, anchors):
    node = ros.start("tracker_node", site=anchors)
    poses, diagnostics = (
        ros.listen(Odometry, "odometry/rss"),
        ros.listen(DiagnosticArray, "/diagnostics"),
    )
    radio, wheels, imu = (
        ros.talk(RssiScan, "rssi"),
        ros.talk(Odometry, "odom"),
        ros.talk(Imu, "imu"),
    )
    ros.talk(PoseWithCovarianceStamped, "initialpose").publish(initial_pose(1.0, 1.0, 0.0, "odom"))
    wheels.publish(odometry(ros.now(), math.inf, 0.0, 0.0))
    sample = Imu()
    sample.angular_velocity.z = math.nan
    imu.publish(sample)
    radio.publish(scan(ros.now() + 1000))
    spoiled = scan(0.0)
    spoiled.readings[0].rssi = math.nan
    spoiled.readings.append(RssiReading(source="stranger", rssi=-50.0))
    radio.publish(spoiled)
    ros.until(lambda: values(diagnostics).get("dropped") == "6")
    causes = (
        "bad initialpose",
        "bad odom",
        "bad imu",
        "bad rssi",
        "stamp in the future",
        "unknown source",
    )
    assert all(values(diagnostics)[f"dropped: {cause}"] == "1" for cause in causes)
    assert values(diagnostics)["unknown ids"] == "stranger"
    assert poses and all(
        np.isfinite([*planar(p.pose.pose), *p.pose.covariance]).all() for p in poses
    )
    assert node.stop() == 0


def test_a_lifecycle_manager_is_in_charge_without_autostart(ros, anchors):
    ros.start("tracker_node", site=anchors, autostart="false")
    poses, radio = (
        ros.listen(Odometry, "odometry/rss"),
        ros.node.create_publisher(RssiScan, "rssi", 10),
    )

    def change(number):
        assert ros.call(
            ChangeState, "tracker_node/change_state", transition=Transition(id=number)
        ).success

    change(Transition.TRANSITION_CONFIGURE)
    assert not radio.get_subscription_count()
    for _ in range(2):
        change(Transition.TRANSITION_ACTIVATE)
        poses.clear()
        ros.until(lambda: poses, lambda: radio.publish(scan(ros.now())))
        change(Transition.TRANSITION_DEACTIVATE)
        ros.until(lambda: not ros.node.count_publishers("odometry/rss"))


def transit(ros, number):
    return ros.call(
        ChangeState, "tracker_node/change_state", transition=Transition(id=number)
    ).success


def test_an_initial_pose_from_before_the_activation_is_used(ros, anchors):
    ros.start("tracker_node", site=anchors, autostart="false")
    poses = ros.listen(Odometry, "odometry/rss")
    ros.talk(PoseWithCovarianceStamped, "initialpose").publish(initial_pose(3.0, 5.0, 1.0))
    assert transit(ros, Transition.TRANSITION_CONFIGURE)
    assert transit(ros, Transition.TRANSITION_ACTIVATE)
    ros.until(lambda: poses)
    assert planar(poses[0].pose.pose) == pytest.approx((3, 5, 1), abs=0.3)


def test_a_transition_that_fails_is_logged_and_undone(ros, anchors):
    clash = "-r", "status:=rssi"  # one topic cannot have two types
    node = ros.start("tracker_node", *clash, site=anchors.with_name("later.csv"), autostart="false")
    alone = ros.start("tracker_node", *clash, "-r", "__ns:=/alone", site=anchors)
    assert not transit(ros, Transition.TRANSITION_CONFIGURE)
    assert "cannot configure: " in node.output and "later.csv: No such file" in node.output
    anchors.with_name("later.csv").write_text(anchors.read_text())
    assert transit(ros, Transition.TRANSITION_CONFIGURE)
    assert not transit(ros, Transition.TRANSITION_ACTIVATE)
    assert ros.call(GetState, "tracker_node/get_state").current_state.label == "inactive"
    ros.until(lambda: not ros.node.count_subscribers("rssi"))
    assert alone.wait() == 2 and node.stop() == 0
    for output in node.output, alone.output:
        assert re.search("cannot activate: .*rssi", output), output
        assert "active," not in output and "Traceback" not in output


@pytest.mark.parametrize(
    ("parameters", "cause"),
    [
        ({"site": "''"}, "site is not set"),
        ({"site": "missing.npz"}, "missing.npz: No such file"),
        ({"particles": 3}, "particles is 3, but must be a whole number from 100 to 100000"),
        ({"filter": "magic"}, "filter is 'magic', but must be one of particle"),
    ],
)
def test_a_wrong_parameter_stops_the_node(ros, anchors, parameters, cause):
    node = ros.start("tracker_node", **{"site": anchors} | parameters)
    assert node.wait() == 2
    assert cause in node.output and "Traceback" not in node.output


def live_and_offline_error(ros, recording, site, tmp_path, **parameters):
    evaluator = ros.start("evaluator_node", idle_timeout=2)
    ros.start("tracker_node", site=site, use_sim_time="true", **parameters)
    assert ros.start("player_node", recording=recording, speed=8).wait(120) == 0
    assert evaluator.wait() == 0
    flags = [word for name, value in parameters.items() for word in (f"--{name}", value)]
    rss_loc("track", recording, "--site", site, *flags, "-o", tmp_path / "offline.csv")
    return float(re.search(r"mean (\S+)", evaluator.output)[1]), score(
        tmp_path / "offline.csv", recording
    )["mean"]


def test_hall_over_topics_is_as_accurate_as_offline(ros, real_data, tmp_path):
    hall, site = real_data / "hall", tmp_path / "site.npz"
    rss_loc(
        "calibrate", "--anchors", hall / "anchors.csv", "--survey", hall / "survey.csv", "-o", site
    )
    run = hall / "runs" / "zigzagging_without_rotation"
    live, offline = live_and_offline_error(ros, run, site, tmp_path, height=1.8)
    assert live == pytest.approx(offline, rel=0.1)
