"""The papers' filters, and the kinds of input that came with them."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.distance import cdist
from scipy.stats import multivariate_normal

from rss_localization.motion.dead_reckoning import DeadReckoning
from rss_localization.motion.settings import MotionSettings
from rss_localization.sensors.biases import ParticleBiases
from rss_localization.sensors.link_model import BiasPrior
from rss_localization.sensors.rssi import RssiModel
from rss_localization.sensors.source_faults import ReadingErrors
from rss_localization.simulation.scenario import RadioSettings, RangeSettings
from rss_localization.simulation.simulator import simulate_survey
from rss_localization.site.calibration.calibrate import calibrate
from rss_localization.tracking import (
    AnchorPosition,
    Imu,
    InputError,
    LearningTracker,
    Range,
    Rssi,
    Tdoa,
    Tracker,
    TrackerSettings,
    improve,
)
from rss_localization.tracking.filters.shadowing_state import Autoregression, ShadowingState
from support.filters import scan_of
from support.worlds import ANCHORS, CORNERS, NO_IMU, drive, errors, rows, surveyed, track, world

BLANK = calibrate(ANCHORS).site


@pytest.fixture(scope="module")
def floor():
    scenario = world(50, imu=NO_IMU)
    return surveyed(scenario), drive(scenario)


@pytest.mark.parametrize(
    ("settings", "limit"),
    [
        ({"filter": "kalman"}, 1.6),
        ({"rssi_model": "distances"}, 1.6),
        ({"filter": "unified"}, 0.7),
        ({"filter": "shadowing"}, 0.9),
        ({"filter": "shadowing", "shadowing_order": 4, "cross_correlation": 0.3}, 0.9),
    ],
)
def test_each_filter_tracks(floor, settings, limit):
    site, run = floor
    assert errors(track(site, run.measurements, **settings), run.truth).mean < limit


@pytest.mark.parametrize("kind", ["particle", "unscented", "shadowing"])
def test_a_site_that_doubts_its_readings_widens_the_ellipse(floor, kind):
    site, run = floor

    def spread(reading_weight):
        doubting = replace(site, noise=replace(site.noise, reading_weight=reading_weight))
        found = rows(track(doubting, run.measurements, filter=kind))
        return np.median(found[:, 3] + found[:, 5])

    assert spread(0.2) > 1.5 * spread(1.0)


def test_kalman_copes_with_anchors_that_speak_one_at_a_time():
    run = drive(world(40, radio=RadioSettings(rate=0), ranges=RangeSettings(rate=5, bias_std=0)))
    lone = [
        m
        for m in run.measurements
        if not isinstance(m, Range) or "abcdef"[round(5 * m.t) % 5] == m.source
    ]
    assert errors(track(BLANK, lone, filter="kalman", range_noise=0.5), run.truth).mean < 0.4


def test_unified_leaves_the_surveyed_area_with_no_jump(floor):
    survey, run = simulate_survey(world()), floor[1]
    site = calibrate(ANCHORS, survey.subset(survey.positions[:, 0] < 7)).site
    estimates = track(site, run.measurements, filter="unified")
    found = rows([e for e in estimates if e.t > 15])  # once the heading is known
    steps, std = np.linalg.norm(np.diff(found[:, 1:3], axis=0), axis=1), found[:-1, [3, 5]] ** 0.5
    returning = np.diff(np.interp(found[:, 0], *run.truth.T[:2])) < -0.01
    assert steps[~returning].max() < 0.6
    # On the way back, the first surveyed places correct what has built up outside.
    assert (steps < np.maximum(0.6, 0.5 * np.hypot(*std.T)))[returning].all()
    assert errors(estimates, run.truth).mean < 2.5


def test_a_full_order_shadowing_state_gives_the_exact_gaussian_likelihood():
    """Two particles with different paths, against the joint density of all readings."""
    model, count, sources = RssiModel(BLANK, 2.0), 6, np.arange(6)
    paths = np.array([[(3.0 + k, 3.0 + k % 2) for k in range(count)]] * 2)
    paths[1] += (0.4, -0.3)
    means = [model.predict(sources, path.T).mean.T for path in paths]
    values = means[0] + np.random.default_rng(0).normal(0, 1, (count, 6))
    prior, model.errors = BiasPrior(np.array([2.0, 1e-6, *np.ones(6)])), ReadingErrors()
    scans = [scan_of(model, sources, values[k], 4.0, prior, t=k) for k in range(count)]
    process, total = Autoregression(count, 3.0, 1e9, 0.4), 0
    state = ShadowingState.of(ParticleBiases.start(scans[0], 2), process)
    for k, scan in enumerate(scans):
        likelihood, state = state.update(scan, paths[:, k].T, np.full(2, 0.5))
        total += likelihood
    along = np.exp(-cdist(paths[0], paths[0]) / 3)
    covariance = 9 * np.kron(along, 0.6 * np.eye(6) + 0.4) + 4 * np.eye(36) + 4
    covariance += np.kron(np.ones((count, count)), np.eye(6))
    exact = [multivariate_normal(m.ravel(), covariance).logpdf(values.ravel()) for m in means]
    assert total[1] - total[0] == pytest.approx(exact[1] - exact[0], abs=2e-3)


def test_a_linear_acceleration_is_integrated_exactly():
    reckoning = DeadReckoning(MotionSettings(trust_imu=True, holonomic=True))
    for t in 0.0, 1.0, 2.0:
        reckoning.add(Imu(t, (3 * t, 0, 9.81), (0, 0, 0), (0, 0, 0, 1)), 0.0)
    (move,) = reckoning.take(2.0)
    assert (move.shift, move.velocity_change) == pytest.approx((3 * 2**3 / 6, 3 * 2**2 / 2))


def still(kind, value, seconds=10):
    """Readings at 5 Hz, from `value(t, corner)` and a little noise."""
    rng = np.random.default_rng(0)
    return [
        kind(t, name, value(t, corner) + rng.normal(0, 0.05))
        for t in np.arange(0, seconds, 0.2).tolist()
        for name, corner in zip("abcdef", CORNERS, strict=True)
    ]


@pytest.mark.parametrize("name", ["particle", "unscented", "kalman"])
def test_tdoa_needs_no_common_clock(name):
    readings = still(Tdoa, lambda t, corner: math.dist((5, 4), corner) + 300 * math.sin(50 * t))
    pose = track(BLANK, readings, filter=name, height=2.0, range_noise=0.1)[-1]
    assert (pose.x, pose.y) == pytest.approx((5, 4), abs=0.15)


def test_two_antennas_give_the_heading_of_a_parked_robot():
    readings = [
        reading._replace(antenna=(ahead, 0.0))
        for ahead in (1.0, -1.0)
        for reading in still(Range, lambda t, corner, y=4 + ahead: math.dist((5, y), corner))
    ]
    tracker = Tracker(BLANK, TrackerSettings(height=2.0, range_noise=0.1))
    for reading in sorted(readings, key=lambda reading: reading.t):
        tracker.add(reading)
    assert np.median(tracker.sample_poses(200), axis=0) == pytest.approx((5, 4, 1.571), abs=0.25)
    assert tracker.estimate().yaw == pytest.approx(1.571, abs=0.15)


@pytest.mark.parametrize("how", ["timetable", "reports"])
def test_anchors_that_move_are_followed(how):
    readings = still(Range, lambda t, corner: math.dist((5, 4), (corner[0] + t / 2, corner[1])))
    stops = [(n, t, x + t / 2, y, 2) for n, (x, y) in enumerate(CORNERS) for t in (0, 10)]
    site = calibrate(replace(ANCHORS, timetable=np.array(stops))).site
    if how == "reports":
        site, at = BLANK, dict(zip("abcdef", CORNERS, strict=True))
        moves = [AnchorPosition(t, s, at[s][0] + t / 2, at[s][1]) for t, s, *_ in readings]
        readings = [m for pair in zip(moves, readings, strict=True) for m in pair]
    pose = track(site, readings, height=2.0, range_noise=0.1)[-1]
    assert (pose.x, pose.y) == pytest.approx((5, 4), abs=0.15)


def test_a_stated_variance_sets_how_much_a_range_counts():
    readings = [
        r._replace(value=r.value + 3, variance=100.0) if r.source in "ab" else r
        for r in still(Range, lambda t, corner: math.dist((5, 4), corner))
    ]
    pose = track(BLANK, readings, height=2.0, range_noise=0.1)[-1]
    assert (pose.x, pose.y) == pytest.approx((5, 4), abs=0.2)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"rssi_model": "distances"}, "no distance models"),
        ({"filter": "unified", "rssi_model": "distances"}, "needs rssi_model to be map"),
        ({"filter": "shadowing", "particles": 100_000, "shadowing_order": 50}, "too large"),
    ],
)
def test_a_filter_that_cannot_work_says_so(settings, cause):
    with pytest.raises(InputError, match=cause):
        Tracker(BLANK, TrackerSettings(**settings))


@pytest.mark.slow
def test_learning_is_incremental_and_finds_new_sources():
    scenario = world(170, imu=NO_IMU, ranges=RangeSettings(rate=2))
    run, tracker = (
        drive(scenario),
        LearningTracker(BLANK, TrackerSettings(height=0.3, particles=300)),
    )
    for m in run.measurements:
        tracker.add(m)
        if isinstance(m, Rssi) and m.source == "a":
            tracker.add(m._replace(source="new"))
    survey = tracker.survey()
    heard = sum(isinstance(m, Rssi) for m in run.measurements) * 7 / 6
    assert 0.8 * heard < survey.count.sum() <= heard  # repeats count once, and nothing twice
    west = survey.positions[:, 0] < 8
    site = improve(improve(BLANK, survey.subset(west)), survey.subset(~west))
    assert site.power == pytest.approx(improve(BLANK, survey).power)
    assert site.ids == (*"abcdef", "new")
    rssi = [m for m in drive(world(50)).measurements if isinstance(m, Rssi)]
    before, after = (errors(track(s, rssi), run.truth).mean for s in (BLANK, site))
    assert after < 0.75 * before
