"""Turns a scenario into recordings and a survey."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rss_localization.arrays import Floats
from rss_localization.measurements import Measurement, Range, Rssi
from rss_localization.models.geometry import wrap
from rss_localization.simulation.floor_plan import survey_points
from rss_localization.simulation.motion_sensors import sense_imu, sense_odometry, sense_pressure
from rss_localization.simulation.radio_world import RadioWorld
from rss_localization.simulation.scenario import Robot, Scenario
from rss_localization.simulation.trajectory import DriveParameters, Trajectory, drive
from rss_localization.site.building import Floor
from rss_localization.site.survey import Survey


@dataclass(frozen=True)
class SimulationParameters:
    """What a scenario does not set."""

    truth_rate: float = 10.0  # Hz, of the true poses
    readings_per_survey_point: int = 5  # a second of scans at the default rate
    drive: DriveParameters = DriveParameters()


@dataclass(frozen=True)
class Run:
    """One robot's measurements in time order, and its truth as rows of t, x, y, yaw."""

    measurements: list[Measurement]
    truth: Floats
    floors: Sequence[Floor] = ()  # of each of those rows: the nearest, if there are floors


def simulate(
    scenario: Scenario, seed: int = 0, parameters: SimulationParameters = SimulationParameters()
) -> dict[str, Run]:
    """Each robot's run. Robots hear each other as they hear anchors."""
    world, runs = RadioWorld(scenario, seed), {}
    for number, (name, robot) in enumerate(scenario.robots.items()):
        rng = np.random.default_rng([seed, 0, number])
        imu, odometry, air, truth = (
            drive(robot, _times(scenario, rate), parameters.drive)
            for rate in (
                scenario.imu.rate,
                scenario.odometry.rate,
                scenario.barometer.rate,
                parameters.truth_rate,
            )
        )
        measurements: list[Measurement] = [
            *sense_imu(imu, scenario.imu, rng),
            *sense_odometry(odometry, scenario.odometry, rng),
            *_sense_radios(scenario, world, name, rng, parameters.drive),
            *sense_pressure(air, scenario.barometer, rng),
        ]
        runs[name] = Run(
            sorted(measurements, key=lambda measurement: measurement.t),
            np.column_stack([truth.t, truth.xy, wrap(truth.yaw)]).round(6),
            _nearest_floors(scenario, truth.z),
        )
    return runs


def simulate_survey(
    scenario: Scenario,
    seed: int = 0,
    parameters: SimulationParameters = SimulationParameters(),
    elevation: float = 0.0,
) -> Survey | None:
    """Readings over the whole floor at the first robot's height, in the world of `simulate`."""
    if not scenario.radio.survey_spacing or not scenario.radio.rate:
        return None
    world, rng = RadioWorld(scenario, seed), np.random.default_rng([seed, 1])
    first = next(iter(scenario.robots.values()))
    xy = survey_points(scenario).repeat(parameters.readings_per_survey_point, axis=0)
    at = np.column_stack([xy, np.full(len(xy), elevation + first.settings.height)])
    anchors = scenario.anchors
    pairs = zip(anchors.ids, anchors.positions, strict=True)
    rssi = np.concatenate([world.rssi(name, position[None], at, rng) for name, position in pairs])
    heard = np.isfinite(rssi)
    sources = tuple(np.repeat(anchors.ids, len(at))[heard].tolist())
    return Survey.of(np.tile(at, (len(anchors.ids), 1))[heard], sources, rssi[heard])


def link_name(scenario: Scenario, robot: str, source: str) -> str:
    """All robots share an anchor's shadowing, and two robots share theirs."""
    return source if source in scenario.anchors.ids else " ".join(sorted((robot, source)))


def _sense_radios(
    scenario: Scenario,
    world: RadioWorld,
    name: str,
    rng: np.random.Generator,
    driving: DriveParameters,
) -> list[Measurement]:
    readings: list[Measurement] = []
    kinds = (Rssi, scenario.radio.rate, world.rssi), (Range, scenario.ranges.rate, world.range)
    for kind, rate, sense in kinds:
        t = _times(scenario, rate)
        sources = {
            n: _antenna(drive(robot, t, driving), robot) for n, robot in scenario.robots.items()
        }
        receiver = sources.pop(name)
        if scenario.robots[name].settings.hears_anchors:
            sources |= zip(scenario.anchors.ids, scenario.anchors.positions[:, None], strict=True)
        for source, at in sources.items():
            values = sense(link_name(scenario, name, source), at, receiver, rng)
            pairs = zip(t.tolist(), values.tolist(), strict=True)
            readings += [kind(when, source, value) for when, value in pairs if math.isfinite(value)]
    return readings


def _times(scenario: Scenario, rate: float) -> Floats:
    return np.arange(int(scenario.duration * rate) + 1) / rate if rate else np.empty(0)


def _antenna(path: Trajectory, robot: Robot) -> Floats:
    return np.column_stack([path.xy, path.z + robot.settings.height])


def _nearest_floors(scenario: Scenario, z: Floats) -> list[Floor]:
    if not scenario.floors:
        return []
    names, elevations = list(scenario.floors), list(scenario.floors.values())
    return [Floor(names[n]) for n in np.abs(z[:, None] - elevations).argmin(axis=1).tolist()]
