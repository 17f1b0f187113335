import math
from dataclasses import replace

import numpy as np
import pytest

from rss_localization.simulation.floor_plan import rasterise
from rss_localization.simulation.scenario import RadioSettings, RangeSettings
from rss_localization.site.calibration.calibrate import calibrate
from rss_localization.site.survey import Anchors
from rss_localization.tracking import (
    InputError,
    KnownPose,
    Odometry,
    Range,
    Rssi,
    Status,
    Tracker,
    TrackerSettings,
)
from support.worlds import ANCHORS, NO_IMU, NO_ODOMETRY, drive, errors, rows, surveyed, track, world


@pytest.fixture(scope="module")
def site():
    return surveyed(world())


@pytest.fixture(scope="module")
def run():
    return drive(world())


@pytest.mark.parametrize("kind", ["particle", "unscented"])
@pytest.mark.parametrize(
    ("motion", "limit"), [("auto", 0.6), ("odom", 0.6), ("imu", 0.9), ("none", 1.3)]
)
@pytest.mark.slow
def test_it_tracks_from_an_unknown_start(site, run, kind, motion, limit):
    estimates = track(site, run.measurements, filter=kind, motion=motion)
    found = errors(estimates, run.truth)
    assert found.mean < limit * (1.3 if kind == "unscented" else 1)
    assert found.coverage > 0.85
    assert (estimates[0].status, estimates[-1].status) == (Status.LOCATING, Status.TRACKING)
    if motion != "none":
        assert abs(math.remainder(estimates[-1].yaw - run.truth[-1, 3], math.tau)) < 0.35


@pytest.mark.parametrize(("power", "exponent"), [(-35, 3.0), (-65, 1.6)])
@pytest.mark.slow
def test_power_and_exponent_are_found_without_a_survey(power, exponent):
    run = drive(world(90, radio=RadioSettings(power=power, exponent=exponent, shadowing_std=1)))
    tracks = (track(calibrate(ANCHORS).site, run.measurements, seed=seed) for seed in range(3))
    assert np.mean([errors(own, run.truth, 30).mean for own in tracks]) < 1.0


def test_ranges_with_biases_and_outliers():
    ranges = RangeSettings(rate=5, noise_std=0.3, bias_std=0.4)
    run = drive(world(radio=RadioSettings(rate=0), ranges=ranges, imu=NO_IMU))
    spoiled = [
        m._replace(value=m.value + 1 + 15 * (n % 11 == 0)) if isinstance(m, Range) else m
        for n, m in enumerate(run.measurements)
    ]
    estimates = track(calibrate(ANCHORS).site, spoiled, range_noise=0.5)
    assert errors(estimates, run.truth, 30).mean < 0.6


def test_heights_are_used():
    high = Anchors(ANCHORS.ids, ANCHORS.positions + np.outer([8, 0, 0, 0, 6, 8], (0, 0, 1)))
    ranges = RangeSettings(rate=5, noise_std=0.1, bias_std=0)
    run = drive(world(20, anchors=high, radio=RadioSettings(rate=0), ranges=ranges))
    level = Anchors(high.ids, high.positions * (1, 1, np.nan))
    right, wrong = (
        track(calibrate(a).site, run.measurements, range_noise=0.1) for a in (high, level)
    )
    assert errors(right, run.truth).mean < 0.1 < 0.5 < errors(wrong, run.truth).mean


def test_walls_hold_the_particles_in_a_corridor():
    corridor = np.array(
        [(0, 5.5, 16, 5.5), (0, 6.5, 16, 6.5), (0, 5, 0, 7), (16, 5, 16, 7)], dtype=float
    )
    scenario = world(40, [(2, 6), (14, 6)], walls=corridor, imu=NO_IMU, odometry=NO_ODOMETRY)
    measurements = [KnownPose(0, 2, 6, 0, 0.1), *drive(scenario).measurements]
    free, held = (
        max(abs(e.y - 6) for e in track(calibrate(ANCHORS, walls=walls).site, measurements))
        for walls in (None, rasterise(scenario))
    )
    assert held < 0.5 < free


