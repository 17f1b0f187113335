"""replay.launch.py: a tracker, and what plays a recording to it."""

from dataclasses import replace
from pathlib import Path

from rss_localization.errors import InputError
from rss_localization.io.bags import is_bag, storage_files
from rss_localization.nodes.launching.bag_topics import recorded_topics
from rss_localization.nodes.launching.estimators import (
    COMMON,
    NAMESPACE_ARGUMENT,
    pose_node,
    pose_node_arguments,
)
from rss_localization.nodes.launching.plans import (
    Arguments,
    Command,
    Given,
    Process,
    RosNode,
    flag,
    positive,
)
from rss_localization.nodes.runtime.parameter_files import parameters_for, read_sections
from rss_localization.nodes.runtime.parameters import expand_home

PARAMETERS = (*COMMON, "odom_frame", "base_frame")
# What the bag may hold of an earlier run goes under /bag, where it fights nothing.
RECORDED_TF = ("tf", "tf_static")
RECORDED_OUTPUTS = ("odometry/rss", "pose", "amcl_pose", "status", "particle_cloud")
CLOCK_RATE = "100"  # Hz
DELAY = "3"  # s, for the tracker to start and to find the player


def arguments() -> Arguments:
    """Of replay.launch.py."""
    return {
        **pose_node_arguments(PARAMETERS, "tracker.yaml"),
        **NAMESPACE_ARGUMENT,
        "bag": ("", "A ROS 2 bag, or a folder of tables."),
        "rate": ("1.0", "How many times faster than it was recorded."),
        "loop": ("false", "true: play a bag again and again."),
        "use_sim_time": ("true", "Leave this true."),
    }


def plan(given: Given, *_: object) -> list[Process]:
    """The launch ends with the recording."""
    path, space = Path(expand_home(given["bag"])), given["namespace"]
    if not (given["bag"] and path.exists()):
        raise InputError(f"bag: no bag or folder of tables at {given['bag']!r}")
    tracker = replace(pose_node("tracker_node", PARAMETERS, given), namespace=space, required=True)
    if is_bag(path):
        tf_filter = RosNode("tf_filter_node", {"map_frame": _map_frame(tracker)})
        return [tracker, tf_filter, _bag_player(path, given)]
    if flag(given, "loop"):
        raise InputError("loop needs a bag: make one with rss-loc convert --to sqlite")
    values = {"recording": str(path), "speed": positive(given, "rate"), "wait_for": "tracker_node"}
    return [
        tracker,
        RosNode("player_node", values, namespace=space, ending="the tables have ended"),
    ]


def _map_frame(tracker: RosNode) -> str:
    """The filter must drop the very transform that the tracker publishes."""
    name = "/" + f"{tracker.namespace}/{tracker.executable}".strip("/")
    from_file = parameters_for(read_sections(Path(tracker.files[0])), name) or {}
    return str({**from_file, **tracker.parameters}.get("map_frame", "map"))


def _bag_player(path: Path, given: Given) -> Command:
    if storage_files(path)[0].suffix == ".bag":
        raise InputError(f"bag: {path} is of ROS 1: convert it with rss-loc convert --to sqlite")
    words = ["ros2", "bag", "play", str(path), "--rate", str(positive(given, "rate"))]
    if "/clock" not in recorded_topics(path):  # a bag from a simulator brings its own
        words += ["--clock", CLOCK_RATE]
    if flag(given, "loop"):
        words += ["--loop"]
    outputs = (f"{given['namespace'].strip('/')}/{name}".lstrip("/") for name in RECORDED_OUTPUTS)
    remappings = [f"/{name}:=/bag/{name}" for name in (*RECORDED_TF, *outputs)]
    words += ["--delay", DELAY, "--disable-keyboard-controls", "--remap", *remappings]
    return Command(words, ending="the bag has ended")
