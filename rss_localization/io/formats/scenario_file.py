"""The scenario file. See docs/simulation.md."""

from importlib.resources import files
from pathlib import Path
from typing import Any

import numpy as np

from rss_localization.arrays import Floats
from rss_localization.errors import InputError, prefixed
from rss_localization.io.formats.yaml_file import number_array, yaml_mapping
from rss_localization.settings import Settings, refuse_unknown
from rss_localization.simulation.scenario import (
    BarometerSettings,
    ImuSettings,
    OdometrySettings,
    RadioSettings,
    RangeSettings,
    Robot,
    RobotSettings,
    Scenario,
)
from rss_localization.site.building import MOST_FLOORS
from rss_localization.site.calibration.layout_checks import check_count, check_extent
from rss_localization.site.survey import Anchors

SECTIONS: dict[str, type[Settings]] = {
    "radio": RadioSettings,
    "ranges": RangeSettings,
    "imu": ImuSettings,
    "odometry": OdometrySettings,
    "barometer": BarometerSettings,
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
        refuse_unknown(content, ["duration", "floors", "anchors", "walls", "robots", *SECTIONS])
        duration = float(number_array(content.get("duration"), "duration", ()))
        if not 0 < duration <= LONGEST_DURATION:
            raise InputError(f"duration is {duration}, but must be from 0 to {LONGEST_DURATION} s")
        anchors = {
            name: number_array(position, f"anchor {name}", (3,))
            for name, position in _named(content, "anchors").items()
        }
        floors = _floors(content)
        robots = {
            name: _robot(name, entry, floors) for name, entry in _named(content, "robots").items()
        }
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
            floors=floors,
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


def _floors(content: dict[str, Any]) -> dict[str, float]:
    if not content.get("floors"):
        return {}
    if not isinstance(entries := content["floors"], dict) or not 1 < len(entries) <= MOST_FLOORS:
        raise InputError(f"floors must hold from 2 to {MOST_FLOORS} `name: z` entries")
    floors = {str(name): float(number_array(z, f"floor {name}", ())) for name, z in entries.items()}
    return dict(sorted(floors.items(), key=lambda entry: entry[1]))


def _elevations(route: list[list[Any]], floors: dict[str, float]) -> Floats:
    """A waypoint with no floor is on that of the one before, and the first on the lowest."""
    name, elevations = next(iter(floors)), []
    for waypoint in route:
        if (name := str(waypoint[2]) if len(waypoint) > 2 else name) not in floors:
            raise InputError(f"route: there is no floor {name!r}")
        elevations.append(floors[name])
    return np.array(elevations)


def _robot(name: str, entry: object, floors: dict[str, float]) -> Robot:
    with prefixed(f"robot {name}"):
        if not (name.isidentifier() and name.isascii()):
            raise InputError("the name must be a ROS name: letters, digits and underscores")
        if not isinstance(entry, dict):
            raise InputError("expected `name: value` pairs")
        settings = {key: value for key, value in entry.items() if key != "route"}
        given, elevations = entry.get("route"), None
        if floors and isinstance(given, list) and all(isinstance(at, list) for at in given):
            elevations = _elevations(given, floors)
            given = [at[:2] if len(at) == 3 else at for at in given]
        route = number_array(given, "route", (-1, 2))
        return Robot(route, RobotSettings.from_mapping(settings), elevations)


def _check_size(scenario: Scenario) -> None:
    check_count(np.bincount(scenario.floor_at(scenario.anchors.positions[:, 2])).max())
    check_extent("anchors", scenario.anchors.positions[:, :2])
    sources = len(scenario.anchors.ids) + len(scenario.robots) - 1
    rate = (scenario.radio.rate + scenario.ranges.rate) * sources
    rate += scenario.imu.rate + scenario.odometry.rate + scenario.barometer.rate
    if rate * scenario.duration * len(scenario.robots) > MOST_MEASUREMENTS:
        raise InputError(f"more than {MOST_MEASUREMENTS} measurements: lower the duration or rates")
