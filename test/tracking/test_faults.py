"""Faults that robots really have."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from rss_localization.simulation.scenario import ImuSettings
from rss_localization.simulation.simulator import simulate_survey
from rss_localization.site.calibration.calibrate import calibrate
from rss_localization.site.survey import Anchors
from rss_localization.tracking import (
    Imu,
    KnownPose,
    Odometry,
    Range,
    Rssi,
    Status,
    Tracker,
    TrackerSettings,
)
from rss_localization.tracking.replay import replay
from rss_localization.tracking.settings import FILTERS
from support.worlds import ANCHORS, NO_IMU, drive, errors, rows, surveyed, track, world

SITE = surveyed(world())
FLIP, NED = (
    Rotation.from_euler("x", math.pi),
    Rotation.from_rotvec(np.array([1, 1, 0]) * math.pi / 2**0.5),
)


def mounted(sample, turn, world_frame=None):
    force, rate = (tuple(turn.inv().apply(vector)) for vector in sample[1:3])
    orientation = Rotation.from_quat(sample.orientation) * turn
    return Imu(
        sample.t,
        force,
        rate,
        tuple((orientation if world_frame is None else world_frame * orientation).as_quat()),
    )


IMU_FAULTS = {
    "upside down": (lambda s: mounted(s, FLIP), "imu_roll", {"imu_roll": math.pi}),
    "sideways": (
        lambda s: mounted(s, Rotation.from_euler("y", math.pi / 2)),
        "imu_pitch",
        {"imu_pitch": math.pi / 2},
    ),
    "ned": (
        lambda s: mounted(s, FLIP, NED),
        "imu_world",
        {"imu_world": "ned", "imu_roll": math.pi},
    ),
    "g": (
        lambda s: s._replace(acceleration=tuple(np.divide(s[1], 9.81))),
        "imu_acceleration_unit",
        {"imu_acceleration_unit": "g"},
    ),
    "deg/s": (
        lambda s: s._replace(angular_velocity=tuple(np.degrees(s[2]))),
        "imu_rate_unit",
        {"imu_rate_unit": "deg/s"},
    ),
    "no gravity": (
        lambda s: s._replace(acceleration=tuple(np.subtract(s[1], (0, 0, 9.81)))),
        "imu_has_gravity",
        {"imu_has_gravity": False},
    ),
}


def follow(measurements, site=SITE, **settings):
    tracker = Tracker(site, TrackerSettings(**{"particles": 500} | settings))
    return list(replay(tracker, measurements, 0.2)), tracker.problems


@pytest.mark.parametrize("name", IMU_FAULTS)
@pytest.mark.slow
def test_a_wrong_imu_is_named_with_the_setting_that_mends_it(name):
    spoil, setting, mended = IMU_FAULTS[name]
    run = drive(world(30, imu=ImuSettings(rate=20, orientation=True)))
    spoiled = [spoil(m) if isinstance(m, Imu) else m for m in run.measurements]
    estimates, problems = follow(spoiled)
    assert setting in " ".join(problems) and errors(estimates, run.truth).mean < 1.5
    (clean, none), (found, left) = (
        follow(m, filter="unscented", **s) for m, s in ((run.measurements, {}), (spoiled, mended))
    )
    assert none == left == [] and rows(found) == pytest.approx(rows(clean), abs=0.01)


@pytest.mark.slow
def test_a_minute_of_silence_degrades_the_status_and_tracking_comes_back():
    means = []
    for seed in range(3):  # five seconds of one world are 0.3 to 1.5 m off even with no silence
        run, site = drive(world(95, imu=NO_IMU), seed), surveyed(world(), seed) if seed else SITE
        heard = [m for m in run.measurements if isinstance(m, Rssi) and not 20 < m.t < 80]
        estimates, _ = follow(heard, site)
        before, during, back = (next(e for e in estimates if e.t >= t) for t in (19, 79, 90))
        statuses = [e.status for e in (before, during, back)]
        assert statuses == [Status.TRACKING, Status.LOST, Status.TRACKING]
        assert during.covariance[0, 0] > 10 * before.covariance[0, 0]
        means.append(errors(estimates, run.truth, skip=90).mean)
    assert np.mean(means) < 1.2 and max(means) < 2


@pytest.mark.parametrize("seed", range(15))
def test_any_finite_input_gives_a_finite_pose_and_a_positive_covariance(seed):
    rng, t = np.random.default_rng(seed), 0.0
    tracker = Tracker(SITE, TrackerSettings(filter=FILTERS[seed % 5], particles=100))

    def wild(count):
        return tuple(
            (rng.normal(size=count) * 10.0 ** rng.choice([-9, 0, 0, 0, 1, 4, 11])).tolist()
        )

    for _ in range(300):
        t, source = (
            t + rng.choice([0, 0, 0.01, 0.1, 0.1, 0.3, -0.5, 40]),
            rng.choice(list("abcdef")),
        )
        choices = [
            *[Rssi(t, source, rng.uniform(-130, 5))] * 4,
            Range(t, source, *wild(1)),
            Odometry(t, *wild(3)),
            Imu(t, tuple(np.add(wild(3), (0, 0, 9.8))), wild(3), wild(4)),
            KnownPose(t, *rng.uniform(-50, 50, 3), *np.abs(wild(2)).clip(1e-9, 1000)),
        ]
        tracker.add(choices[rng.choice(8, p=[0.13] * 7 + [0.09])])
        if pose := tracker.estimate():
            assert np.isfinite([pose.x, pose.y, pose.yaw, *pose.velocity]).all()
            assert np.linalg.eigvalsh(pose.covariance).min() > 0


@pytest.mark.parametrize("name", ["particle", "unscented"])
def test_a_world_in_utm_coordinates_gives_the_same_track(name):
    shift, run, survey = (
        np.array([691_000.0, 5_335_000.0, 0]),
        drive(world(15)),
        simulate_survey(world()),
    )
    far = calibrate(
        Anchors(ANCHORS.ids, ANCHORS.positions + shift),
        replace(survey, positions=survey.positions + shift),
    ).site
    here, there = (rows(track(site, run.measurements, filter=name)) for site in (SITE, far))
    assert np.abs(there[:, 1:3] - shift[:2] - here[:, 1:3]).mean() < (
        0.1 if name == "particle" else 0.002
    )
