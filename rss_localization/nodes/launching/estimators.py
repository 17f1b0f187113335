"""tracker.launch.py and team.launch.py: pose nodes, set up by a file and by arguments."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from rss_localization.errors import InputError
from rss_localization.nodes.launching.plans import (
    Arguments,
    Given,
    RosNode,
    existing_file,
    flag,
    shared_file,
)
from rss_localization.nodes.runtime.parameters import comma_list
from rss_localization.nodes.settings.estimators import MemberSettings, PoseNodeSettings
from rss_localization.tracking import TrackerSettings

SPECS = MemberSettings.specs() | PoseNodeSettings.specs() | TrackerSettings.specs()
TOPICS = ("rssi", "ranges", "imu", "odom", "fix")
TOPIC_ARGUMENTS = {f"{topic}_topic": (topic, f"Where to find {topic}.") for topic in TOPICS}
NAMESPACE_ARGUMENT = {"namespace": ("", "The robot's namespace.")}

COMMON = ("site", "height", "filter", "motion", "map_frame")
TRACKER = (*COMMON, "odom_frame", "base_frame", "publish_tf", "autostart")
MEMBER = (*COMMON, "member", "range_noise", "publish_tf")


def pose_node_arguments(names: Sequence[str], config: str) -> Arguments:
    """An argument for each of the parameters `names`, and those of every pose node."""
    return {
        **{name: ("", SPECS[name].meaning) for name in names},
        "params_file": (shared_file("config", config), "A ROS parameter file."),
        "use_sim_time": ("", "true for a simulator or a bag."),
        **TOPIC_ARGUMENTS,
    }


def pose_node(executable: str, names: Sequence[str], given: Given) -> RosNode:
    """An argument in `names` overrides the parameter file only if it is given."""
    values = {name: _value(given, name) for name in names if given[name]}
    if given["use_sim_time"]:
        values["use_sim_time"] = flag(given, "use_sim_time")
    files = [str(existing_file(given, "params_file"))]
    return RosNode(executable, values, files, remappings=input_remappings(given))


def input_remappings(given: Given) -> dict[str, str]:
    """Where the `TOPIC_ARGUMENTS` say that the sensors are."""
    return {topic: given[f"{topic}_topic"] for topic in TOPICS}


def tracker_arguments() -> Arguments:
    """Of tracker.launch.py."""
    return pose_node_arguments(TRACKER, "tracker.yaml") | NAMESPACE_ARGUMENT


def plan_tracker(given: Given, *_: object) -> list[RosNode]:
    """One tracker."""
    return [replace(pose_node("tracker_node", TRACKER, given), namespace=given["namespace"])]


def team_arguments() -> Arguments:
    """Of team.launch.py."""
    robots = {"robots": ("", "The robots' namespaces, with commas between.")}
    return pose_node_arguments(MEMBER, "cooperative.yaml") | robots


def plan_team(given: Given, *_: object) -> list[RosNode]:
    """A member in each robot's namespace."""
    robots = comma_list(given["robots"])
    if not robots or (len(robots) > 1 and given["member"]):
        raise InputError("give robots:=NAME,NAME,... and set member for one robot only")
    member = pose_node("cooperative_node", MEMBER, given)
    return [replace(member, namespace=robot) for robot in robots]


def _value(given: Given, name: str) -> Any:
    """The node checks its range."""
    if isinstance(SPECS[name].default, bool):
        return flag(given, name)
    if isinstance(SPECS[name].default, str):
        return given[name]
    try:
        return float(given[name])
    except ValueError:
        raise InputError(f"{name} is {given[name]!r}, but must be {SPECS[name].allowed}") from None
