"""localization.launch.py: what nav2_bringup's localization_launch.py starts, with us for AMCL."""

from dataclasses import replace
from typing import Any

import yaml

from rss_localization.errors import InputError, prefixed, warn
from rss_localization.nodes.launching.estimators import TOPIC_ARGUMENTS, input_remappings
from rss_localization.nodes.launching.plans import Given, RosNode, Substitute, existing_file, flag
from rss_localization.nodes.runtime.parameter_files import no_match, parameters_for, read_sections
from rss_localization.nodes.runtime.parameters import expand_home

NO_EFFECT = "Accepted for nav2's sake. Each node runs as a process of its own."
ARGUMENTS = {
    "site": ("", "A site file or an anchors table. Required, here or in params_file."),
    "map": ("", "A map's YAML file. Default: map_server's yaml_filename in params_file."),
    "params_file": ("", "nav2's parameter file. It may have a section for tracker_node."),
    "namespace": ("", "The robot's namespace, which also holds its tf and tf_static."),
    "use_sim_time": ("false", "true for a simulator or a bag."),
    "autostart": ("true", "false: wait for the lifecycle manager to be told to start."),
    "use_respawn": ("False", "true: start a node again when it has died."),
    "log_level": ("info", "Of all three nodes."),
    "use_composition": ("False", NO_EFFECT),
    "use_intra_process_comms": ("False", NO_EFFECT),
    "container_name": ("nav2_container", NO_EFFECT),
    **TOPIC_ARGUMENTS,
}
TRACKER, MAP_SERVER, MANAGER = "tracker_node", "map_server", "lifecycle_manager_localization"
TRACKER_DEFAULTS = {"amcl_pose": True, "use_map_topic": True, "correction_time": 1.0}
TRACKER_DEFAULTS |= {"tf_floor_height": False}  # a costmap drops obstacles above about 2 m in `map`
FROM_AMCL = {
    "global_frame_id": "map_frame",
    "odom_frame_id": "odom_frame",
    "base_frame_id": "base_frame",
    "tf_broadcast": "publish_tf",
    "transform_tolerance": "transform_tolerance",
    "set_initial_pose": "set_initial_pose",
    **{f"initial_pose.{part}": f"initial_pose.{part}" for part in ("x", "y", "z", "yaw")},
}
NAMESPACED_TF = {"/tf": "tf", "/tf_static": "tf_static"}
# slam_toolbox has a `pose`, and AMCL's `particle_cloud`, which nav2's RViz takes, is another type.
OUT_OF_THE_WAY = {"pose": "rss/pose", "particle_cloud": "rss/particle_cloud"}

Values = dict[str, Any]


def plan(given: Given, substitute: Substitute) -> list[RosNode]:
    """The map server, the tracker and their lifecycle manager."""
    # Up to Kilted, nav2's bringup pushes the namespace and also passes it. Later it only passes it.
    pushed, namespace = given.get("ros_namespace", "").rstrip("/"), given["namespace"].strip("/")
    if pushed.endswith(f"/{namespace}"):
        namespace = ""
    configured = _configured(given, substitute, f"{pushed}/{namespace}".rstrip("/"))
    respawn = flag(given, "use_respawn")
    # The manager revives a node only through a bond. It wants one from all of its nodes or from
    # none, and the tracker keeps none. So a tracker that may respawn has to start itself.
    managed = {"node_names": [MAP_SERVER]}
    unbonded = {"node_names": [MAP_SERVER, TRACKER], "bond_timeout": 0.0}
    managing = {"autostart": flag(given, "autostart"), **(managed if respawn else unbonded)}
    nodes = (
        _map_server(given, configured[MAP_SERVER], respawn),
        _tracker(given, configured["amcl"], configured[TRACKER], respawn),
        RosNode(
            "lifecycle_manager",
            configured[MANAGER] | managing,
            package="nav2_lifecycle_manager",
            name=MANAGER,
        ),
    )
    return [
        replace(
            node,
            parameters={**node.parameters, "use_sim_time": flag(given, "use_sim_time")},
            namespace=namespace,
            arguments=["--ros-args", "--log-level", given["log_level"]],
        )
        for node in nodes
    ]


def _configured(given: Given, substitute: Substitute, space: str) -> dict[str, Values]:
    """Each node's part of the file. nav2's files leave the namespace out, and dumps have it."""
    names = TRACKER, "amcl", MAP_SERVER, MANAGER
    if not given["params_file"]:
        return {name: {} for name in names}
    path = existing_file(given, "params_file")
    with prefixed("params_file"):
        sections = [(_filled(key, substitute), values) for key, values in read_sections(path)]
    found = {name: parameters_for(sections, f"/{name}", f"{space}/{name}") for name in names}
    if found[TRACKER] is None and found["amcl"] is None:
        warn(no_match(path, sections, f"{TRACKER} or amcl"))
    return {
        name: {key: _filled(value, substitute) for key, value in (values or {}).items()}
        for name, values in found.items()
    }


def _filled(value: Any, substitute: Substitute) -> Any:
    """As in nav2, a value may hold substitutions, and its type is that of their result."""
    if not (isinstance(value, str) and "$(" in value):
        return value
    text = substitute(value)
    return text and yaml.safe_load(text)


def _map_server(given: Given, own: Values, respawn: bool) -> RosNode:
    """With no map it waits for its load_map service, and the tracker does without walls."""
    file = existing_file(given, "map") if given["map"] else own.get("yaml_filename", "")
    return RosNode(
        MAP_SERVER,
        own | {"yaml_filename": expand_home(str(file))},
        package="nav2_map_server",
        name=MAP_SERVER,
        remappings=NAMESPACED_TF,
        respawn=respawn,
    )


def _tracker(given: Given, amcl: Values, own: Values, respawn: bool) -> RosNode:
    inherited = {ours: amcl[theirs] for theirs, ours in FROM_AMCL.items() if theirs in amcl}
    values = TRACKER_DEFAULTS | inherited | own | {"autostart": respawn}
    if given["site"]:
        values["site"] = given["site"]
    if not values.get("site"):
        raise InputError("site is not set: give site:= a site file or an anchors table")
    existing_file({"site": str(values["site"])}, "site")  # or nav2 would wait for us for ever
    topics = input_remappings(given) | {"map": amcl.get("map_topic", "map")}
    remappings = NAMESPACED_TF | OUT_OF_THE_WAY | topics
    return RosNode(TRACKER, values, name=TRACKER, remappings=remappings, respawn=respawn)
