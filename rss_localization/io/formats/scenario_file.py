"""The scenario file. See docs/simulation.md."""

from importlib.resources import files
from pathlib import Path
from typing import Any

import numpy as np

from rss_localization.errors import InputError, prefixed
from rss_localization.io.formats.yaml_file import number_array, yaml_mapping
from rss_localization.settings import Settings, refuse_unknown
from rss_localization.simulation.scenario import (
    ImuSettings,
    OdometrySettings,
    RadioSettings,
    RangeSettings,
    Robot,
    RobotSettings,
    Scenario,
)
from rss_localization.site.survey import Anchors

SECTIONS: dict[str, type[Settings]] = {
    "radio": RadioSettings,
    "ranges": RangeSettings,
    "imu": ImuSettings,
    "odometry": OdometrySettings,
}
BUILT_IN = Path(str(files("rss_localization.simulation"))) / "scenarios"
LONGEST_DURATION = 36_000.0  # s
MOST_MEASUREMENTS = 20_000_000


def read_scenario(name: str | Path) -> Scenario:
    """Read a scenario file, or the built-in scenario of that name."""
    path = Path(name)
    if not path.is_file() and (built_in := BUILT_IN / f"{name}.yaml").is_file():
        path = built_in
    with yaml_mapping(path) as content:
        refuse_unknown(content, ["duration", "anchors", "walls", "robots", *SECTIONS])
        duration = float(number_array(content.get("duration"), "duration", ()))
        if not 0 < duration <= LONGEST_DURATION:
            raise InputError(f"duration is {duration}, but must be from 0 to {LONGEST_DURATION} s")
        anchors = {
            name: number_array(position, f"anchor {name}", (3,))
            for name, position in _named(content, "anchors").items()
        }
        robots = {name: _robot(name, entry) for name, entry in _named(content, "robots").items()}
        if both := anchors.keys() & robots.keys():
            raise InputError(f"{both.pop()!r} is both an anchor and a robot")
        walls = content.get("walls")
        sections: dict[str, Any] = {}
        for key, kind in SECTIONS.items():
            with prefixed(key):
                sections[key] = kind.from_mapping(content.get(key) or {})
        scenario = Scenario(
            duration,
            Anchors(tuple(anchors), np.array(list(anchors.values()))),
            number_array(walls, "walls", (-1, 4)) if walls else np.empty((0, 4)),
            robots,
            **sections,
        )
        _check_size(scenario)
        return scenario


def _named(content: dict[str, Any], key: str) -> dict[str, Any]:
    entries = content.get(key)
    if not isinstance(entries, dict) or not entries:
        raise InputError(f"{key} must hold at least one `name: ...` entry")
    for name in entries:
        if not isinstance(name, str) or not name:
            raise InputError(f"{key}: put the name that was read as {name!r} in quotes")
    return entries


def _robot(name: str, entry: object) -> Robot:
    with prefixed(f"robot {name}"):
        if not (name.isidentifier() and name.isascii()):
            raise InputError("the name must be a ROS name: letters, digits and underscores")
        if not isinstance(entry, dict):
            raise InputError("expected `name: value` pairs")
        settings = {key: value for key, value in entry.items() if key != "route"}
        route = number_array(entry.get("route"), "route", (-1, 2))
        return Robot(route, RobotSettings.from_mapping(settings))


def _check_size(scenario: Scenario) -> None:
    sources = len(scenario.anchors.ids) + len(scenario.robots) - 1
    rate = (scenario.radio.rate + scenario.ranges.rate) * sources
    rate += scenario.imu.rate + scenario.odometry.rate
    if rate * scenario.duration * len(scenario.robots) > MOST_MEASUREMENTS:
        raise InputError(f"more than {MOST_MEASUREMENTS} measurements: lower the duration or rates")
