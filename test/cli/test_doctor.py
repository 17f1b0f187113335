"""Each fault is named with its cure, and a sound recording raises no alarm."""

import math
from dataclasses import replace

import numpy as np
import pytest

from rss_localization.io.bags.types import message_factory
from rss_localization.io.bags.writing import write_bag
from rss_localization.io.messages.composing import Composer
from rss_localization.io.tables.recordings import write_recording
from rss_localization.io.tables.sites import write_anchors
from rss_localization.simulation.scenario import ImuSettings, RangeSettings
from rss_localization.tracking import Imu, Odometry, PoseFix, Range, Rssi
from support.commands import call, refusal, rss_loc
from support.worlds import ANCHORS, drive, world

RUN = drive(world(40, imu=ImuSettings(rate=20), ranges=RangeSettings(rate=1))).measurements


def changed(kind, change):
    return [own for m in RUN if (own := change(m) if isinstance(m, kind) else m)]


def doctor(folder, measurements, *options, anchors=ANCHORS):
    write_recording(folder / "run", measurements, np.empty((0, 4)))
    write_anchors(folder / "anchors.csv", anchors)
    (folder / "quick.yaml").write_text("particles: 200")
    words = [folder / word if "." in word else word for word in options]
    status, out, _ = call("doctor", folder / "run", "--config", folder / "quick.yaml", *words)
    return status, out


def test_a_sound_run_has_no_finding(tmp_path):
    status, out = doctor(tmp_path, RUN, "--site", "anchors.csv", "--height", "0")
    assert status == 0 and "from 6 sources" in out and "% tracking" in out
    assert "PROBLEM" not in out and "Found no problem" in out
    assert "note" not in doctor(tmp_path, RUN)[1]


def scaled(values, factor):
    return tuple(factor * value for value in values)


