"""Floors through real nodes."""

import pytest
from nav_msgs.msg import Odometry
from rcl_interfaces.srv import SetParameters
from rclpy.parameter import Parameter
from std_msgs.msg import String
from tf2_msgs.msg import TFMessage
from visualization_msgs.msg import MarkerArray

from rss_localization.io.tables.sites import read_floor_surveys
from rss_localization.nodes.inputs.static_frames import LATEST


def test_the_node_follows_the_lift_with_its_floor_its_z_and_its_markers(ros, lift):
    floors, poses = ros.listen(String, "floor", 10), ros.listen(Odometry, "odometry/rss", 1)
    tracker = ros.start(
        "tracker_node", site=lift / "site.npz", use_sim_time=True, particles=300, frequency=2
    )
    ros.until(lambda: ros.node.count_subscribers("pressure"))
    ros.start("simulator_node", scenario="lift", speed=15)
    ros.until(lambda: [floor.data for floor in floors][-1:] == ["3"], patience=120)
    assert [floor.data for floor in floors] == ["1", "3"]
    ros.until(lambda: "floor: 2" in tracker.output, patience=120)
    late, markers = (
        ros.listen(String, "floor", LATEST),
        ros.listen(MarkerArray, "anchor_markers", LATEST),
    )
    links = ros.listen(TFMessage, "/tf")

    def heights():
        own = (t for m in links for t in m.transforms if t.header.frame_id == "map")
        return [t.transform.translation.z for t in own]

    ros.until(lambda: late and markers and heights())
    shown = [m for m in markers[-1].markers if m.ns == "anchors"]
    assert [m.pose.position.z for m in shown] == pytest.approx([6.0] * 4)
    assert (late[-1].data, poses[-1].pose.pose.position.z, heights()[-1]) == ("2", 3.5, 3.5)


def test_the_survey_node_writes_the_floor_that_it_is_told(ros, tmp_path):
    def surveyed():
        ros.spin(0.5)
        lines = table.read_text().splitlines()[1:] if table.exists() else []
        return {line.rpartition(",")[2] for line in lines}

    table = tmp_path / "survey.csv"
    node = ros.start("survey_node", output=table, pose_topic="truth", floor=2)
    ros.start("simulator_node", speed=2)
    ros.until(lambda: "2" in surveyed())
    floor = Parameter("floor", value="B1").to_parameter_msg()
    assert (
        ros.call(SetParameters, "/survey_node/set_parameters", parameters=[floor])
        .results[0]
        .successful
    )
    ros.until(lambda: "B1" in surveyed())
    assert node.stop() == 0 and [floor.name for floor in read_floor_surveys(table)] == ["2", "B1"]
