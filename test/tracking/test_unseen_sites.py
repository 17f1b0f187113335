"""Sites of other sizes and shapes than a room with six anchors."""

import math
from functools import cache

import numpy as np
import pytest

from rss_localization.simulation.scenario import RadioSettings, RangeSettings
from rss_localization.simulation.simulator import simulate_survey
from rss_localization.site.calibration.calibrate import calibrate
from rss_localization.site.survey import Anchors
from rss_localization.tracking import KnownPose, Range, Rssi, Status, Tdoa, Tracker, TrackerSettings
from rss_localization.tracking.integrity import search
from rss_localization.tracking.replay import replay
from rss_localization.tracking.self_test import self_test
from support.worlds import ANCHORS, NO_IMU, NO_ODOMETRY, drive, errors, rows, track, world


def grid(count, spacing):
    xy = spacing * np.indices((count, count)).reshape(2, -1).T
    return Anchors(
        tuple(f"b{n}" for n in range(len(xy))), np.pad(xy, ((0, 0), (0, 1)), constant_values=2.5)
    )


def fooled(estimates, truth):
    """The share of `tracking` estimates that have the truth outside their 99.9% ellipse."""
    table = rows(estimates)
    away = np.array(
        [np.interp(table[:, 0], truth[:, 0], truth[:, k]) - table[:, k] for k in (1, 2)]
    ).T
    misfits = [
        d @ np.linalg.solve(e.covariance[:2, :2], d) for d, e in zip(away, estimates, strict=True)
    ]
    return np.mean(
        [m > 13.8 and e.status == Status.TRACKING for m, e in zip(misfits, estimates, strict=True)]
    )


@pytest.mark.parametrize("kind", ["particle", "unscented"])
@pytest.mark.parametrize("radio", ["rssi", "range"])
@pytest.mark.slow
def test_a_robot_with_odometry_may_drive_far_from_its_only_anchor(kind, radio):
    anchor = Anchors(("a",), np.array([[0.0, 0.0, 2.0]]))
    senses = (
        {"radio": RadioSettings(rate=0), "ranges": RangeSettings(rate=5)}
        if radio == "range"
        else {}
    )
    run = drive(world(40, [(3, 3), (25, 3), (25, 9)], anchors=anchor, **senses))
    with pytest.warns(match="collinear"):
        site = calibrate(anchor).site
    around = np.array([(0.0, 0, 2), (-90, -90, 2), (90, -90, 2), (0, 90, 2)])
    wide = calibrate(Anchors(("a", "never", "heard", "at all"), around)).site
    measurements = [KnownPose(0, 3, 3, 0, 0.05, 0.01), *run.measurements]
    alone, among = (rows(track(s, measurements, filter=kind)) for s in (site, wide))
    assert alone[-1, 1] > 22 and math.dist(alone[-1, 1:3], among[-1, 1:3]) < 0.5


def test_one_anchor_does_not_say_which_way_the_robot_has_driven():
    anchor = Anchors(("a",), np.array([[0.0, 0.0, 2.0]]))
    senses = {"radio": RadioSettings(rate=0), "ranges": RangeSettings(rate=5, noise_std=0.1)}
    run = drive(world(40, [(3, 3), (9, 3), (9, 9)], anchors=anchor, **senses))
    with pytest.warns(match="collinear"):
        site = calibrate(anchor).site
    assert Status.TRACKING not in {e.status for e in track(site, run.measurements)}


@pytest.mark.parametrize("odometry", [False, True])
def test_a_floor_of_441_beacons_needs_no_survey(odometry):
    beacons, radio = (
        grid(21, 8.0),
        RadioSettings(rate=1, power=-60, exponent=2.6, floor=-92, noise_std=5),
    )
    motion = {"imu": NO_IMU} | ({} if odometry else {"odometry": NO_ODOMETRY})
    run = drive(world(45, [(30, 110), (70, 110)], anchors=beacons, radio=radio, **motion))
    tracker, problems, estimates = (
        Tracker(calibrate(beacons).site, TrackerSettings(height=0.3)),
        set(),
        [],
    )
    for estimate in replay(tracker, run.measurements, 0.5):
        estimates.append(estimate)
        problems.update(tracker.problems)
    assert errors(estimates, run.truth, 5).mean < 3 and fooled(estimates, run.truth) < 0.05
    assert estimates[-1].status == Status.TRACKING and problems == set()


