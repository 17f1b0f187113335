from dataclasses import replace
from itertools import groupby

import numpy as np
import pytest

from rss_localization.errors import InputError
from rss_localization.io import load_site, read_recording
from rss_localization.io.formats.scenario_file import read_scenario
from rss_localization.io.recording import read_truth
from rss_localization.simulation.scenario import RangeSettings
from rss_localization.tracking import (
    KnownFloor,
    KnownPose,
    Pressure,
    Rssi,
    Status,
    Tracker,
    TrackerSettings,
)
from rss_localization.tracking.replay import replay
from support.worlds import drive, errors, rows, track

LEAVES, ARRIVES = 39.0, 47.0  # s, at which the lift is on floor 1 and on floor 3


def until(measurements, end):
    return [m for m in measurements if m.t < end]


def ride(lift, *streams, end=65.0):
    return until(read_recording(lift, ["rssi", "odom", *streams]), end)


def floors(estimates):
    return [floor for floor, _ in groupby(e.floor for e in estimates)]


def check_the_ride(estimates):
    """Floor 2 is only passed."""
    trusted = [e for e in estimates if e.status == Status.TRACKING]
    assert floors(trusted) == ["1", "3"]
    assert not [e for e in trusted if e.floor == "1" and e.t > ARRIVES - 1]
    assert {(e.floor, e.z) for e in estimates if e.t > ARRIVES + 10} == {("3", 7.0)}


@pytest.mark.parametrize("filter", ["particle", pytest.param("unscented", marks=pytest.mark.slow)])
def test_a_lift_is_followed_and_the_pose_is_kept(lift, filter):
    estimates = track(load_site(lift / "site.npz"), ride(lift), filter=filter)
    check_the_ride(estimates)
    assert errors(estimates, read_truth(lift), skip=ARRIVES + 5).mean < 1.0


def test_with_anchors_alone_the_loss_per_floor_is_estimated(lift):
    scenario = read_scenario("lift")
    scenario = replace(scenario, duration=65, radio=replace(scenario.radio, floor_loss=7.0))
    tracker = Tracker(load_site(lift / "anchors.csv"), TrackerSettings(height=0.3, particles=300))
    for measurement in drive(scenario).measurements:
        tracker.add(measurement)
    assert tracker.estimate().floor == "3" and tracker.knows_floor
    assert tracker._timeline.catch_up()[0].floors.floor_loss[0] == pytest.approx(7, abs=2.5)


def test_ranges_alone_find_the_floor(lift):
    scenario = read_scenario("lift")
    ranges, radio = RangeSettings(rate=2, noise_std=0.1, bias_std=0.05), scenario.radio
    run = drive(replace(scenario, duration=65, ranges=ranges, radio=replace(radio, rate=0)))
    check_the_ride(track(load_site(lift / "anchors.csv"), run.measurements, range_noise=0.1))


@pytest.mark.slow
def test_a_scan_every_ten_seconds_is_enough(lift):
    slow = [m for m in ride(lift, end=58) if not isinstance(m, Rssi) or m.t % 10 == 0]
    assert floors(track(load_site(lift / "site.npz"), slow)) == ["1", "3"]


def test_a_barometer_shows_the_ride_before_the_radios_do(lift):
    deaf = [m for m in ride(lift, "pressure") if not (isinstance(m, Rssi) and 41 < m.t < 45)]
    estimates = track(load_site(lift / "site.npz"), deaf, particles=300)
    check_the_ride(estimates)
    assert Status.TRACKING not in {e.status for e in estimates if 43 < e.t < ARRIVES}


def test_weather_and_a_door_do_not_change_the_floor(lift):
    def spoiled(m):
        return Pressure(m.t, m.value - 0.3 * m.t - 42 * (m.t > 20)) if type(m) is Pressure else m

    estimates = track(load_site(lift / "site.npz"), map(spoiled, ride(lift, "pressure", end=35)))
    assert floors(estimates) == ["1"]
    assert {e.status for e in estimates if e.t > 28} == {Status.TRACKING}


