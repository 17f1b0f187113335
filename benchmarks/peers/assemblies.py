"""The peers, each put together from what one case gives us."""

from collections.abc import Callable, Sequence
from dataclasses import fields
from functools import cache
from pathlib import Path

import numpy as np

from benchmarks.cases import SEEDS
from benchmarks.peers import likelihoods, particles, range_filter, reckoning, snapshots
from benchmarks.peers.inputs import Inputs
from benchmarks.peers.likelihoods import Floor, Likelihood
from benchmarks.peers.network import Problem
from benchmarks.peers.sweep import Knobs, Peer
from rss_localization.arrays import Complexes, Floats
from rss_localization.io import read_anchors
from rss_localization.io.tables.networks import read_links
from rss_localization.measurements import Imu, Odometry

MOTION_KNOBS = {field.name for field in fields(particles.Motion)}


def kalman(inputs: Inputs, start: Knobs) -> Peer:
    """A fix per scan under a constant-velocity filter, for runs with no motion sensor."""
    fixes = cache(inputs.fixes)

    def error(knobs: Knobs) -> float:
        runs = zip(inputs.scans, fixes(knobs.get("neighbours", 0)), strict=True)
        return inputs.error(
            [np.c_[t, snapshots.constant_velocity(t, xy, knobs["agility"])] for (t, _), xy in runs]
        )

    return Peer(f"{'WKNN' if 'neighbours' in start else 'lateration'} + Kalman", error, start)


def map_particles(inputs: Inputs, start: Knobs) -> Peer:
    """Weighed by a path-loss law, and by the survey's departures from it if there is one."""

    @cache
    def radio_map(floor_margin: float, reach: float, noise: float) -> Floats:
        xy = inputs.floor(floor_margin).centres()
        model = inputs.anchors, inputs.law, inputs.height
        if "survey" not in inputs.given:
            return likelihoods.law_map(xy, *model)
        places, prints = snapshots.fingerprints(inputs.survey, inputs.ids, 0.25)
        misses = prints - likelihoods.law_map(places, *model)
        shadowing = likelihoods.shadowing_map(xy, places, misses, reach, noise)
        return likelihoods.law_map(xy, *model) + shadowing

    def weigh(knobs: Knobs, floor: Floor) -> list[Likelihood]:
        means = radio_map(*(knobs.get(name, 0) for name in ("margin", "reach", "noise")))
        return [likelihoods.by_map(floor, means, heard, knobs["std"]) for _, heard in inputs.scans]

    return _particles(
        "radio map" if "survey" in inputs.given else "path loss", inputs, weigh, start
    )


def fingerprint_particles(inputs: Inputs, start: Knobs) -> Peer:
    """Weighed by the nearest fingerprints."""

    @cache
    def ranked(square: float, power: float) -> list[Complexes]:
        runs = [strengths for _, strengths in inputs.scans]
        return likelihoods.most_similar(inputs.survey, inputs.ids, runs, square, power)

    def weigh(knobs: Knobs, _: Floor) -> list[Likelihood]:
        count = max(round(knobs["neighbours"]), 1)
        return [
            likelihoods.by_neighbours(places[:, :count], knobs["width"], knobs["weight"])
            for places in ranked(knobs["square"], knobs["power"])
        ]

    return _particles("fingerprints", inputs, weigh, start)


def _particles(
    name: str, inputs: Inputs, weigh: Callable[[Knobs, Floor], list[Likelihood]], start: Knobs
) -> Peer:
    sensor = next((m for m in inputs.runs[0] if isinstance(m, Odometry | Imu)), None)

    @cache
    def paths(shake: float, sway: float) -> Sequence[Floats | None]:
        if isinstance(sensor, Imu) and sensor.orientation:
            return [reckoning.steps(run) for run in inputs.runs]
        if isinstance(sensor, Imu):
            return [reckoning.inertial(run, shake, sway) for run in inputs.runs]
        return [reckoning.wheels(run) if sensor else None for run in inputs.runs]

    def error(knobs: Knobs) -> float:
        floor, window, lag = (
            inputs.floor(knobs.get("margin", 0)),
            inputs.window,
            knobs.get("lag", 0),
        )
        motion = particles.Motion(**{key: knobs[key] for key in MOTION_KNOBS & set(knobs)})
        tracker = particles.Filter(floor, motion, window, lag)
        reckoned = paths(knobs.get("shake", 0), knobs.get("sway", 0))
        runs = list(zip((t for t, _ in inputs.scans), weigh(knobs, floor), reckoned, strict=True))
        seeds = ([tracker.track(*run, seed) for run in runs] for seed in range(SEEDS))
        return float(np.mean([inputs.error(tracks) for tracks in seeds]))

    return Peer(f"particle {'smoother' if 'lag' in start else 'filter'} on {name}", error, start)


def range_kalman(inputs: Inputs, start: Knobs) -> Peer:
    """One filter for each run, or one for a whole team."""
    runs = dict(zip((folder.name for folder in inputs.folders), inputs.runs, strict=True))
    teams = [runs] if inputs.is_team else [{name: run} for name, run in runs.items()]

    def error(knobs: Knobs) -> float:
        noise = range_filter.Noise(**knobs)
        found = (range_filter.track(team, inputs.anchors, noise) for team in teams)
        return inputs.error([track for tracks in found for track in tracks])

    return Peer("centralised EKF" if inputs.is_team else "EKF on ranges", error, start)


def graph(inputs: Inputs, start: Knobs) -> Peer:
    """GTSAM over a team's ranges, or over one robot's fixes."""
    from benchmarks.peers import factor_graph

    runs = dict(zip((folder.name for folder in inputs.folders), inputs.runs, strict=True))
    fixes = None
    if "survey" in inputs.given:
        fixes = np.c_[inputs.scans[0][0] - inputs.window / 2, inputs.fixes(8)[0]]

    def error(knobs: Knobs) -> float:
        found = factor_graph.smooth(runs, inputs.anchors, knobs["std"], knobs["turn"], fixes)
        return inputs.error(list(found.values()))

    return Peer("GTSAM" if fixes is None else "WKNN + GTSAM", error, start)


def network(folder: Path) -> Peer:
    """Least squares on a static network. It has no knobs."""
    anchors, nodes = read_anchors(folder / "anchors.csv"), read_anchors(folder / "truth.csv")
    found = Problem.of(read_links(folder / "links.csv"), anchors, nodes).solve()
    error = float(np.linalg.norm(found - nodes.positions[:, :2], axis=1).mean())
    return Peer("least squares", lambda _: error, {})
