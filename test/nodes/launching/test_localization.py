import math
from functools import partial

import pytest

pytest.importorskip("rss_localization.msg", reason="needs ROS")

from geometry_msgs.msg import PoseWithCovarianceStamped
from lifecycle_msgs.msg import Transition
from lifecycle_msgs.srv import ChangeState
from nav_msgs.msg import Odometry
from tf2_msgs.msg import TFMessage

from rss_localization.errors import InputError, InputWarning
from rss_localization.msg import RssiScan
from rss_localization.nodes.launching import localization
from support.launching import planned, start
from support.messages import odometry, scan

NAV2 = """
amcl:
  ros__parameters:
    use_sim_time: true
    base_frame_id: base_footprint
    global_frame_id: /plan
    map_topic: floor
    max_particles: 50
    set_initial_pose: true
    initial_pose: {x: 4.0, y: 4, yaw: 1.5}
    transform_tolerance: 1.0
map_server:
  ros__parameters: {use_sim_time: true, yaml_filename: ~/office.yaml, topic_name: floor}
bt_navigator:
  ros__parameters: {global_frame: map}
/**/tracker_node:
  ros__parameters: {height: 0.0, transform_tolerance: 0.2}
"""


@pytest.fixture
def launch(anchors, tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    (tmp_path / "nav2.yaml").write_text(NAV2)
    return partial(planned, localization.plan, localization.ARGUMENTS, site="~/anchors.csv")


def test_it_takes_the_arguments_of_nav2_from_humble_to_lyrical():
    nav2 = "namespace map use_sim_time params_file autostart use_composition container_name"
    later = "use_respawn log_level use_intra_process_comms"
    assert set(f"{nav2} {later}".split()) <= localization.ARGUMENTS.keys()


def test_amcls_settings_reach_the_tracker_unless_it_has_its_own(launch, tmp_path):
    server, tracker, _ = launch(params_file="~/nav2.yaml")
    assert tracker.parameters == {
        **localization.TRACKER_DEFAULTS,
        **{"initial_pose.x": 4.0, "initial_pose.y": 4, "initial_pose.yaw": 1.5},
        "set_initial_pose": True,
        "base_frame": "base_footprint",
        "map_frame": "/plan",
        "transform_tolerance": 0.2,
        "height": 0.0,
        "site": "~/anchors.csv",
        "autostart": False,
        "use_sim_time": False,
    }
    assert tracker.remappings["map"] == "floor"
    assert server.parameters == {
        "yaml_filename": str(tmp_path / "office.yaml"),
        "topic_name": "floor",
        "use_sim_time": False,
    }


def test_arguments_override_the_file(launch, anchors):
    nodes = launch(params_file="~/nav2.yaml", map="~/anchors.csv", use_sim_time="True")
    assert nodes[0].parameters["yaml_filename"] == str(anchors)
    assert [node.parameters["use_sim_time"] for node in nodes] == [True] * 3


@pytest.mark.parametrize(
    ("pushed", "argument", "added"),
    [
        ("", "r1", "r1"),
        ("", "/r1", "r1"),
        ("/r1", "r1", ""),
        ("/r1", "", ""),
        ("/fleet/r1", "r1", ""),
        ("/fleet", "r1", "r1"),
        ("/rr1", "r1", "r1"),
    ],
)
def test_the_namespace_is_applied_once(launch, pushed, argument, added):
    nodes = launch(ros_namespace=pushed, namespace=argument, params_file="~/nav2.yaml")
    assert [node.namespace for node in nodes] == [added] * 3
    assert nodes[1].parameters["base_frame"] == "base_footprint"


def test_a_section_of_another_robot_is_not_used_and_is_named(launch, tmp_path):
    (tmp_path / "r2.yaml").write_text("r2: {amcl: {ros__parameters: {tf_broadcast: false}}}")
    assert launch(params_file="~/r2.yaml", namespace="r2")[1].parameters["publish_tf"] is False
    with pytest.warns(InputWarning, match="r2.yaml has nothing for .* are for /r2/amcl"):
        assert "publish_tf" not in launch(params_file="~/r2.yaml", namespace="r1")[1].parameters


def test_substitutions_are_filled_in_only_where_they_are_used(launch, tmp_path):
    (tmp_path / "var.yaml").write_text(
        "# $(var gone)\n"
        "planner_server: {ros__parameters: {file: $(var gone)}}\n"
        "$(var namespace)/amcl:\n"
        "  ros__parameters: {odom_frame_id: $(var namespace)/odom, tf_broadcast: $(var own)}\n"
    )
    values = launch(params_file="~/var.yaml", namespace="r1", own="false")[1].parameters
    assert (values["odom_frame"], values["publish_tf"]) == ("r1/odom", False)


def test_the_manager_never_waits_for_a_bond_with_the_tracker(launch):
    _, tracker, manager = launch(autostart="false", use_composition="True")
    assert manager.parameters["node_names"] == ["map_server", tracker.name]
    assert manager.parameters["bond_timeout"] == 0.0
    assert not (manager.parameters["autostart"] or tracker.parameters["autostart"])


def test_a_respawned_node_becomes_active_again(launch):
    server, tracker, manager = launch(use_respawn="True")
    assert server.respawn and tracker.respawn and tracker.parameters["autostart"]
    assert manager.parameters["node_names"] == ["map_server"]
    assert "bond_timeout" not in manager.parameters


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"site": ""}, "site is not set"),
        ({"site": "~/none.npz"}, "site: no file '~/none.npz'"),
        ({"map": "none.yaml"}, "map: no file"),
        ({"params_file": "~"}, "params_file: no file"),
        ({"params_file": "~/broken.yaml"}, "params_file: while parsing .*broken.yaml"),
        ({"autostart": "ture"}, "autostart is 'ture', but must be true or false"),
    ],
)
def test_bad_arguments_stop_the_launch_with_one_line(launch, tmp_path, given, message):
    (tmp_path / "broken.yaml").write_text("amcl: [\n")
    with pytest.raises(InputError, match=message) as caught:
        launch(**given)
    assert "\n" not in str(caught.value)


