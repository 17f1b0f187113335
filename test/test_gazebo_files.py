"""The world, the bridge and the scenario agree. test/gazebo runs them."""

import os
import shutil
import subprocess
from itertools import combinations
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
import yaml
from scipy.spatial.distance import cdist

from rss_localization.io import read_anchors
from rss_localization.io.formats.scenario_file import read_scenario

ROOT = Path(__file__).resolve().parent.parent
FOLDER = ROOT / "gazebo"
WORLD = ElementTree.parse(FOLDER / "floor.sdf").find("world")
ROVER = ElementTree.parse(FOLDER / "rover" / "model.sdf").find("model")
ROBOTS = {entry.findtext("name"): entry for entry in WORLD.findall("include[uri='model://rover']")}


def numbers(element, path):
    return np.array(element.findtext(path).split(), dtype=float)


@pytest.mark.skipif(not shutil.which("ign"), reason="needs ignition-tools and libsdformat-dev")
def test_the_world_is_valid_sdf():
    env = os.environ | {"SDF_PATH": str(FOLDER)}
    done = subprocess.run(
        ["ign", "sdf", "-k", FOLDER / "floor.sdf"],
        env=env,
        capture_output=True,
        text=True,
        check=True,
    )
    assert "Valid" in done.stdout and "Error" not in done.stdout + done.stderr  # it exits 0 anyway


def test_anchors_walls_and_robots_are_the_same_everywhere():
    anchors, scenario = (
        read_anchors(FOLDER / "anchors.csv"),
        read_scenario(str(FOLDER / "radios.yaml")),
    )
    radios = {
        m.findtext("plugin/address"): numbers(m, "pose")[:3].tolist()
        for m in WORLD.findall("include[uri='model://anchor']")
    }
    for table in anchors, scenario.anchors:
        assert dict(zip(table.ids, table.positions.tolist(), strict=True)) == radios
    walls = [wall for wall in WORLD.iter("collision") if wall.get("name").startswith("wall")]
    ends = [
        (numbers(w, "pose")[:2] + [[-0.5], [0.5]] * numbers(w, "geometry/box/size")[:2]).ravel()
        for w in walls
    ]
    assert np.array(ends) == pytest.approx(scenario.walls, abs=0.06)
    starts = {name: numbers(entry, "pose")[:2].tolist() for name, entry in ROBOTS.items()}
    assert starts == {name: robot.route[0].tolist() for name, robot in scenario.robots.items()}
    assert all(entry.findtext("plugin/address") == name for name, entry in ROBOTS.items())


def test_the_routes_keep_clear_of_the_walls_and_of_each_other():
    scenario = read_scenario(str(FOLDER / "radios.yaml"))
    paths = [
        np.linspace(robot.route, np.roll(robot.route, -1, axis=0), 100).reshape(-1, 2)
        for robot in scenario.robots.values()
    ]
    walls = np.linspace(scenario.walls[:, :2], scenario.walls[:, 2:], 200).reshape(-1, 2)
    assert min(cdist(*pair).min() for pair in combinations([*paths, walls], 2)) > 1


def test_the_bridge_carries_exactly_the_worlds_topics():
    link = ROVER.find("link[sensor]")
    sensor = f"link/{link.get('name')}/sensor/{link.find('sensor').get('name')}/imu"
    out, into = "GZ_TO_ROS", "ROS_TO_GZ"
    expected = {("/clock", "/clock", out), ("/broker/msgs", "/broker/msgs", into)}
    for name, entry in ROBOTS.items():
        expected |= {
            (f"/{name}/cmd_vel", f"/model/{name}/cmd_vel", into),
            (f"/{name}/odom", f"/model/{name}/odometry", out),
            ("/tf", f"/model/{name}/tf", out),
            (f"/{name}/imu", f"/world/{WORLD.get('name')}/model/{name}/{sensor}", out),
            (f"/{name}/truth", entry.findtext("plugin/odom_topic"), out),
            (f"/{name}/rx", entry.findtext("plugin/topic"), out),
        }
    bridge = yaml.safe_load((FOLDER / "bridge.yaml").read_text())
    assert {(e["ros_topic_name"], e["gz_topic_name"], e["direction"]) for e in bridge} == expected


def test_the_drive_plugin_describes_the_wheels():
    drive, poses = ROVER.find("plugin"), []
    for side in "left_joint", "right_joint":
        wheel = ROVER.findtext(f"joint[@name='{drive.findtext(side)}']/child")
        link = ROVER.find(f"link[@name='{wheel}']")
        assert link.findtext("collision/geometry/sphere/radius") == drive.findtext("wheel_radius")
        poses.append(numbers(link, "pose"))
    assert poses[0][1] - poses[1][1] == float(drive.findtext("wheel_separation"))
