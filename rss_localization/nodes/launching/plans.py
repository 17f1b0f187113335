"""What a launch file starts, as plain data, and how it reads its arguments."""

import tempfile
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ament_index_python.packages import get_package_share_directory

from rss_localization.errors import InputError
from rss_localization.nodes.runtime.parameters import expand_home

PACKAGE = "rss_localization"
TRUE, FALSE = ("true", "1", "yes", "on"), ("false", "0", "no", "off")
SIMULATED = {"use_sim_time": True}
SAVING_TIME = 1800.0  # s; launch would otherwise kill a process 10 s after Ctrl-C

Arguments = dict[str, tuple[str, str]]  # the default and the description, by name
Given = Mapping[str, str]  # the launch configurations
Substitute = Callable[[str], str]  # fills in $(var ...), $(find-pkg-share ...) and the like


@dataclass(frozen=True, kw_only=True)
class Process:
    """Something to start."""

    then: Sequence["Process"] = ()  # these start once it has succeeded
    required: bool = False  # its failure stops the launch
    ending: str = ""  # if set, its success stops the launch too, with this reason
    stop_time: float = 0.0  # s that it may take to save its work; 0: it has none


@dataclass(frozen=True)
class Command(Process):
    """A program that is not started as a node."""

    words: Sequence[str]
    environment: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class RosNode(Process):
    """A node, whose `parameters` override its `files`."""

    executable: str
    parameters: Mapping[str, Any] = field(default_factory=dict)
    files: Sequence[str] = ()
    package: str = PACKAGE
    name: str = ""
    namespace: str = ""
    remappings: Mapping[str, str] = field(default_factory=dict)
    arguments: Sequence[str] = ()
    respawn: bool = False


Plan = Callable[[Given, Substitute], Sequence[Process]]


def node_names(nodes: Sequence[RosNode]) -> str:
    """As the parameter `wait_for` takes them."""
    return ",".join(f"{n.namespace}/{n.name or n.executable}".lstrip("/") for n in nodes)


def shared_file(*parts: str) -> str:
    """The path of an installed file of this package."""
    return str(Path(get_package_share_directory(PACKAGE), *parts))


def flag(given: Given, name: str) -> bool:
    """An argument that is true or false."""
    if (word := given[name].lower()) not in TRUE + FALSE:
        raise InputError(f"{name} is {given[name]!r}, but must be true or false")
    return word in TRUE


def positive(given: Given, name: str) -> float:
    """An argument that is a number above 0."""
    try:
        if 0 < (value := float(given[name])) < float("inf"):
            return value
    except ValueError:
        pass
    raise InputError(f"{name} is {given[name]!r}, but must be a number above 0")


def output_folder(given: Given, name: str) -> Path:
    """The argument `output`, or else a temporary folder. It exists afterwards."""
    folder = Path(expand_home(given["output"]) or tempfile.mkdtemp(prefix=f"rss-loc-{name}-"))
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"output: cannot make the folder {folder}: {error.strerror}") from error
    return folder


def existing_file(given: Given, name: str) -> Path:
    """An argument that names a file."""
    if not (path := Path(expand_home(given[name]))).is_file():
        raise InputError(f"{name}: no file {given[name]!r}")
    return path