def test_dead_beacons_are_named_in_one_line():
    beacons, dead = grid(9, 8.0), {"b40", "b41"}
    radio = RadioSettings(rate=2, power=-55, exponent=2.6, floor=-95)
    run = drive(world(25, [(32, 36)], anchors=beacons, radio=radio, imu=NO_IMU))
    tracker = Tracker(calibrate(beacons).site, TrackerSettings(height=0.3, particles=300))
    for measurement in run.measurements:
        if getattr(measurement, "source", None) not in dead:
            tracker.add(measurement)
    assert tracker.problems == ["anchors b40, b41 are silent, although they should be heard here"]


def building(route):
    radio = RadioSettings(rate=1, power=-55, exponent=3.0, floor=-88, survey_spacing=3.0)
    return world(25, route, anchors=grid(6, 12.0), radio=radio, imu=NO_IMU)


@cache
def western_half():
    survey = simulate_survey(building([(0, 0)]))
    return calibrate(survey=survey.subset(survey.positions[:, 0] < 28), test=self_test).site


def test_the_self_test_foretells_the_error_on_the_survey():
    site, run = western_half(), drive(building([(8, 20), (8, 50)]))
    estimates = track(site, [KnownPose(0, 8, 20, math.pi / 2, 2.0), *run.measurements])
    found, tested = errors(estimates, run.truth), site.accuracy
    assert site.is_selective and estimates[-1].status == Status.TRACKING
    assert (
        tested.errors.mean() / 3 < found.mean < 1.5 * tested.errors.mean() and found.coverage > 0.85
    )


def test_off_the_survey_the_covariance_grows_and_the_status_drops():
    on, off = (drive(building([(x, 20), (x, 50)])) for x in (8, 48))
    inside, outside = (track(western_half(), run.measurements) for run in (on, off))
    assert Status.TRACKING not in {e.status for e in outside} and fooled(outside, off.truth) == 0
    assert np.trace(outside[-1].covariance[:2, :2]) > 4 * np.trace(inside[-1].covariance[:2, :2])


def test_another_floors_site_is_never_tracking():
    """Upstairs hears other sources, and a scattered few of this floor's through an atrium."""
    site, rng = western_half(), np.random.default_rng(0)
    leaks = site.ids[::4]
    heard = [Rssi(t, source, rng.normal(-80, 3)) for t in range(30) for source in leaks]
    tracker = Tracker(site, TrackerSettings(particles=300))
    assert Status.TRACKING not in {e.status for e in replay(tracker, heard, 0.5)}


def test_a_lone_source_that_the_survey_only_heard_among_others_is_never_tracking():
    site, rng = western_half(), np.random.default_rng(0)
    heard = [Rssi(t, "b20", rng.normal(-80, 3)) for t in range(60)]
    tracker = Tracker(site, TrackerSettings(particles=300))
    assert Status.TRACKING not in {e.status for e in replay(tracker, heard, 0.5)}


@pytest.mark.parametrize("noise", [0.08, 2.5])
@pytest.mark.slow
def test_range_noise_is_learned_although_all_ranges_are_long(noise):
    run = drive(
        world(
            50,
            radio=RadioSettings(rate=0),
            ranges=RangeSettings(rate=4, noise_std=noise, bias_std=0),
        )
    )
    long = [
        m._replace(value=1.07 * m.value) if isinstance(m, Range) else m for m in run.measurements
    ]
    site, results = calibrate(ANCHORS).site, []
    for seed in range(8):  # the anchors' delays hide an offset, whose size the draws decide
        tracker = Tracker(site, TrackerSettings(height=0.3, particles=1000, seed=seed))
        found = errors(list(replay(tracker, long, 0.2)), run.truth, 25)
        (stream,) = tracker._timeline.catch_up()[0].radios.streams.values()
        assert noise / 1.5 < stream.white.variance**0.5 < 1.5 * noise
        results.append((found.mean, found.coverage))
    mean, coverage = np.mean(results, axis=0)
    assert mean < 0.15 + noise / 3 and coverage > 0.85