PROBLEMS = {
    "nothing heard": (Rssi, lambda m: m._replace(value=0), "they must be dBm"),
    "no radio": ((Rssi, Range), lambda m: None, "it has no RSSI or ranges"),
    "millimetres": (Range, lambda m: m._replace(value=1000 * m.value), "`range (mm)`"),
    "other clock": (Imu, lambda m: m._replace(t=m.t + 3600), "3600 s ahead of those of rssi"),
    "late fixes": (Odometry, lambda m: PoseFix(m.t + 3600, m.x, m.y), "3560 s outside the run"),
    "late gyro": (Imu, lambda m: m._replace(t=m.t + 2), "s later than the odometry's"),
    "milliseconds": (Odometry, lambda m: m._replace(t=m.t * 1000.1), "--time-unit"),
    "whole seconds": (Imu, lambda m: m._replace(t=m.t // 1), "keep the fractions"),
    "unstamped": (Rssi, lambda m: m._replace(t=0), "every stamp is 0"),
    "stray stamp": (Range, lambda m: m._replace(t=m.t + 1e9 * (m.t > 38)), "set the clock"),
    "clock jump": (Rssi, lambda m: m._replace(t=m.t - 18 * (m.t > 20)), "step back by up to"),
    "g": (Imu, lambda m: m._replace(acceleration=scaled(m[1], 0.102)), "imu_acceleration_unit"),
    "deg/s": (Imu, lambda m: m._replace(angular_velocity=scaled(m[2], 57.3)), "imu_rate_unit"),
    "mirrored": (Imu, lambda m: m._replace(angular_velocity=scaled(m[2], -1)), "the other way"),
    "no gyro": (Imu, lambda m: m._replace(angular_velocity=(0, 0, 0)), "--motion odom"),
    "centimetres": (Odometry, lambda m: m._replace(x=100 * m.x, y=100 * m.y), "be in metres"),
    "degrees": (Odometry, lambda m: m._replace(yaw=math.degrees(m.yaw)), "`yaw (deg)`"),
}


@pytest.mark.parametrize("name", PROBLEMS)
def test_a_problem_is_named_and_sets_the_exit_status(tmp_path, name):
    kind, change, text = PROBLEMS[name]
    status, out = doctor(tmp_path, changed(kind, change))
    assert status == 1 and text in out


NOTES = {
    "gap": (Rssi, lambda m: not 10 < m.t < 25 and m, "a gap of 15.", "10 s into the run"),
    "codes": (Rssi, lambda m: m._replace(value=0) if m.source == "a" else m, '"not heard"'),
    "impossible": (Rssi, lambda m: m._replace(value=42) if m.t < 1 else m, "up to +42 dBm"),
    "cached": (Rssi, lambda m: m._replace(value=-50 - m.t // 2), "repeat their source's"),
    "reset": (Odometry, lambda m: m._replace(x=m.x + 9 * (m.t > 20)), "jumps once, first 20 s"),
    "stops": (Odometry, lambda m: m.t < 15 and m, "odom: it is missing for 25 s"),
}


@pytest.mark.parametrize("name", NOTES)
def test_what_the_tracker_copes_with_is_only_noted(tmp_path, name):
    kind, change, *texts = NOTES[name]
    status, out = doctor(tmp_path, changed(kind, change))
    assert status == 0 and all(text in out for text in texts)


def test_a_bags_frames_and_delays_are_checked(tmp_path):
    def spoiled():
        for t, topic, message in Composer(message_factory(ros1=False)).measurements(RUN[:400]):
            if topic in ("imu", "odom"):
                message.header.frame_id = {"imu": "imu_link", "odom": "map"}[topic]
            yield t + 4 * (topic == "imu"), topic, message

    write_bag(tmp_path / "bag", spoiled(), "mcap")
    status, out, _ = call("doctor", tmp_path / "bag")
    assert status == 1 and "no static transform from base_link to imu_link" in out
    assert "PROBLEM /odom: its poses are in the frame map" in out
    assert "PROBLEM /imu: on arrival, its stamps are 4.0 s behind" in out


def test_a_walker_is_told_from_a_robot(tmp_path):
    steps = [Imu(n / 50, (0, 0, 9.8 + 2 * math.sin(n / 50 * 11)), (0, 0, 0)) for n in range(2000)]
    run = [m for m in RUN if isinstance(m, Rssi)] + steps
    assert "give --motion walking" in doctor(tmp_path, run)[1]
    assert doctor(tmp_path, run, "--motion", "walking")[0] == 0


@pytest.mark.parametrize(
    ("ids", "text"),
    [("Abcdef", "the recording has a for A"), ("uvwxyz", "none of its ids")],
)
def test_ids_that_the_site_lacks_are_named(tmp_path, ids, text):
    anchors = replace(ANCHORS, ids=tuple(ids))
    status, out = doctor(tmp_path, RUN, "--site", "anchors.csv", anchors=anchors)
    assert status == 1 and text in out


def test_the_trial_run_measures_the_ranges_scale(tmp_path):
    run = changed(Range, lambda m: m._replace(value=1.15 * m.value))
    out = doctor(tmp_path, run, "--site", "anchors.csv", "--use", "range,odom")[1]
    assert 10 < int(out.split("they are about ")[1].split("% long")[0]) < 22


def test_a_team_is_checked_robot_by_robot_and_a_missing_path_is_refused(tmp_path):
    for name, other in "ab", "ba":
        heard = [Range(t, other, 3.0 + t, None) for t in range(20) if name == "a" or t < 1]
        write_recording(tmp_path / name, heard, np.empty((0, 4)))
    assert rss_loc("doctor", tmp_path).count("== ") == 2
    assert "no such folder" in refusal("doctor", tmp_path / "none")


def test_the_real_recordings_faults_are_found_and_none_is_a_problem(real_data):
    expected = {
        "flat/runs/robot": "a gap of 20.3 s",
        "hall/runs/straight_05": "up to +42 dBm",
        "hall/runs/rectangular_with_rotation": "step back once",
        "canteen/runs/walk1": '"not heard", such as 0',
        "plaza/runs/mower": "a gap of 96.8 s",
        "gazebo/runs/drive": "at 100 Hz\nFound no problem",
    }
    for run, text in expected.items():
        assert text in rss_loc("doctor", real_data / run)
