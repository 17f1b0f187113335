"""ROS parameters from settings."""

import difflib
from typing import Any

from rcl_interfaces.msg import ParameterDescriptor
from rclpy.node import Node

from rss_localization.errors import prefixed
from rss_localization.settings import SomeSettings


def read_parameters(node: Node, kind: type[SomeSettings]) -> SomeSettings:
    """Declare a read-only parameter per setting, and check the values."""
    values: dict[str, Any] = {}
    for name, spec in kind.specs().items():
        parameter = spec.parameter or name
        if not node.has_parameter(parameter):
            # Dynamic typing lets `1` stand for `1.0`, and leaves the error message to us.
            descriptor = ParameterDescriptor(
                description=spec.meaning,
                additional_constraints=spec.allowed,
                read_only=True,
                dynamic_typing=True,
            )
            node.declare_parameter(parameter, spec.default, descriptor)
        values[name] = node.get_parameter_or(parameter).value
        if name == "frequencies" and isinstance(
            values[name], int
        ):  # YAML reads a list of one as a number
            values[name] = str(values[name])
    with prefixed("parameter"):
        return kind(**values)


def warn_of_unknown_parameters(node: Node) -> None:
    """Only a warning, because a file with `/**` gives every node the others' parameters too."""
    known = list(node.get_parameters_by_prefix(""))
    for name in getattr(node, "_parameter_overrides", {}):
        if name not in known and not name.startswith("qos_overrides."):
            near = difflib.get_close_matches(name, known, n=1)
            hint = f"; did you mean {near[0]}?" if near else ""
            node.get_logger().warning(f"ignoring the unknown parameter {name}{hint}")


def comma_list(text: str) -> list[str]:
    """A parameter's parts."""
    return text.replace(",", " ").split()
