import math

import numpy as np
import pytest

from rss_localization.io import read_recording
from rss_localization.io.tables.marks import read_marks
from rss_localization.io.tables.recording_log import RecordingLog, repair
from rss_localization.mapping.live import LiveRun
from rss_localization.tracking import Imu, KnownPose, Odometry, Range, Rssi, Status
from support.mapping import SETTINGS, between, laps, solve


def test_the_live_pose_follows_the_odometry_and_takes_each_solution():
    recorded, first, rest = [], between(laps(), 0, 110), between(laps(), 110, 118)
    live = LiveRun("run", SETTINGS, recorded.append)
    assert live.estimate() is None and live.snapshot() is None
    for measurement in first.measurements:
        live.add(measurement)
    odometry = [m for m in recorded if isinstance(m, Odometry)][-1]
    pose = live.estimate()
    assert (pose.x, pose.y, pose.yaw) == pytest.approx(odometry[1:], abs=1e-6)
    solution = solve(live.snapshot())
    for measurement in rest.measurements:  # while it was being solved
        live.add(measurement)
    before = live.estimate()
    live.correct(solution)
    after, (path,) = live.estimate(), solution.paths
    swing = np.exp(1j * (path.yaw[-1] - path.run.reckoning.yaw[-1]))
    expected = path.xy[-1] + (complex(before.x, before.y) - path.reckoned[-1]) * swing
    assert complex(after.x, after.y) == pytest.approx(expected, abs=0.01)
    assert math.dist((after.x, after.y), (before.x, before.y)) > 0.2
    assert recorded == first.measurements + rest.measurements


def test_a_later_run_has_no_place_until_it_is_given_a_mark():
    live = LiveRun("run", SETTINGS, lambda _: None, is_first=False)
    live.add(Odometry(0.0, 5, 5, 0))
    assert live.estimate().status == Status.LOCATING
    live.add(KnownPose(0.0, 1, 2, math.pi / 2))
    for step in range(1, 11):
        live.add(Odometry(step / 10, 5 + step / 10, 5, 0))
    pose = live.estimate()
    assert pose.status == Status.TRACKING and (pose.x, pose.y) == pytest.approx((1, 3))


def test_the_log_reads_back_as_a_recording_even_after_a_power_cut(tmp_path):
    measurements = [
        Rssi(0.0, "=a, b", -50.0),
        Rssi(1.0, "a", -51.0, (0.5, 0.0)),
        Range(2.0, "a", 3.0, None, 0.25),
        Imu(3.0, (0, 0, 9.8), (0, 0, 0.1)),
        Imu(4.0, (0, 0, 9.8), (0, 0, 0.1), (0, 0, 0, 1)),
        Odometry(1.7e9 + 0.001, 1, 2, 3),
    ]
    log = RecordingLog(folder := tmp_path / "run")
    for measurement in (*measurements, KnownPose(2.5, 1, 2, 0.5)):
        log.add(measurement)
        log.flush()
    with (folder / "odom.csv").open("a") as file:
        file.write("1700000001.0,1.")
    (folder / "tdoa.csv").write_text("t,sou")
    repair(folder)
    assert read_recording(folder) == measurements
    assert [mark[:4] for mark in read_marks(folder)[0]] == [(2.5, 1, 2, 0.5)]
