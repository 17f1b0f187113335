"""Noureddine (2012), 5.4.2 and 5.5.4. The roads and the indoor layout are only drawn there."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.spatial.distance import cdist

from benchmarks.papers.common import IDEAL_IMU, Row, imu_samples, level, squared_errors
from rss_localization.simulation import scenario as s
from rss_localization.simulation.simulator import simulate, simulate_survey
from rss_localization.site.calibration.calibrate import calibrate
from rss_localization.site.noise import RadioNoise
from rss_localization.site.site import Site
from rss_localization.site.survey import Anchors
from rss_localization.site.walls import FREE, Walls
from rss_localization.tracking import KnownPose, LearningTracker, Rssi, TrackerSettings, improve

STATIONS = np.array([(0.0, 0.0), (1391, 1032), (-199, 1721), (1589, -688)])
POWER, EXPONENT, NOISE, SHADOWING, CROSS, ACCELERATION_NOISE = 30.0, 3.76, 3.0, 8.0, 0.5, 0.5
CORRELATION_DISTANCE = 50 / math.log(2)
ROAD_START, ROAD_LENGTH, DURATION = np.array([300.0, 300.0]), 200.0, 30


def _road() -> Site:
    """The path loss and the shadowing's statistics are known. The shadowing itself is not."""
    walls = Walls(np.full((300, 5), FREE), 2.0, np.append(ROAD_START - (200, 5), 0))
    anchors = Anchors(tuple("abcd"), level(STATIONS))
    return replace(
        calibrate(anchors, walls=walls).site,
        power=np.full(4, POWER),
        exponent=np.full(4, EXPONENT),
        surveyed=np.ones(4, dtype=bool),
        noise=RadioNoise(NOISE, 0.1, SHADOWING, CORRELATION_DISTANCE),
    )


def shadowing_orders(runs: int) -> Iterator[Row]:
    """A vehicle drives 200 m along a road, turns, and comes back."""
    t, rate, site = np.arange(DURATION + 1.0), math.tau / DURATION, _road()
    path = ROAD_START + np.outer(ROAD_LENGTH / 2 * (1 - np.cos(rate * t)), (1, 0))
    accelerations = np.outer(ROAD_LENGTH / 2 * rate**2 * np.cos(rate * t), (1, 0))
    along = np.exp(-cdist(path, path) / CORRELATION_DISTANCE) + 1e-9 * np.eye(len(t))
    root = np.linalg.cholesky(np.kron(along, (1 - CROSS) * np.eye(4) + CROSS))
    squared: dict[int, list[float]] = {0: [], 1: [], 30: []}
    for seed in range(3 * runs):
        rng = np.random.default_rng(seed)
        shadowing = SHADOWING * (root @ rng.standard_normal(len(root))).reshape(-1, 4)
        rssi = rng.normal(
            POWER - 10 * EXPONENT * np.log10(cdist(path, STATIONS)) + shadowing, NOISE
        )
        measurements = imu_samples(t, rng.normal(accelerations, ACCELERATION_NOISE))
        measurements.append(KnownPose(0.0, path[0, 0], path[0, 1], 0.0, 0.1, 1e-4))
        measurements += [Rssi(float(k), "abcd"[n], value) for (k, n), value in np.ndenumerate(rssi)]
        for order, errors in squared.items():
            settings = replace(
                IDEAL_IMU,
                filter="shadowing",
                particles=500,
                shadowing_order=order,
                shadowing_time=1e9,
                cross_correlation=CROSS,
                acceleration_noise=ACCELERATION_NOISE,
                seed=seed,
            )
            way_back = np.c_[t, path][DURATION // 2 :]
            errors.append(float(squared_errors(site, settings, measurements, way_back).mean()))
    white, first, high = (float(np.mean(errors)) ** 0.5 for errors in squared.values())
    for what, better, worse in ("AR(1), white", first, white), ("AR(30), AR(1)", high, first):
        quantity, ours = f"{what}; RMSE after the U-turn", f"{better:.1f}, {worse:.1f}"
        yield Row(
            "Noureddine 5.4.2", quantity, "the first is lower", ours, "as the paper", better < worse
        )


def _indoors(route: list[tuple[int, int]], duration: float, range_rate: float) -> s.Scenario:
    corners = np.array([(0.0, 0), (20, 0), (20, 20), (0, 20)])
    return s.Scenario(
        duration,
        Anchors(tuple("abcd"), level(corners)),
        np.empty((0, 4)),
        {"": s.Robot(np.array(route, float), s.RobotSettings(speed=1.0, pause=0.0, height=0.0))},
        s.RadioSettings(
            rate=2, exponent=3, shadowing_std=4, correlation_distance=2 / math.log(2), noise_std=2
        ),
        s.RangeSettings(rate=range_rate, noise_std=1.0, bias_std=0.0),
        s.ImuSettings(rate=0),
        s.OdometrySettings(rate=0),
    )


def learned_map(runs: int) -> Iterator[Row]:
    """One terminal sweeps the floor with ranges. Another then walks a U with RSSI alone."""
    sweep = [(x, y) for n, y in enumerate(range(3, 18, 2)) for x in (3, 17)[:: (-1) ** n]]
    learning, walk = _indoors(sweep, 190, 2), _indoors([(4, 4), (4, 16), (16, 16), (16, 4)], 44, 0)
    settings, squared = TrackerSettings(typical_speed=1.0), []
    for seed in range(runs // 4):
        blank = calibrate(walk.anchors).site
        tracker = LearningTracker(blank, settings)
        for measurement in simulate(learning, seed)[""].measurements:
            tracker.add(measurement)
        known = calibrate(walk.anchors, simulate_survey(walk, seed)).site
        run, sites = simulate(walk, seed)[""], (improve(blank, tracker.survey()), known, blank)
        measurements = [KnownPose(0.0, 4.0, 4.0, 0.0), *run.measurements]
        squared.append([squared_errors(x, settings, measurements, run.truth).mean() for x in sites])
    learned, surveyed, none = np.sqrt(np.mean(squared, axis=0)).tolist()
    yield Row(
        "Noureddine 5.5.4",
        "learned map, surveyed map, no map; RMSE",
        "the first two within 1 m",
        f"{learned:.2f}, {surveyed:.2f}, {none:.2f}",
        "as the paper",
        learned - surveyed < 1,
    )