def test_the_planned_tracker_stands_in_for_amcl(ros, launch, tmp_path):
    ros.env["HOME"] = str(tmp_path)
    _, tracker, _ = launch(params_file="~/nav2.yaml", namespace="r1", rssi_topic="/wifi")
    process = start(ros, tracker, tmp_path)
    for step in Transition.TRANSITION_CONFIGURE, Transition.TRANSITION_ACTIVATE:
        change = "/r1/tracker_node/change_state"
        assert ros.call(ChangeState, change, transition=Transition(id=step)).success
    poses = ros.listen(PoseWithCovarianceStamped, "/r1/amcl_pose")
    links = ros.listen(TFMessage, "/r1/tf")
    radio, wheels = ros.talk(RssiScan, "/wifi"), ros.talk(Odometry, "/r1/odom")

    def sense():
        standing = odometry(ros.now(), 0.0, 0.0, 0.0)
        standing.child_frame_id = "base_footprint"
        wheels.publish(standing)
        radio.publish(scan(ros.now()))

    ros.until(lambda: poses and links and links[-1].transforms[0].child_frame_id == "odom", sense)
    first = poses[0].pose.pose
    assert math.dist((first.position.x, first.position.y), (4, 4)) < 1
    assert first.orientation.z == pytest.approx(math.sin(1.5 / 2), abs=0.1)
    assert ros.node.count_publishers("/r1/rss/pose") and ros.node.count_subscribers("/r1/floor")
    assert links[-1].transforms[0].header.frame_id == "plan"
    assert not any(map(ros.node.count_publishers, ("/tf", "/r1/pose", "/r1/particle_cloud")))
    assert "unknown parameter" not in process.output
