"""gazebo.launch.py and `make gazebo`: the shipped world, and its robots' nodes."""

import os
import shutil
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import yaml
from ament_index_python.packages import get_packages_with_prefixes

from rss_localization.errors import InputError, warn
from rss_localization.io.atomic import write_text
from rss_localization.io.formats.scenario_file import read_scenario
from rss_localization.io.outputs import store_site
from rss_localization.nodes.launching.plans import (
    SAVING_TIME,
    SIMULATED,
    Command,
    Given,
    Process,
    RosNode,
    existing_file,
    flag,
    node_names,
    output_folder,
    positive,
    shared_file,
)
from rss_localization.nodes.runtime.parameters import comma_list, expand_home
from rss_localization.simulation.floor_plan import rasterise
from rss_localization.simulation.simulator import simulate_survey
from rss_localization.site.calibration.calibrate import calibrate

ARGUMENTS = {
    "radio": ("rfcomms", "rfcomms: Gazebo's own. walls: ours, with walls and shadowing."),
    "site": ("", "A site file. Default: the world's anchors, and with walls a simulated survey."),
    "team": ("false", "true: the robots also use each other."),
    "imu_only": ("", "Robots that get no odometry, with commas between."),
    "drive": ("true", "false: leave cmd_vel to you, and run until Ctrl-C."),
    "duration": ("60", "Simulated seconds to drive for."),
    "record": ("", "A bag to write. Default: none."),
    "output": ("", "A folder for the report and the tracks. Default: a temporary one."),
    "gui": ("true", "false: run Gazebo's server alone."),
    "rviz": ("", "Whether to start RViz. Default: as gui."),
}
RECORDED = "^/(clock|tf|tf_static|[^/]+/(rssi|imu|odom|truth|odometry/rss))$"
POSE_RATE = 10.0  # Hz; each scan gives a pose as well
SKIP = 10.0  # s that are not scored: a robot has no heading until it has driven


def plan(given: Given, *_: object) -> list[Process]:
    """Gazebo starts when the nodes run, so that a slow machine gives the same drive."""
    robots = list(read_scenario(scenario := shared_file("gazebo", "radios.yaml")).robots)
    anchors = shared_file("gazebo", "anchors.csv")
    duration = positive(given, "duration")
    radio, paced = [*_radio(given, robots, anchors, scenario)], list[RosNode]()
    if flag(given, "drive"):
        route = {"scenario": scenario, "duration": duration}
        paced.append(RosNode("route_node", route, ending="the drive has ended"))
    gazebo, entries = _gazebo(given), _bridge_entries(given, robots)
    others = [*map(_imu_mounting, robots), *_recorder(given), *_rviz(given)]

    out = output_folder(given, "gazebo")
    site = _site(given, anchors, scenario, out)
    paced += [_localizer(given, name, site) for name in robots]
    write_text(bridge := out / "bridged_topics.yaml", yaml.safe_dump(entries))
    scoring = {"robots": ",".join(robots), "site": site, "skip": min(SKIP, duration / 2)}
    scoring |= {"tracks": str(out), "report": str(out / "report.html")}
    nodes = [*radio, *paced, RosNode("evaluator_node", scoring, stop_time=SAVING_TIME)]
    gate = RosNode("gate_node", {"wait_for": node_names(nodes)}, then=[gazebo])
    # The real bridge ignores wait_for.
    bridging = {"config_file": str(bridge), "wait_for": node_names(paced)}
    nodes.append(RosNode("parameter_bridge", bridging, package="ros_gz_bridge"))
    return [*(replace(node, required=True) for node in nodes), *others, gate]


def _gazebo(given: Given) -> Command:
    if not (shutil.which("gz") and "ros_gz_bridge" in get_packages_with_prefixes()):
        raise InputError("no Gazebo or no bridge: install ros-$ROS_DISTRO-ros-gz, or `make gazebo`")
    headless = [] if flag(given, "gui") else ["-s"]
    folders = filter(None, (os.environ.get("GZ_SIM_RESOURCE_PATH"), shared_file("gazebo")))
    return Command(
        ["gz", "sim", "-r", *headless, shared_file("gazebo", "floor.sdf")],
        {"GZ_SIM_RESOURCE_PATH": os.pathsep.join(folders)},
        ending="Gazebo has closed",
    )


def _bridge_entries(given: Given, robots: Sequence[str]) -> list[dict[str, object]]:
    """Those of bridge.yaml, less the odometry of the robots that are to have none."""
    names = comma_list(given["imu_only"])
    if unknown := [name for name in names if name not in robots]:
        raise InputError(f"imu_only: no robot {unknown[0]!r} among {', '.join(robots)}")
    left_out = {f"/model/{name}/{topic}" for name in names for topic in ("odometry", "tf")}
    entries = yaml.safe_load(Path(shared_file("gazebo", "bridge.yaml")).read_bytes())
    return [entry for entry in entries if entry["gz_topic_name"] not in left_out]


def _radio(given: Given, robots: Sequence[str], anchors: str, scenario: str) -> Iterator[RosNode]:
    if given["radio"] == "walls":
        yield RosNode("simulator_node", {"scenario": scenario, "follow": True})
    elif given["radio"] == "rfcomms":
        pings = {"site": anchors, "robots": ",".join(robots), **SIMULATED}
        yield RosNode("gazebo_ping_node", pings)
        # Gazebo stamps the frames, so the adapters are spared /clock.
        adapter = {"topic": "rx", "type": "ros_gz_interfaces/msg/Dataframe"}
        yield from (RosNode("rssi_adapter_node", adapter, namespace=name) for name in robots)
    else:
        raise InputError(f"radio is {given['radio']!r}, but must be rfcomms or walls")


def _site(given: Given, anchors: str, scenario: str, out: Path) -> str:
    """RFComms is path loss alone. Walls and shadowing call for a survey, as in a real building."""
    if given["site"]:
        return str(existing_file(given, "site"))
    if given["radio"] == "rfcomms":
        return anchors
    world = read_scenario(scenario)
    site = calibrate(world.anchors, simulate_survey(world), rasterise(world)).site
    store_site(path := out / "site.npz", site)
    return str(path)


def _localizer(given: Given, name: str, site: str) -> RosNode:
    frames = {"odom_frame": f"{name}/odom", "base_frame": f"{name}/base_link"}
    values = {"site": site, "height": 0.0, "frequency": POSE_RATE, **frames, **SIMULATED}
    executable = "cooperative_node" if flag(given, "team") else "tracker_node"
    return RosNode(executable, values, namespace=name)


def _imu_mounting(name: str) -> RosNode:
    frames = ["--frame-id", f"{name}/base_link", "--child-frame-id", f"{name}/base_link/imu"]
    return RosNode(
        "static_transform_publisher", package="tf2_ros", namespace=name, arguments=frames
    )


def _recorder(given: Given) -> Iterator[Command]:
    if given["record"]:
        if (bag := Path(expand_home(given["record"]))).exists():
            raise InputError(f"record: {bag} already exists")
        words = ["ros2", "bag", "record", "--output", str(bag), "--regex", RECORDED]
        yield Command(words, required=True, stop_time=SAVING_TIME)


def _rviz(given: Given) -> Iterator[RosNode]:
    if not flag(given, "rviz" if given["rviz"] else "gui"):
        return
    if "rviz2" in get_packages_with_prefixes():
        view = ["-d", shared_file("config", "gazebo.rviz")]
        yield RosNode("rviz2", SIMULATED, package="rviz2", arguments=view)
    else:
        warn("going on without RViz: install ros-$ROS_DISTRO-rviz2, or give rviz:=false")
