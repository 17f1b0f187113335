"""Runs a plan under `ros2 launch`."""

from typing import Any

from launch.actions import (
    DeclareLaunchArgument,
    ExecuteProcess,
    GroupAction,
    OpaqueFunction,
    RegisterEventHandler,
    Shutdown,
)
from launch.event_handlers import OnProcessExit
from launch.frontend.parse_substitution import parse_substitution
from launch.logging import get_logger
from launch.utilities import perform_substitutions
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from launch import Action, LaunchContext, LaunchDescription
from rss_localization.errors import showing_warnings
from rss_localization.nodes.launching.plans import (
    PACKAGE,
    Arguments,
    Command,
    Plan,
    Process,
    RosNode,
)

RESPAWN_DELAY = 2.0  # s, as in nav2


def describe(arguments: Arguments, plan: Plan) -> LaunchDescription:
    """A launch file that declares `arguments`, and starts what `plan` makes of their values."""

    def create(context: LaunchContext) -> list[Action]:
        def substitute(text: str) -> str:
            return str(perform_substitutions(context, parse_substitution(text)))

        with showing_warnings(get_logger(PACKAGE).warning):
            processes = plan(context.launch_configurations, substitute)
        return [action for process in processes for action in _actions(process)]

    declared = [
        DeclareLaunchArgument(name, default_value=default, description=description)
        for name, (default, description) in arguments.items()
    ]
    # Outside a group, our defaults would replace those of every file that is included later.
    return LaunchDescription([GroupAction([*declared, OpaqueFunction(function=create)])])


def _actions(process: Process) -> list[Action]:
    """The process, after the handler of its exit."""

    def on_exit(event: Any, context: LaunchContext) -> list[Action]:
        if context.is_shutdown:
            return []
        if event.returncode:
            return [Shutdown(reason="a step failed")]
        if process.ending:
            return [Shutdown(reason=process.ending)]
        return [action for later in process.then for action in _actions(later)]

    start = _start(process)
    if not (process.required or process.ending or process.then):
        return [start]
    return [RegisterEventHandler(OnProcessExit(target_action=start, on_exit=on_exit)), start]


def _start(process: Process) -> Action:
    patience = {"sigterm_timeout": str(process.stop_time)} if process.stop_time else {}
    if isinstance(process, Command):
        environment = dict(process.environment) or None
        return ExecuteProcess(
            cmd=list(process.words), additional_env=environment, output="screen", **patience
        )
    assert isinstance(process, RosNode)
    # Untyped text would be parsed again, and a frame named 1 would become a number.
    typed = {
        name: ParameterValue(value, value_type=str) if isinstance(value, str) else value
        for name, value in process.parameters.items()
    }
    return Node(
        package=process.package,
        executable=process.executable,
        name=process.name or None,
        namespace=process.namespace or None,
        parameters=[*process.files, *([typed] if typed else [])],
        remappings=list(process.remappings.items()),
        arguments=list(process.arguments),
        respawn=process.respawn,
        respawn_delay=RESPAWN_DELAY,
        output="screen",
        **patience,
    )
