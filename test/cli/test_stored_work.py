"""No command loses what is stored, or what it was given."""

import math
import os
import subprocess
import sys

import numpy as np
import pytest

from rss_localization.io import load_site, read_recording
from rss_localization.io.recording import read_true_floors
from rss_localization.io.tables.marks import read_marks
from rss_localization.io.tables.recordings import write_recording
from rss_localization.io.tables.scans import read_scans
from rss_localization.io.tables.sites import write_anchors
from rss_localization.mapping.results import site_building
from rss_localization.mapping.runs import builder
from rss_localization.site.survey import Anchors
from rss_localization.tracking import KnownPose, Rssi
from support.commands import call, refusal, rss_loc
from support.files import heeding
from support.worlds import ANCHORS, NO_IMU, drive, world

RUN = drive(world(15, imu=NO_IMU))
NO_TRUTH = np.empty((0, 4))


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_recording(tmp_path / "run", RUN.measurements, RUN.truth)
    write_anchors(tmp_path / "anchors.csv", ANCHORS)
    return tmp_path


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize(
    "words",
    [
        "map run --map map.yaml -o map.pgm",
        "plan --anchors anchors.csv --map map.yaml -o map.pgm",
        "calibrate --anchors anchors.csv --map 1=map.yaml -o s.npz --report map.pgm",
        "calibrate --anchors anchors.csv -o s.npz --fitted-anchors s.npz",
        "bound run --site anchors.csv -o b.png --plot b.png",
        "range run -o run/Marks.xlsx",
        "track run --site anchors.csv -o site.npz",
        "evaluate run/truth.csv --truth run --report run/odom.csv",
        "learn run --site site.npz -o site.npz",
        "map run --tracks out -o out/run.csv",
    ],
)
def test_no_output_lands_on_an_input_a_site_or_another_output(folder, words):
    (folder / "run/Marks.xlsx").write_bytes(b"PK")
    (folder / "map.pgm").write_bytes(b"P5 2 2 255\n\xfe\xfe\xfe\0")
    (folder / "map.yaml").write_text("image: map.pgm\nresolution: 9\norigin: [0, 0, 0]\n")
    rss_loc("calibrate", "--anchors", "anchors.csv", "-o", "site.npz")
    before = contents(folder)
    assert "output would" in refusal(*words.split()) and contents(folder) == before


@pytest.mark.parametrize(
    ("name", "is_there", "warnings"),
    [("range.csv", False, 0), ("range.csv", True, 0), ("tmp.csv", True, 0), ("tdoa.csv", False, 1)],
)
def test_an_output_may_go_where_it_replaces_no_data(folder, name, is_there, warnings):
    output = folder / "run" / name
    if is_there:
        output.touch()
    status, _, err = call("range", "run", "--power", -48, "-o", output)
    assert status == 0 and output.read_text().startswith("t,source,range,variance\n")
    assert len(err.splitlines()) == err.count("read as a part of the input run") == warnings


def test_a_table_of_ranges_is_not_replaced(folder):
    (folder / "run/range.csv").write_text("t,source,range\n1,a,2\n")
    before = contents(folder)
    assert "would replace" in refusal("range", "run", "-o", "run/range.csv")
    assert contents(folder) == before


@pytest.mark.parametrize("words", ["map run", "calibrate --survey run"])
def test_a_site_that_is_replaced_is_kept(folder, words):
    rss_loc("calibrate", "--anchors", "anchors.csv", "-o", "site.npz")
    old = (folder / "site.npz").read_bytes()
    assert "kept as site.old1.npz" in rss_loc(*words.split(), "-o", "site.npz")
    assert (folder / "site.old1.npz").read_bytes() == old and load_site("site.npz").has_survey


@pytest.mark.parametrize("sink", ["closed pipe", "full disk"])
def test_the_result_is_saved_whatever_becomes_of_what_is_printed(folder, sink):
    reading, writing = os.pipe()
    os.close(reading)
    words = sys.executable, "-u", "-m", "rss_localization.cli", "map", "run", "-o", "site.npz"
    with open(writing if sink == "closed pipe" else "/dev/full", "w") as out:  # noqa: PTH123
        done = subprocess.run(
            words,
            stdout=out,
            stderr=subprocess.PIPE,
            text=True,
            check=False,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
        )
    assert len(load_site("site.npz").ids) == 6
    assert (done.returncode, done.stderr.count("\n")) == ((2, 1) if sink == "full disk" else (0, 0))


def test_a_torn_or_empty_run_does_not_cost_the_others(folder):
    write_recording(folder / "torn", drive(world(15, imu=NO_IMU), 1).measurements, NO_TRUTH)
    (folder / "torn/odom.csv").write_text((folder / "torn/odom.csv").read_text() + "15.1,0.")
    (folder / "empty").mkdir()
    for name in "rssi", "odom", "marks":
        (folder / f"empty/{name}.csv").touch()
    status, out, err = call("map", "run", "torn", "empty", "--start", "3,3,0", "-o", "site.npz")
    assert status == 0 and "of 2 runs" in out and "cut short" in err and "empty: left out" in err


