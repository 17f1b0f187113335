"""Cheap simulated runs to map."""

import math
from dataclasses import replace
from functools import cache

import numpy as np

from rss_localization.mapping.mapper import Mapper
from rss_localization.mapping.runs.builder import RunBuilder
from rss_localization.mapping.runs.run import Mark
from rss_localization.simulation import scenario as s
from rss_localization.simulation.radio_world import RadioWorld
from rss_localization.tracking import Odometry, Rssi, TrackerSettings
from support.worlds import LOOP, NO_IMU, drive, world

SETTINGS = TrackerSettings(height=0.3, particles=300, update_period=0.5, range_noise=0.3)
DRIFTING = s.OdometrySettings(rate=5, scale_error=0.0, turn_noise=0.04)
RANGES_ONLY = {
    "radio": s.RadioSettings(rate=0),
    "ranges": s.RangeSettings(rate=1, noise_std=0.1, bias_std=0.0),
}


def scenario(duration=130.0, route=LOOP, **changes):
    """Two laps by default, with drifting odometry and no gyro."""
    sensors = {"imu": NO_IMU, "odometry": DRIFTING, "radio": s.RadioSettings(rate=3)}
    return world(duration, route, **sensors | changes)


@cache
def laps(seed=0):
    return drive(scenario(), seed)


def as_run(measurements, *marks, name="run"):
    builder = RunBuilder(name, SETTINGS)
    builder.marks += [Mark(*mark) for mark in marks]
    for measurement in measurements:
        builder.add(measurement)
    return builder.run(builder.digest())


def between(simulated, start, end):
    measurements = [m for m in simulated.measurements if start <= m.t < end]
    truth = simulated.truth[(start <= simulated.truth[:, 0]) & (simulated.truth[:, 0] < end)]
    return replace(simulated, measurements=measurements, truth=truth)


def solve(*runs, **known):
    return Mapper(SETTINGS, **known).solve(runs)


def true_xy(truth, t):
    return np.interp(t, truth[:, 0], truth[:, 1] + 1j * truth[:, 2])


def error(path, truth):
    return np.abs(path.xy - true_xy(truth, path.run.reckoning.t)).mean()


def shape_error(xy, true):
    """The mean error after the best turn and shift, and the size over the true size."""
    xy, true = xy - xy.mean(), true - true.mean()
    fit = np.vdot(true, xy) / np.vdot(true, true)
    return np.abs(xy - true * fit / abs(fit)).mean(), abs(fit)


def heard_as_if_at(simulated, world, place):
    """With the readings of `place(x + iy)` instead of those of the true position."""
    t, radios, rng = simulated.truth[::3, 0], RadioWorld(world, 0), np.random.default_rng(0)
    xy = place(true_xy(simulated.truth, t))
    at = np.column_stack([xy.real, xy.imag, np.zeros(len(t))])
    readings = [
        Rssi(when, name, value)
        for name, source in zip(world.anchors.ids, world.anchors.positions, strict=True)
        for when, value in zip(t, radios.rssi(name, source[None], at, rng), strict=True)
    ]
    return [m for m in simulated.measurements if isinstance(m, Odometry)] + readings


def corridor(*corners):
    return np.hstack([corners, np.roll(corners, -1, axis=0)]).astype(float)


def veering(measurements, veer, turn_scale=0.0):
    """As if one wheel were larger, so that the odometry turns `veer` rad/m too far left."""
    changed, last, xy, angle = [], None, 0j, 0.0
    for m in measurements:
        if isinstance(m, Odometry):
            step = complex(m.x - last.x, m.y - last.y) if last else 0j
            angle += turn_scale * math.remainder(m.yaw - last.yaw, math.tau) if last else 0.0
            xy, angle, last = xy + step * np.exp(1j * angle), angle + veer * abs(step), m
            changed.append(Odometry(m.t, xy.real, xy.imag, m.yaw + angle))
        else:
            changed.append(m)
    return changed