@pytest.mark.parametrize("kind", ["particle", "unscented"])
def test_it_recovers_from_a_kidnap(site, kind):
    here, there = (drive(world(50, [at])).measurements for at in ((2, 2), (14, 10)))
    moved = [m for m in here if m.t < 30] + [m for m in there if m.t >= 30]
    estimates = track(site, moved, filter=kind)
    assert Status.LOST in {e.status for e in estimates if 30 < e.t < 38}
    assert Status.LOST not in {e.status for e in estimates if e.t < 30}
    assert all(math.dist((e.x, e.y), (14, 10)) < 2.5 for e in estimates if e.t > 40)
    # It has not driven since, so nothing has shown which way it now faces.
    assert estimates[-1].status == Status.LOCATING
    heard = [m for m in moved if isinstance(m, Rssi)]
    assert track(site, heard, filter=kind)[-1].status == Status.TRACKING


def test_silence_degrades_the_status_and_widens_the_covariance(site):
    run = drive(world(110, imu=NO_IMU))
    heard = [m for m in run.measurements if not (isinstance(m, Rssi) and 30 < m.t < 90)]
    at = {round(e.t, 1): e for e in track(site, heard)}
    assert [at[t].status.value for t in (29, 40, 89, 100)] == [
        "tracking",
        "unreliable",
        "lost",
        "tracking",
    ]
    assert np.trace(at[89].covariance[:2, :2]) > 4 * np.trace(at[29].covariance[:2, :2])
    assert errors(at.values(), run.truth, 100).mean < 0.8


def test_late_measurements_give_exactly_the_same_result(site, run):
    measurements = [m for m in run.measurements if m.t < 12]
    rng = np.random.default_rng(0)
    late = sorted(measurements, key=lambda m: m.t + rng.uniform(0, 2) * isinstance(m, Rssi))
    results = []
    for order in (measurements, late):
        tracker = Tracker(site, TrackerSettings(particles=200))
        for number, measurement in enumerate(order):
            assert tracker.add(measurement)
            if order is late and number % 25 == 0:
                tracker.estimate()
        results.append(rows([tracker.estimate()]))
    assert np.array_equal(*results)
    assert not tracker.add(Rssi(1.0, "a", -60))
    assert tracker.dropped == {"too late": 1}


def test_the_output_uses_no_later_data_and_follows_the_seed(site, run):
    early = [m for m in run.measurements if m.t <= 10]
    short = rows(track(site, early))
    assert np.array_equal(
        short, rows(track(site, run.measurements[: 2 * len(early)]))[: len(short)]
    )
    assert not np.array_equal(short, rows(track(site, early, seed=1)))


@pytest.mark.parametrize("kind", ["particle", "unscented"])
@pytest.mark.slow
def test_smoothing_cuts_the_error(site, run, kind):
    tracker = Tracker(site, TrackerSettings(filter=kind, motion="none"), smoothing=True)
    for measurement in run.measurements:
        tracker.add(measurement)
    filtered = track(site, run.measurements, filter=kind, motion="none")
    assert errors(tracker.smoothed(), run.truth).mean < 0.8 * errors(filtered, run.truth).mean


def test_a_known_pose_replaces_the_belief_and_reset_forgets_it(site):
    tracker = Tracker(site)
    assert tracker.estimate() is None
    tracker.add(KnownPose(1.0, 4.0, 5.0, 1.0))
    for step in range(11):
        tracker.add(Odometry(1 + step / 10, 7 + step / 10, -3, 0))
    pose = tracker.estimate()
    assert (pose.x, pose.y, pose.yaw) == pytest.approx(
        (4 + math.cos(1), 5 + math.sin(1), 1), abs=0.05
    )
    tracker.reset()
    assert tracker.estimate() is None


def test_useless_measurements_are_counted_and_broken_ones_raise(site):
    tracker = Tracker(site)
    for measurement in (
        *(Rssi(0, "a", v) for v in (0, 100, 127, -127)),
        Rssi(0, "z", -50),
        Range(0, "a", 0),
    ):
        assert not tracker.add(measurement)
    assert tracker.dropped == {"not heard": 4, "unknown source": 1, "unusable range": 1}
    with pytest.raises(InputError, match="Odometry yaw is not finite"):
        tracker.add(Odometry(0, 0, 0, math.nan))
    with pytest.raises(InputError, match="particles is 5, but must be a whole number from 100"):
        replace(TrackerSettings(), particles=5)
