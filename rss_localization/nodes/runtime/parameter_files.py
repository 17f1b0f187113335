"""Which part of a ROS parameter file a node gets. It does not import ROS."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import yaml

from rss_localization.errors import InputError

WILDCARDS = {"**": r"(/\w+)*", "*": r"/\w+"}

Sections = list[tuple[str, dict[str, Any]]]


def read_sections(path: Path) -> Sections:
    """Each node name or pattern in the file, with its parameters under their dotted names."""
    try:
        with path.open("rb") as file:  # so that an error names it
            return list(_sections(yaml.safe_load(file), ""))
    except (OSError, yaml.YAMLError) as error:
        raise InputError(" ".join(str(error).split())) from error


def parameters_for(sections: Sections, *names: str) -> dict[str, Any] | None:
    """What the sections give to a node with any of these full names. None: no section is for it."""
    own = [values for pattern, values in sections if any(_matches(pattern, n) for n in names)]
    return {name: value for values in own for name, value in values.items()} if own else None


def no_match(path: object, sections: Sections, name: str) -> str:
    """The warning about a file that has no section for the node `name`."""
    others = [pattern for pattern, _ in sections]
    listed = ", ".join(others[:3] + ["..."] * (len(others) > 3))
    cause = f"its sections are for {listed}" if others else "it has no ros__parameters"
    return f"the parameter file {path} has nothing for {name}: {cause}"


def _sections(tree: object, prefix: str) -> Iterator[tuple[str, dict[str, Any]]]:
    for key, branch in tree.items() if isinstance(tree, dict) else ():
        if key != "ros__parameters":
            yield from _sections(branch, f"{prefix}/{str(key).strip('/')}")
        elif isinstance(branch, dict):
            yield prefix, dict(_flattened(branch, ""))


def _flattened(tree: dict[Any, Any], prefix: str) -> Iterator[tuple[str, Any]]:
    for key, value in tree.items():
        if isinstance(value, dict):
            yield from _flattened(value, f"{prefix}{key}.")
        elif value is not None:
            yield f"{prefix}{key}", value


def _matches(pattern: str, name: str) -> bool:
    parts = (WILDCARDS.get(part, re.escape(f"/{part}")) for part in pattern.split("/") if part)
    return re.fullmatch("".join(parts), name) is not None
