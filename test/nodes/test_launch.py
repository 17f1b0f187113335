import importlib.util
import math
import shutil

import pytest
from ament_index_python.packages import get_packages_with_prefixes
from geometry_msgs.msg import PoseWithCovarianceStamped
from nav_msgs.msg import Odometry

from rss_localization.io.messages.fields import seconds
from rss_localization.io.recording import read_truth
from rss_localization.msg import RssiScan
from support.commands import rss_loc
from support.messages import scan

pytestmark = pytest.mark.skipif(
    not (importlib.util.find_spec("launch_ros") and shutil.which("ros2")),
    reason="launch_ros and ros2 come with a ROS installation, not as wheels",
)
LAUNCH = "ros2", "launch", "rss_localization"


def test_tracker_launch_applies_its_arguments(ros, anchors):
    arguments = (
        f"site:={anchors}",
        "namespace:=r1",
        "height:=0",
        "map_frame:=1",
        "rssi_topic:=/wifi",
    )
    launch = ros.run(*LAUNCH, "tracker.launch.py", *arguments)
    poses, radio = ros.listen(Odometry, "/r1/odometry/rss"), ros.talk(RssiScan, "/wifi")
    ros.until(lambda: poses, lambda: radio.publish(scan(ros.now())))
    assert poses[-1].header.frame_id == "1"
    assert math.isfinite(poses[-1].pose.pose.position.x)
    assert launch.stop() == 0
    assert "process has finished cleanly" in launch.output


def test_demo_launch_reports_and_ends(ros, tmp_path):
    launch = ros.run(*LAUNCH, "demo.launch.py", "speed:=10", f"output:={tmp_path / 'demo'}")
    assert launch.wait(120) == 0
    assert "estimate: mean 0." in launch.output
    assert (tmp_path / "demo" / "track.png").exists()


def test_team_launch_starts_a_member_per_robot(ros, anchors):
    launch = ros.run(*LAUNCH, "team.launch.py", f"site:={anchors}", "robots:=r1,r2")
    poses, radio = ros.listen(Odometry, "/r2/odometry/rss"), ros.talk(RssiScan, "/r2/rssi")
    ros.until(lambda: poses and "/r1/rssi" in launch.output, lambda: radio.publish(scan(ros.now())))
    assert poses[-1].child_frame_id == "r2/base_link"
    assert launch.stop() == 0


@pytest.mark.parametrize("form", ["csv", "sqlite"])
def test_replay_launch_tracks_a_recording_and_ends(ros, warehouse, tmp_path, form):
    if form != "csv":
        pytest.importorskip("ros2bag", reason="rosbag2 comes with a ROS installation")
        pytest.importorskip("rosbags")
    rss_loc("convert", warehouse, "--to", form, "-o", tmp_path / "run")
    poses = ros.listen(Odometry, "odometry/rss")
    arguments = f"bag:={tmp_path / 'run'}", f"site:={warehouse / 'site.npz'}", "rate:=15"
    launch = ros.run(*LAUNCH, "replay.launch.py", *arguments)
    ros.until(lambda: launch.popen.poll() is not None, patience=120)
    truth = read_truth(warehouse)
    # The player's clock runs on after the last message, where there is no truth to compare with.
    *_, last = (pose for pose in poses if seconds(pose.header.stamp) <= truth[-1, 0])
    at = last.pose.pose.position
    then = truth[abs(truth[:, 0] - seconds(last.header.stamp)).argmin()]
    assert launch.wait() == 0 and then[0] > 30 and math.dist((at.x, at.y), then[1:]) < 1


def test_our_defaults_do_not_reach_a_later_include(ros, anchors, tmp_path):
    (tmp_path / "robot.launch.xml").write_text(f"""<launch>
      <include file="$(find-pkg-share rss_localization)/launch/tracker.launch.py">
        <arg name="site" value="{anchors}"/>
      </include>
      <arg name="params_file" default="theirs.yaml"/>
      <arg name="use_sim_time" default="false"/>
      <log message="later: $(var params_file) $(var use_sim_time);"/>
    </launch>""")
    launch = ros.run("ros2", "launch", tmp_path / "robot.launch.xml")
    ros.until(lambda: "later:" in launch.output and ros.node.count_publishers("/status"))
    assert "later: theirs.yaml false;" in launch.output


def test_localization_launch_is_brought_up_by_nav2s_manager(ros, anchors):
    if not {"nav2_map_server", "nav2_lifecycle_manager"} <= get_packages_with_prefixes().keys():
        pytest.skip("needs nav2")
    launch = ros.run(*LAUNCH, "localization.launch.py", f"site:={anchors}", "namespace:=r1")
    poses = ros.listen(PoseWithCovarianceStamped, "/r1/amcl_pose")
    radio = ros.talk(RssiScan, "/r1/rssi")
    ros.until(
        lambda: poses and "are active" in launch.output, lambda: radio.publish(scan(ros.now()))
    )
    assert poses[-1].header.frame_id == "map"
