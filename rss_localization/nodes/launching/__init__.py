"""What the launch files share."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import yaml
from ament_index_python.packages import get_package_prefix, get_package_share_directory
from launch.actions import (
    DeclareLaunchArgument,
    ExecuteProcess,
    OpaqueFunction,
    RegisterEventHandler,
    Shutdown,
)
from launch.event_handlers import OnProcessExit
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from launch import Action, LaunchContext, LaunchDescription
from rss_localization.nodes.runtime.parameters import comma_list
from rss_localization.nodes.settings.estimators import MemberSettings, PoseNodeSettings
from rss_localization.tracking import TrackerSettings

PACKAGE = "rss_localization"
SPECS = MemberSettings.specs() | PoseNodeSettings.specs() | TrackerSettings.specs()
TOPICS = ("rssi", "ranges", "imu", "odom")


def shared_file(*parts: str) -> str:
    """The path of an installed file of this package."""
    return str(Path(get_package_share_directory(PACKAGE), *parts))


def node(
    executable: str, *files: str, options: dict[str, Any] | None = None, **values: Any
) -> Node:
    """One of our nodes, with parameters from `files` and then from `values`."""
    typed = {
        name: ParameterValue(value, value_type=str) if isinstance(value, str) else value
        for name, value in values.items()
    }
    parameters = [*files, typed]
    return Node(
        package=PACKAGE,
        executable=executable,
        parameters=parameters,
        output="screen",
        **options or {},
    )


def command(*words: object) -> ExecuteProcess:
    """A run of `rss-loc`."""
    program = Path(get_package_prefix(PACKAGE), "lib", PACKAGE, "rss-loc")
    return ExecuteProcess(cmd=[str(word) for word in (program, *words)], output="screen")


def after(first: Action, *then: Action) -> RegisterEventHandler:
    """Go on once the process `first` has succeeded, and stop the launch if it fails."""

    def on_exit(event: Any, context: LaunchContext) -> list[Action]:
        if context.is_shutdown:
            return []
        return [Shutdown(reason="a step failed")] if event.returncode else list(then)

    return RegisterEventHandler(OnProcessExit(target_action=first, on_exit=on_exit))


def configurable_node(
    executable: str,
    config: str,
    names: Sequence[str],
    *,
    per_robot: bool = False,
    arguments: dict[str, tuple[str, str]] | None = None,
    beside: Callable[[dict[str, str]], list[Action]] = lambda _: [],
) -> LaunchDescription:
    """A launch of a node, or of one for each of `robots`.

    An argument in `names` overrides the parameter file only if it is given. `arguments` are
    further ones, and `beside` makes further actions from the values of all.
    """

    def create(context: LaunchContext) -> list[Action]:
        given = context.launch_configurations
        values = {
            name: given[name]
            if isinstance(SPECS[name].default, str)
            else yaml.safe_load(given[name])
            for name in names
            if given[name]
        }
        if given["use_sim_time"]:
            values["use_sim_time"] = given["use_sim_time"].lower() == "true"
        remappings = [(topic, given[f"{topic}_topic"]) for topic in TOPICS]
        spaces = comma_list(given["robots"]) if per_robot else [given["namespace"]]
        if not spaces or (len(spaces) > 1 and given.get("member")):
            raise ValueError("give robots:=NAME,NAME,... and set member for one robot only")
        if not Path(given["params_file"]).is_file():
            raise FileNotFoundError(f"params_file: no file {given['params_file']}")
        options = [{"namespace": space or None, "remappings": remappings} for space in spaces]
        nodes = [node(executable, given["params_file"], options=own, **values) for own in options]
        return [*nodes, *([after(nodes[0]), *others] if (others := beside(given)) else [])]

    usual = {name: ("", SPECS[name].meaning) for name in names}
    usual["params_file"] = shared_file("config", config), "A ROS parameter file."
    if per_robot:
        usual["robots"] = "", "The robots' namespaces, with commas between."
    else:
        usual["namespace"] = "", "The robot's namespace."
    usual["use_sim_time"] = "", "true for a simulator or a bag."
    usual |= {f"{topic}_topic": (topic, f"Where to find {topic}.") for topic in TOPICS}
    return launch_with(usual | (arguments or {}), create)


def launch_with(
    arguments: dict[str, tuple[str, str]], create: Callable[[LaunchContext], list[Action]]
) -> LaunchDescription:
    """Declare arguments, each with its default and its description, and then `create` the rest."""
    declared = [
        DeclareLaunchArgument(name, default_value=default, description=description)
        for name, (default, description) in arguments.items()
    ]
    return LaunchDescription([*declared, OpaqueFunction(function=create)])
