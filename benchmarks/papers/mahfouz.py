"""Mahfouz et al. (2016), tables III to V. The layouts and the path are only drawn there."""

import math
from collections.abc import Iterator
from dataclasses import asdict, replace

import numpy as np
from scipy.spatial.distance import cdist

from benchmarks.papers.common import IDEAL_IMU, NEAR, Row, imu_samples, level, squared_errors
from rss_localization.arrays import Floats
from rss_localization.site.calibration.calibrate import calibrate
from rss_localization.site.calibration.distance_models import MODELS, fit_distance_model
from rss_localization.site.distance_table import RSSI_GRID
from rss_localization.site.survey import Anchors, Survey
from rss_localization.tracking import AnchorPosition, KnownPose, Rssi, TrackerSettings

POWER, EXPONENT, WALL_LOSS, TRACKING_NOISE = 1.0, 4.0, 6.9, 1.08
PUBLISHED = {0.5: (1.37, 0.61, 0.32, 0.34), 1.0: (1.39, 0.65, 0.51, 0.52)}
PARTICLES = 50  # as in the paper
ROOM, SENSORS = 5.0, np.array([(2.5, 5.0), (22.5, 0.0)])


class _Unchecked(TrackerSettings):
    """Users cannot ask for as few particles as the paper has."""

    def __post_init__(self) -> None:
        return


def _lattice(x: Floats, y: Floats) -> Floats:
    return np.array([(a, b) for a in x for b in y])


def _strengths(distances: Floats, noise: float, rng: np.random.Generator) -> Floats:
    return np.minimum(rng.normal(POWER - 10 * EXPONENT * np.log10(distances), noise), -0.01)


def _in_rooms(
    sensor: Floats, xy: Floats, noise: float, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    distances = np.linalg.norm(xy - sensor, axis=1)
    walls = np.abs(xy[:, 0] // ROOM - sensor[0] // ROOM)
    return _strengths(distances, noise, rng) - WALL_LOSS * walls, distances


def distance_models(runs: int) -> Iterator[Row]:
    """Five rooms in a row, two sensors, 45 training points and 100 test points."""
    training = _lattice((np.arange(15) + 0.5) * 25 / 15, (np.arange(3) + 0.5) * 5 / 3)
    for table, (noise, published) in zip(("III", "IV"), PUBLISHED.items(), strict=True):
        rng, errors = np.random.default_rng(0), dict[str, list[float]]()
        for sensor in SENSORS.repeat(runs, axis=0):
            pairs = _in_rooms(sensor, training, noise, rng)
            rssi, true = _in_rooms(sensor, rng.uniform(0, (25, 5), (100, 2)), noise, rng)
            for model in MODELS:
                found = np.interp(rssi, RSSI_GRID, fit_distance_model(model, *pairs).curve.mean)
                errors.setdefault(model, []).append(np.abs(np.exp(found) - true).mean())
        for model, theirs in zip(MODELS, published, strict=True):
            ours = float(np.mean(errors[model]))
            shown = f"Mahfouz {table}", f"{model}, mean error", f"{theirs}", f"{ours:.2f}"
            yield Row(*shown, f"at most {NEAR} times the paper's", ours <= NEAR * theirs)


def _tracking_error(name: str, radius: float, seed: int) -> float:
    rng, t = np.random.default_rng(seed), np.arange(101.0)
    centres = _lattice(*[np.linspace(12.5, 87.5, 4)] * 2)
    ids, references = tuple(map(str, range(16))), _lattice(*[np.linspace(5, 95, 10)] * 2)
    rssi = _strengths(cdist(centres, references), TRACKING_NOISE, rng).ravel()
    survey = Survey.of(np.tile(level(references), (16, 1)), np.repeat(ids, 100).tolist(), rssi)
    site = calibrate(Anchors(ids, level(centres)), survey, distance_model="kernel-ridge").site

    rates, reach = np.array([1.0, 2.0]) * math.tau / 110, np.array([38.0, 32.0])
    path = (50, 50) - reach * np.cos(np.outer(t, rates))
    accelerations = rates**2 * ((50, 50) - path)
    noise = 0.05 * float(accelerations.std())
    measurements = imu_samples(t, rng.normal(accelerations, noise))
    measurements.append(KnownPose(0.0, path[0, 0], path[0, 1], 0.0, 0.01, 1e-4))
    for when, at in zip(t.tolist(), path, strict=True):
        angles = rng.uniform(0, math.tau, 16)
        sensors = centres + radius * np.column_stack([np.cos(angles), np.sin(angles)])
        values = _strengths(np.linalg.norm(sensors - at, axis=1), TRACKING_NOISE, rng)
        for source, (x, y), value in zip(ids, sensors.tolist(), values.tolist(), strict=True):
            measurements += [AnchorPosition(when, source, x, y), Rssi(when, source, value)]
    settings = replace(
        _Unchecked(**asdict(IDEAL_IMU)),
        filter=name,
        particles=PARTICLES,
        rssi_model="distances",
        acceleration_noise=noise,
        seed=seed,
    )
    return math.sqrt(squared_errors(site, settings, measurements, np.c_[t, path]).mean())


def trackers(runs: int) -> Iterator[Row]:
    """16 sensors on 100 x 100 m, fixed or anywhere on a circle of 30 m."""
    for name, theirs in ("kalman", 1.03), ("particle", 0.68):
        fixed, moving = (
            float(np.mean([_tracking_error(name, radius, seed) for seed in range(runs // 2)]))
            for radius in (0.0, 30.0)
        )
        what = f"{name} with {PARTICLES} particles" if name == "particle" else name
        shown = "Mahfouz V", f"{what}, fixed anchors, RMSE", f"{theirs}", f"{fixed:.2f}"
        yield Row(*shown, f"at most {NEAR} times the paper's", fixed <= NEAR * theirs)
        shown = "Mahfouz fig. 10", f"{what}, moving anchors", "almost the same", f"{moving:.2f}"
        yield Row(*shown, f"at most {NEAR} times the row above", moving <= NEAR * fixed)