def test_a_table_top_is_not_taken_for_a_room():
    corners = Anchors(ANCHORS.ids, ANCHORS.positions * [0.1, 0.1, 0])
    rng, at = np.random.default_rng(0), (0.4, 0.9)
    level = [-45 - 20 * math.log10(math.dist(at, p[:2]) + 0.2) for p in corners.positions]
    heard = [
        Rssi(t, s, rng.normal(v, 4))
        for t in range(30)
        for s, v in zip(corners.ids, level, strict=True)
    ]
    estimates = track(calibrate(corners).site, heard, height=0)[50:]
    assert np.mean([math.dist((e.x, e.y), at) for e in estimates]) < 0.35


def test_the_start_rests_on_all_of_a_first_scan_that_trickles_in(monkeypatch):
    site, run = western_half(), drive(building([(8, 20), (8, 50)]))
    scan = {m.source: m.value for m in run.measurements if isinstance(m, Rssi) and m.t < 1.5}
    scan = {source: value for source, value in scan.items() if source in site.index}
    weighed, locate = [], search.locate

    def noting(site, evidence, *others):
        weighed.append({site.ids[row] for own in evidence.scans for row in own.sources})
        return locate(site, evidence, *others)

    monkeypatch.setattr(search, "locate", noting)
    times = np.linspace(0, 2.1, len(scan))
    track(site, [Rssi(t, *reading) for t, reading in zip(times, scan.items(), strict=True)])
    assert len(weighed[0]) < len(scan) / 2 and weighed[-1] == set(scan)


def test_shielded_beacons_among_many_are_named_and_do_not_pull_the_pose():
    beacons, shielded = grid(9, 6.0), {"b30", "b31", "b39", "b40"}
    radio = RadioSettings(rate=2, power=-45, exponent=2.2, floor=-100, shadowing_std=2)
    scenario = world(50, [(18, 22), (26, 22), (22, 28)], anchors=beacons, radio=radio, imu=NO_IMU)
    run = drive(scenario)
    tracker = Tracker(calibrate(beacons).site, TrackerSettings(height=0.3, particles=500))
    spoilt = [
        m._replace(value=m.value - 25) if m.t > 20 and getattr(m, "source", "") in shielded else m
        for m in run.measurements
    ]
    assert errors(list(replay(tracker, spoilt, 0.5)), run.truth, 35).mean < 1.5
    assert {source.id for source in tracker.sources if source.is_faulty} == shielded
    assert all(any(f"anchor {name} " in text for text in tracker.problems) for name in shielded)


def test_a_robot_that_never_moves_is_confirmed_on_anchors_alone():
    run = drive(world(12, [(5, 4)], imu=NO_IMU, odometry=NO_ODOMETRY))
    tracker = Tracker(calibrate(ANCHORS).site, TrackerSettings(height=0.3))
    estimates = list(replay(tracker, run.measurements, 0.5))
    assert all(estimate.status == Status.TRACKING for estimate in estimates[-6:])
    assert fooled(estimates, run.truth) == 0


@pytest.mark.parametrize("seed", range(2))
def test_fast_differences_of_distances_confirm_a_parked_robot(seed):
    site, at = calibrate(ANCHORS).site, (5.0, 4.0, 0.0)
    tracker = Tracker(site, TrackerSettings(range_noise=0.1, seed=seed))
    rng = np.random.default_rng(seed)
    for t in np.arange(0, 8, 0.05).tolist():
        for name, place in zip(ANCHORS.ids, ANCHORS.positions, strict=True):
            tracker.add(Tdoa(t, name, math.dist(at, place) + 50 * t + rng.normal(0, 0.02)))
    pose = tracker.estimate()
    assert math.dist((pose.x, pose.y), at[:2]) < 0.1 and pose.status == Status.TRACKING