def test_a_noisy_barometer_neither_casts_doubt_nor_holds_the_floor(lift):
    rng = np.random.default_rng(0)
    rare = [m for m in ride(lift, "pressure") if type(m) is not Pressure or m.t % 1 == 0]
    noisy = [Pressure(m.t, rng.normal(m.value, 30)) if type(m) is Pressure else m for m in rare]
    tracker = Tracker(load_site(lift / "site.npz"), TrackerSettings(particles=300))
    seen = [(e, tracker.knows_floor) for e in replay(tracker, noisy, 0.2)]
    check_the_ride([estimate for estimate, _ in seen])
    assert all(is_sure for estimate, is_sure in seen if 10 < estimate.t < LEAVES)


def test_a_moment_of_another_floors_readings_casts_doubt_and_changes_nothing(lift):
    def swapped(m):
        if not (isinstance(m, Rssi) and 20 <= m.t < 23):
            return m
        return m._replace(source={"1": "2", "2": "1", "3": "3"}[m.source[0]] + m.source[1:])

    estimates = track(load_site(lift / "site.npz"), map(swapped, ride(lift, end=32)))
    assert floors(estimates) == ["1"] and estimates[-1].status == Status.TRACKING
    assert Status.UNRELIABLE in {e.status for e in estimates if 20 < e.t < 24}


def test_a_given_pose_is_kept_on_whichever_floor_the_radios_find(lift):
    later = [m for m in ride(lift, end=53) if m.t >= 48]
    t, x, y = next(row for row in read_truth(lift).tolist() if row[0] >= 48)
    site, pose = load_site(lift / "site.npz"), KnownPose(t - 0.2, x, y, -np.pi / 2)
    for given in ([pose], [KnownFloor(pose.t, "3"), pose]):
        estimates = track(site, given + later)
        assert (estimates[-1].floor, estimates[-1].status) == ("3", Status.TRACKING)
        assert errors(estimates, read_truth(lift), skip=49).mean < 0.6
    assert (estimates[0].floor, estimates[0].status) == ("3", Status.TRACKING)
    with pytest.raises(InputError, match="no floor 'roof'; the floors are 1, 2, 3"):
        Tracker(site).add(KnownFloor(0, "roof"))


def test_the_order_of_arrival_does_not_matter_and_smoothing_keeps_the_floors(lift):
    site, tracks = load_site(lift / "site.npz"), []
    measurements = [m for m in ride(lift, "pressure", end=56) if m.t > 32]
    for delay in (0, 1.5):
        tracker = Tracker(site, TrackerSettings(particles=100), smoothing=True)
        for n, m in enumerate(sorted(measurements, key=lambda m: m.t + delay * (type(m) is Rssi))):
            tracker.add(m)
            if n % 100 == 0:
                tracker.estimate()
        tracks.append(tracker.smoothed())
    assert np.array_equal(*map(rows, tracks)) and floors(tracks[1]) == ["1", "3"]


@pytest.mark.slow
def test_two_real_runs_joined_change_the_floor_within_ten_seconds(real_data, tmp_path):
    from support.commands import rss_loc

    lines = (real_data / "tower" / "survey.csv").read_text().splitlines()
    kept = [line for line in lines[1::3] if line.split(",")[2] in "23"]
    (tmp_path / "survey.csv").write_text("\n".join([lines[0], *kept]))
    rss_loc("calibrate", "--survey", tmp_path / "survey.csv", "-o", tmp_path / "site.npz")
    first, second = (read_recording(real_data / "tower/runs" / n) for n in ("f2_walk0", "f3_walk1"))
    joined, shift = first[-1].t, first[-1].t - second[0].t
    both = first + [m._replace(t=m.t + shift) for m in second]
    estimates = track(load_site(tmp_path / "site.npz"), both, motion="walking", height=None)
    assert floors(e for e in estimates if e.t > first[0].t + 5) == ["2", "3"]
    assert {e.floor for e in estimates if e.t > joined + 10} == {"3"}
