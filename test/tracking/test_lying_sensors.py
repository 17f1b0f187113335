"""One input lies, and the tracker goes on by the others and names it."""

import math

import numpy as np
import pytest
from scipy.stats import t as student

from rss_localization.sensors.source_faults import Faults, ReadingErrors, log_likelihood
from rss_localization.simulation.scenario import ImuSettings, RadioSettings, RangeSettings
from rss_localization.site.calibration.calibrate import calibrate
from rss_localization.site.survey import Anchors
from rss_localization.tracking import Imu, Odometry, Range, Rssi, Status, Tracker, TrackerSettings
from rss_localization.tracking.replay import replay
from support.worlds import ANCHORS, NO_IMU, drive, errors, surveyed, world

SITE, BLANK, ONSET = surveyed(world()), calibrate(ANCHORS).site, 20.0
FILTERS = pytest.mark.parametrize("name", ["particle", "unscented"])


def follow(run, spoil, site=SITE, **settings):
    """The last 15 s of estimates, and the tracker."""
    tracker = Tracker(site, TrackerSettings(height=0.3, particles=600, **settings))
    spoiled = (spoil(m) if m.t > ONSET else m for m in run.measurements)
    estimates = list(replay(tracker, spoiled, 0.5))
    return estimates[-30:], tracker


def is_tracking(estimates):
    return np.mean([e.status == Status.TRACKING for e in estimates]) > 0.8


def test_a_readings_likelihood_is_the_mixture_of_a_sound_and_a_faulty_source():
    shape = ReadingErrors(faulty_noise=3.0, erratic=0.5)
    residual, before = np.array([[0.5, -9.0]]), Faults(np.full((1, 2), 0.2), np.full((1, 2), -8.0))
    found, after = log_likelihood(residual, np.full((1, 1), 4.0), np.ones(1), before, shape)
    sound = 0.8 * student(5, 0, 2).pdf(residual[0])
    faulty = 0.2 * student(5, -8, math.sqrt(12 + 16)).pdf(residual[0])
    assert np.diff(found) == pytest.approx(np.diff(np.log(sound + faulty)))
    assert after.probability[0] == pytest.approx(faulty / (sound + faulty))


def test_a_short_range_is_a_less_likely_fault_than_a_long_one():
    before, residual = Faults(np.full((1, 2), 0.01), np.zeros((1, 2))), np.array([[-3.0, 3.0]])
    shape = ReadingErrors(short_odds=0.1)
    short, long = log_likelihood(residual, np.ones((1, 1)), np.ones(1), before, shape)[1][0][0]
    assert short / (1 - short) == pytest.approx(0.1 * long / (1 - long))


@pytest.mark.slow
def test_a_pose_that_blames_most_anchors_is_not_tracking():
    rng = np.random.default_rng(0)

    def block(m):
        is_blocked = isinstance(m, Range) and m.source in "abcd"
        return m._replace(value=m.value + rng.exponential(1)) if is_blocked else m

    senses = {"radio": RadioSettings(rate=0), "ranges": RangeSettings(rate=4, noise_std=0.1)}
    last, _ = follow(drive(world(55, imu=NO_IMU, **senses)), block)
    assert not any(is_tracking([estimate]) for estimate in last)


@FILTERS
@pytest.mark.slow
def test_half_of_the_anchors_are_shielded(name):
    def shield(m):
        return m._replace(value=m.value - 10) if isinstance(m, Rssi) and m.source in "abd" else m

    run = drive(world(55, imu=NO_IMU))
    last, tracker = follow(run, shield, filter=name)
    assert errors(last, run.truth, 0).mean < 1.2 and is_tracking(last)
    assert {source.id for source in tracker.sources if source.is_faulty} == set("abd")


@FILTERS
@pytest.mark.slow
def test_a_gyro_that_turns_backwards(name):
    def mirror(m):
        return m._replace(angular_velocity=(*m[2][:2], -m[2][2])) if isinstance(m, Imu) else m

    run = drive(world(55, imu=ImuSettings(rate=20)))
    last, tracker = follow(run, mirror, filter=name)
    assert errors(last, run.truth, 0).mean < 1.0 and is_tracking(last)
    assert abs(math.remainder(last[-1].yaw - run.truth[-1, 3], math.tau)) < 0.4
    assert ["gyro" in problem for problem in tracker.problems] == [True]


@pytest.mark.slow
def test_frozen_wheels_and_a_wild_anchor_leave_the_other_ranges():
    rng, ranges = np.random.default_rng(0), RangeSettings(rate=3, noise_std=0.1, bias_std=0)
    run = drive(world(45, imu=NO_IMU, radio=RadioSettings(rate=0), ranges=ranges))
    stuck = next(m for m in run.measurements if isinstance(m, Odometry) and m.t > ONSET)

    def spoil(m):
        if isinstance(m, Range) and m.source == "b":
            return m._replace(value=rng.uniform(40, 260))
        return stuck._replace(t=m.t) if isinstance(m, Odometry) else m

    last, tracker = follow(run, spoil, BLANK)
    said = " ".join(tracker.problems)
    assert errors(last, run.truth, 0).mean < 0.4 and "anchor b " in said and "stuck" in said


def test_a_pose_that_rests_on_repeats_is_not_tracking():
    held = {}

    def freeze(m):
        return m._replace(value=held.setdefault(m.source, m.value)) if isinstance(m, Rssi) else m

    last, tracker = follow(drive(world(42, imu=NO_IMU)), freeze)
    assert {e.status for e in last} == {Status.UNRELIABLE} and "repeated" in tracker.detail


def test_ranges_start_the_filter_far_from_anchors_that_stand_together():
    rng, at = np.random.default_rng(0), (-30.0, 22.0)
    close = Anchors(ANCHORS.ids, ANCHORS.positions * (0.15, 0.15, 0))
    tracker = Tracker(calibrate(close).site, TrackerSettings(particles=1000))
    for t in np.arange(0, 10, 0.1).tolist():
        for source, anchor in zip(close.ids, close.positions, strict=True):
            tracker.add(Range(t, source, math.dist(at, anchor[:2]) + rng.normal(0, 0.03)))
    pose = tracker.estimate()
    assert math.dist((pose.x, pose.y), at) < 1.5 and pose.status == Status.TRACKING