@pytest.mark.parametrize("form", ["csv", "mcap", "sqlite", "ros1"])
def test_convert_keeps_marks(folder, form):
    (folder / "run/marks.csv").write_text(
        "t,x,y,yaw,floor\n0.5,100,200,1.5,east/2\n9,7,8,,east/2\n"
    )
    rss_loc("convert", "run", "--to", form, "-o", "copy")
    rss_loc("convert", "copy", "--to", "csv", "-o", "again")
    for name in "copy", "again":
        marks, floors = read_marks(folder / name)
        expected = [(0.5, 100, 200, 1.5), (9, 7, 8, math.nan)]
        np.testing.assert_allclose([mark[:4] for mark in marks], expected)
        assert floors == [(0.5, "east/2"), (9, "east/2")]
        assert not any(isinstance(m, KnownPose) for m in read_recording(folder / name))


def test_each_of_a_team_keeps_its_own_marks(folder):
    for x, name in enumerate(["r1", "r2"]):
        write_recording(folder / "team" / name, RUN.measurements[:50], NO_TRUTH)
        (folder / "team" / name / "marks.csv").write_text(f"t,x,y\n1,{x},0\n")
    rss_loc("convert", "team", "-o", "team.mcap")
    rss_loc("convert", "team.mcap", "-o", "again")
    assert [[m.x for m in read_marks(folder / "again" / n)[0]] for n in ("r1", "r2")] == [[0], [1]]


def test_a_hole_in_an_mcap_file_is_reported(folder):
    rss_loc("convert", "run", "-o", "run.mcap")
    raw = (folder / "run.mcap").read_bytes()
    assert not heeding(read_recording, "run.mcap")[1]
    for start in range(len(raw) // 10, len(raw) * 8 // 10, len(raw) // 10):
        (folder / "hole.mcap").write_bytes(raw[:start] + bytes(4096) + raw[start + 4096 :])
        assert "damaged" in heeding(read_recording, "hole.mcap")[1]
    status, out, _ = call("doctor", "hole.mcap")
    assert status == 1 and "PROBLEM reading: hole.mcap: damaged" in out


def test_passing_phones_do_not_push_beacons_out_of_a_map(folder, monkeypatch):
    for module in builder, site_building:
        monkeypatch.setattr(module, "MOST_SOURCES", 50)
    for name, seed in ("a", 1), ("b", 2):
        phones = [Rssi(n / 100, f"{name}-phone{n}", -80.0) for n in range(100)]
        own = [
            m
            for m in drive(world(15, imu=NO_IMU), seed).measurements
            if m.t > 1 or not isinstance(m, Rssi)
        ]
        write_recording(folder / name, phones + own, NO_TRUTH)
    status, _, err = call("map", "a", "b", "--start", "3,3,0", "-o", "site.npz")
    site = load_site("site.npz")
    assert status == 0 and "the least heard are left out" in err
    assert sorted(site.ids) == list("abcdef") and len(set(site.survey.sources)) <= 50


def test_scans_and_floors_are_written_as_text_and_read_back(folder):
    rows = (f"{n}{f},{x},{y},{f}\n" for f in ("=2+2", "-1") for n, x, y in ("a00", "b90", "c09"))
    (folder / "a.csv").write_text("id,x,y,floor\n" + "".join(rows))
    scans = {"@1": "=2+2", "+x": "-1"}
    rows = (f"{scan},{n}{floor},-50\n" for scan, floor in scans.items() for n in "abc")
    (folder / "s.csv").write_text("scan,source,rssi\n" + "".join(rows))
    rss_loc("locate", "s.csv", "--site", "a.csv", "-o", "f.csv")
    written = [line.split(",") for line in (folder / "f.csv").read_text().splitlines()[1:]]
    assert [(row[0], row[-1]) for row in written] == [("'@1", "'=2+2"), ("'+x", "-1")]
    (folder / "s.csv").write_text("scan,source,rssi\n'@1,a,-50\n")
    (folder / "t.csv").write_text("t,x,y,floor\n1,0,0,'=2+2\n2,0,0,\n")
    assert list(read_scans(folder / "s.csv")) == ["@1"]
    assert [floor.name for floor in read_true_floors(folder / "t.csv")] == ["=2+2", ""]


@pytest.mark.filterwarnings("error:Glyph")
def test_chinese_and_japanese_ids_show_in_reports(folder):
    ids = "会議室", "そうこ", "<b>"
    write_anchors(folder / "a.csv", Anchors(ids, ANCHORS.positions[[0, 1, 4]]))
    assert call("calibrate", "--anchors", "a.csv", "--report", "r.html", "-o", "s.npz")[::2] == (
        0,
        "",
    )
    page = (folder / "r.html").read_text("utf-8")
    assert all(f"{name}</text>" in page for name in ids[:2]) and "<b>" not in page
    assert call("plan", "--anchors", "a.csv", "--plot", "p.svg")[::2] == (0, "")
    assert "会議室</text>" in (folder / "p.svg").read_text("utf-8")
    assert call("plan", "--anchors", "a.csv", "--plot", "p.png")[0] == 0
