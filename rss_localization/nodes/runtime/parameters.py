"""ROS parameters from settings."""

import difflib
import os
import sys
from contextlib import suppress
from itertools import pairwise
from pathlib import Path
from typing import Any

from rcl_interfaces.msg import ParameterDescriptor
from rclpy.node import Node

from rss_localization.errors import InputError, prefixed, warn
from rss_localization.nodes.runtime.parameter_files import no_match, parameters_for, read_sections
from rss_localization.settings import SomeSettings, Spec

PATHS = {  # every parameter that names a file, with its place in `check_outputs`
    **dict.fromkeys(("site", "scenario", "recording"), "inputs"),
    **dict.fromkeys(("pose_file", "plot", "output", "report"), "files"),
    "learned_site": "sites",
    "tracks": "folders",
}
NULL = ("null", "Null", "NULL", "~")


def read_parameters(node: Node, kind: type[SomeSettings]) -> SomeSettings:
    """Declare a read-only parameter per setting, and check the values."""
    _warn_of_files_for_others(node)  # first, as it may be why a required value is missing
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
        values[name] = _as_meant(name, spec, node.get_parameter_or(parameter).value)
    with prefixed("parameter"):
        return kind(**values)


def check_files(node: Node, **changed: str) -> None:
    """Refuse an output among the node's parameters that cannot be written, or is another's file.

    `run_node` calls it for each node but one that sets `checks_own_files`.
    """
    given = {name: node.get_parameter(name).value for name in PATHS if node.has_parameter(name)}
    given = {name: expand_home(path) for name, path in (given | changed).items() if path}
    if all(PATHS[name] == "inputs" for name in given):
        return
    from rss_localization.io.outputs import check_outputs, is_site  # late, as it loads SciPy

    if "learned_site" in given and is_site(Path(given.get("site", ""))):
        del given["site"]  # learning may replace it, and no other output lands on a site
    places: dict[str, Any] = {"inputs": parameter_files()}
    for name, path in given.items():
        places.setdefault(PATHS[name], []).append(path)
    check_outputs(**places)
    for site in map(Path, places.get("sites", ())):
        if site.exists() and site.stat().st_size and not is_site(site):
            raise InputError(f"{site}: exists, and is not a site file: set another name")


def parameter_files() -> list[str]:
    """Those on the command line."""
    return [value for option, value in pairwise(sys.argv) if option == "--params-file"]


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


def expand_home(path: str) -> str:
    """A shell leaves the ~ in `name:=~/file` as it is, and so does a parameter file."""
    return os.path.expanduser(path)  # noqa: PTH111, as Path's raises for an unknown user


def _as_meant(name: str, spec: Spec, value: Any) -> Any:
    if name in ("frequencies", "floor") and isinstance(value, int):  # text that YAML took for one
        return str(value)
    if not isinstance(value, str):
        return value
    if spec.default is None and value in NULL:  # a dump's "unset", which ROS reads back as text
        return None
    if name.endswith(("_frame", "frame_id")):  # as tf2 does
        return value.lstrip("/")
    return expand_home(value) if name in (*PATHS, "maps", "password_file", "ca_file") else value


def _warn_of_files_for_others(node: Node) -> None:
    """ROS itself ignores a file whose sections have another name or namespace."""
    name = f"{node.get_namespace().rstrip('/')}/{node.get_name()}"
    for path in parameter_files():
        with suppress(InputError):  # ROS has read it, and takes a little more than PyYAML does
            if parameters_for(sections := read_sections(Path(path)), name) is None:
                warn(no_match(path, sections, name))
