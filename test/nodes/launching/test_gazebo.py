import re
from pathlib import Path

import pytest
import yaml

pytest.importorskip("rss_localization.msg", reason="needs ROS")

from rss_localization.errors import InputError, InputWarning
from rss_localization.nodes.launching import gazebo
from rss_localization.nodes.launching.plans import RosNode
from support.launching import planned

ROBOTS = "alpha", "bravo", "charlie"


@pytest.fixture
def installed(monkeypatch):
    packages = {"ros_gz_bridge", "rviz2"}
    monkeypatch.setattr(gazebo, "get_packages_with_prefixes", lambda: packages)
    monkeypatch.setattr(gazebo.shutil, "which", lambda name: name)
    return packages


@pytest.fixture
def plan(installed, tmp_path):
    return lambda **given: planned(gazebo.plan, gazebo.ARGUMENTS, **{"output": tmp_path} | given)


def nodes(processes):
    return {f"{p.namespace}/{p.executable}".lstrip("/") for p in processes if type(p) is RosNode}


def test_gazebo_starts_after_the_nodes_and_finds_our_models_and_the_users(plan, monkeypatch):
    monkeypatch.setenv("GZ_SIM_RESOURCE_PATH", "/models")
    *others, gate = plan(gui="False")
    ours = nodes(node for node in others if node.package == "rss_localization")
    assert set(gate.parameters["wait_for"].split(",")) == ours
    (server,) = gate.then
    theirs, folder = server.environment["GZ_SIM_RESOURCE_PATH"].split(":")
    assert theirs == "/models" and server.words[-2:] == ["-s", f"{folder}/floor.sdf"]


def test_each_argument_has_its_nodes(plan):
    usual = nodes(plan())
    adapters = {f"{name}/rssi_adapter_node" for name in ROBOTS}
    assert usual - nodes(plan(radio="walls")) == {"gazebo_ping_node", *adapters}
    assert nodes(plan(team="true")) - usual == {f"{name}/cooperative_node" for name in ROBOTS}
    assert usual - nodes(plan(drive="false")) == {"route_node"}
    assert usual - nodes(plan(gui="false")) == usual - nodes(plan(rviz="false")) == {"rviz2"}
    assert nodes(plan(gui="false", rviz="true")) == usual


def test_rviz_shows_topics_of_these_robots(plan):
    (rviz,) = (node for node in plan() if node.executable == "rviz2")
    spaces = re.findall(r"Value: /(\w+)/", Path(rviz.arguments[-1]).read_text())
    assert set(spaces) == {*ROBOTS, "team"}


def test_a_robot_with_only_its_imu_has_no_odometry_on_any_topic(plan):
    (bridge,) = (node for node in plan(imu_only="bravo") if node.package == "ros_gz_bridge")
    entries = yaml.safe_load(Path(bridge.parameters["config_file"]).read_text())
    topics = {entry["ros_topic_name"] for entry in entries if "bravo" in entry["gz_topic_name"]}
    assert topics == {f"/bravo/{name}" for name in ("cmd_vel", "imu", "truth", "rx")}


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"radio": "wall"}, "rfcomms or walls"),
        ({"imu_only": "delta"}, "no robot 'delta'"),
        ({"duration": "-1"}, "above 0"),
        ({"site": "nowhere.npz"}, "site: no file"),
        ({"record": __file__}, "already exists"),
        ({"output": __file__}, "cannot make the folder"),
    ],
)
def test_a_bad_argument_starts_nothing(plan, given, cause):
    with pytest.raises(InputError, match=cause):
        plan(**given)


def test_it_names_what_to_install(plan, installed):
    installed.remove("rviz2")
    with pytest.warns(InputWarning, match="without RViz"):
        assert "rviz2" not in nodes(plan())
    installed.clear()
    with pytest.raises(InputError, match="ros-gz"):
        plan()
