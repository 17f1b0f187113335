"""demo.launch.py and gazebo.launch.py: simulated robots with their localizers."""

import os
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

from ament_index_python.packages import get_package_prefix

from rss_localization.errors import InputError
from rss_localization.nodes.launching.plans import (
    PACKAGE,
    Command,
    Given,
    Process,
    RosNode,
    flag,
    shared_file,
    speed,
)
from rss_localization.nodes.runtime.parameters import expand_home

DEMO_ARGUMENTS = {
    "scenario": ("warehouse", "A scenario with one robot and a survey."),
    "speed": ("4", "Simulated seconds per real second."),
    "output": ("", "A new or empty folder. Default: a temporary one."),
}
GAZEBO_ARGUMENTS = {
    "radio": ("rfcomms", "rfcomms: Gazebo's own. walls: ours, with walls and shadowing."),
    "site": ("", "A site file. Default: the world's anchors, with no survey."),
    "team": ("false", "true: the robots also use each other."),
    "gui": ("true", "false: run Gazebo's server alone."),
}
SIMULATED = {"use_sim_time": True}


def plan_demo(given: Given, *_: object) -> list[Process]:
    """Simulate a survey, calibrate a site from it, and then track and evaluate a run."""
    playback = {"scenario": expand_home(given["scenario"]), "speed": speed(given, "speed")}
    out = Path(expand_home(given["output"]) or tempfile.mkdtemp(prefix="rss-loc-demo-"))
    site = str(out / "site.npz")
    report = {"site": site, "plot": str(out / "track.png"), "idle_timeout": 2.0}
    nodes = [
        RosNode("evaluator_node", report, ending="the demo has ended"),
        RosNode("tracker_node", {"site": site, **SIMULATED}, required=True),
        RosNode("simulator_node", playback, required=True),
    ]
    tables = "--anchors", out / "anchors.csv", "--survey", out / "survey.csv"
    calibrate = Command(_rss_loc("calibrate", *tables, "-o", site), then=nodes)
    return [Command(_rss_loc("simulate", playback["scenario"], "-o", out), then=[calibrate])]


def plan_gazebo(given: Given, robots: Sequence[str]) -> list[Process]:
    """Gazebo, its bridge, the radio, and the nodes of each of the world's `robots`."""
    anchors = shared_file("gazebo", "anchors.csv")
    if given["radio"] == "rfcomms":
        pings = {"site": anchors, "robots": ",".join(robots), **SIMULATED}
        radio = RosNode("gazebo_ping_node", pings)
    elif given["radio"] == "walls":
        walls = {"scenario": shared_file("gazebo", "radios.yaml"), "follow": True}
        radio = RosNode("simulator_node", walls)
    else:
        raise InputError(f"radio is {given['radio']!r}, but must be rfcomms or walls")
    headless = [] if flag(given, "gui") else ["-s"]
    folders = filter(None, (os.environ.get("GZ_SIM_RESOURCE_PATH"), shared_file("gazebo")))
    gazebo = Command(
        ["gz", "sim", "-r", *headless, shared_file("gazebo", "floor.sdf")],
        {"GZ_SIM_RESOURCE_PATH": os.pathsep.join(folders)},
        ending="Gazebo has closed",
    )
    bridge = {"config_file": shared_file("gazebo", "bridge.yaml")}
    return [
        gazebo,
        RosNode("parameter_bridge", bridge, package="ros_gz_bridge"),
        radio,
        *(node for name in robots for node in _robot(name, given, given["site"] or anchors)),
    ]


def _rss_loc(*words: object) -> list[str]:
    program = Path(get_package_prefix(PACKAGE), "lib", PACKAGE, "rss-loc")
    return [str(word) for word in (program, *words)]


def _robot(name: str, given: Given, site: str) -> Iterator[RosNode]:
    frames = {"odom_frame": f"{name}/odom", "base_frame": f"{name}/base_link"}
    executable = "cooperative_node" if flag(given, "team") else "tracker_node"
    yield RosNode(executable, {"site": site, "height": 0.0, **frames, **SIMULATED}, namespace=name)
    mounting = ["--frame-id", f"{name}/base_link", "--child-frame-id", f"{name}/base_link/imu"]
    yield RosNode(
        "static_transform_publisher", package="tf2_ros", namespace=name, arguments=mounting
    )
    if given["radio"] == "rfcomms":
        adapter = {"topic": "rx", "type": "ros_gz_interfaces/msg/Dataframe", **SIMULATED}
        yield RosNode("rssi_adapter_node", adapter, namespace=name)
