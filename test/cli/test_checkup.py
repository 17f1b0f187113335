"""A length in the wrong unit is named, and what `doctor` finds wrong the other commands warn of."""

import csv
import math
import shutil
from dataclasses import replace

import numpy as np
import pytest

from rss_localization.io.tables.recordings import write_recording
from rss_localization.io.tables.sites import write_anchors, write_survey
from rss_localization.simulation.scenario import RangeSettings
from rss_localization.simulation.simulator import simulate_survey
from rss_localization.site.survey import Anchors
from rss_localization.tracking import Odometry, Range, Rssi
from support.commands import call, refusal
from support.worlds import ANCHORS, NO_IMU, drive, world

WORLD = world(25, imu=NO_IMU, ranges=RangeSettings(rate=1))
RUN = drive(WORLD)
TRACK = "track run --site anchors.csv --config quick.yaml -o track.csv"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "quick.yaml").write_text("particles: 200")
    write_recording(tmp_path / "run", RUN.measurements, RUN.truth)
    write_anchors(tmp_path / "anchors.csv", ANCHORS)
    return tmp_path


def said(words):
    return call(*words.split())[2]


def statuses(path):
    return {row["status"] for row in csv.DictReader(path.read_text().splitlines())}


def test_a_sound_run_gets_no_warning(folder):
    assert said(TRACK) == "" and "tracking" in statuses(folder / "track.csv")


@pytest.mark.parametrize(
    ("factor", "unit", "use"),
    [(1000, "mm", "rssi"), (100, "cm", "rssi"), (1000, "mm", "range"), (3.28, "ft", "range")],
)
def test_anchors_in_another_unit_are_named_and_not_tracked_by(folder, factor, unit, use):
    write_anchors(folder / "anchors.csv", Anchors(ANCHORS.ids, factor * ANCHORS.positions))
    status, out, _ = call("doctor", "run", "--site", "anchors.csv", "--use", use)
    assert status == 1 and "PROBLEM positions" in out and f"`x ({unit})`" in out
    assert "run: positions: the anchors are" in said(f"{TRACK} --use {use}")
    assert "tracking" not in statuses(folder / "track.csv")


def test_calibrate_and_locate_name_the_unit_too(folder):
    write_anchors(folder / "anchors.csv", Anchors(ANCHORS.ids, 1000 * ANCHORS.positions))
    assert "`x (mm)`" in said("calibrate --anchors anchors.csv -o site.npz")
    assert "`x (mm)`" in said("locate run/rssi.csv --site site.npz -o fixes.csv")
    assert statuses(folder / "fixes.csv") == {"unreliable"}
    text = (folder / "anchors.csv").read_text()
    (folder / "anchors.csv").write_text(text.replace("x,y,z", "x (mm),y (mm),z (mm)"))
    assert said("locate run/rssi.csv --site anchors.csv -o fixes.csv") == ""


def test_a_survey_in_centimetres_is_named(folder):
    survey = simulate_survey(WORLD, 0)
    survey = survey.subset(np.arange(len(survey.rssi)) % 7 == 0)
    write_survey(folder / "survey.csv", replace(survey, positions=100 * survey.positions))
    assert "`x (cm)`" in said("calibrate --survey survey.csv -o site.npz")
    assert "`x (cm)`" in call("doctor", "run", "--site", "site.npz", "--use", "rssi")[1]


def test_one_wrong_anchor_is_no_wrong_unit(folder):
    positions = ANCHORS.positions.copy()
    positions[2] *= 100
    write_anchors(folder / "anchors.csv", Anchors(ANCHORS.ids, positions))
    assert "positions" not in said(TRACK)


def test_a_start_and_marks_in_millimetres_are_named(folder):
    assert "`x (mm)`" in said(TRACK + " --start 9000,6000,0")
    rows = (f"{t},{1000 * x},{1000 * y}\n" for t, x, y, _ in RUN.truth[:: len(RUN.truth) // 3])
    (folder / "run/marks.csv").write_text("t,x,y\n" + "".join(rows))
    assert "`x (mm)`" in said("map run --use rssi,odom -o site.npz")


@pytest.mark.parametrize(
    ("header", "flags"), [("x,y", []), ("lon,lat", ["--columns", "x=lon,y=lat"]), ("lon,lat", [])]
)
def test_degrees_are_not_metres(folder, header, flags):
    rows = (
        f"{n},{11.5 + x / 7e4},{48.1 + y / 1e5}\n" for n, (x, y, _) in enumerate(ANCHORS.positions)
    )
    (folder / "anchors.csv").write_text(f"id,{header}\n" + "".join(rows))
    assert "degrees" in refusal("calibrate", "--anchors", "anchors.csv", *flags, "-o", "site.npz")


def test_metres_may_be_called_longitude(folder):
    (folder / "a.csv").write_text("id,lon,lat\na,-7541,4864921\nb,-7531,4864921\nc,-7541,4864931\n")
    assert said("calibrate --anchors a.csv --columns x=lon,y=lat -o site.npz") == ""


FAULTS = {
    "degrees": (Odometry, lambda m: m._replace(yaw=math.degrees(m.yaw)), "`yaw (deg)`"),
    "millimetres": (Range, lambda m: m._replace(value=1000 * m.value), "`range (mm)`"),
    "clock jump": (Rssi, lambda m: m._replace(t=m.t - 14 * (m.t > 15)), "step back by up to"),
    "throttled": (Rssi, lambda m: m._replace(value=-60 - m.t // 13), "change only every 12 s"),
}


@pytest.mark.parametrize("name", FAULTS)
def test_what_doctor_finds_wrong_is_warned_of(folder, name):
    kind, change, text = FAULTS[name]
    spoiled = [change(m) if isinstance(m, kind) else m for m in RUN.measurements]
    write_recording(folder / "run", spoiled, RUN.truth)
    status, out, _ = call("doctor", "run")
    assert status == 1 and text in out
    commands = [TRACK, "map run -o site.npz", *["calibrate --survey run -o s.npz"] * (kind is Rssi)]
    assert [words for words in commands if text not in said(words)] == []


def test_a_track_that_mostly_fails_is_warned_of(folder):
    heard = (m for m in RUN.measurements if isinstance(m, Rssi))
    with_gap = [m._replace(t=m.t + 50 * (m.t > 24)) for m in heard]
    shutil.rmtree(folder / "run")
    write_recording(folder / "run", with_gap, RUN.truth)
    assert "% of the run: no usable reading" in said(TRACK)
