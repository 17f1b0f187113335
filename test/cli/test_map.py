"""`map`, and `learn` with it."""

import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from rss_localization.io import load_site, save_site
from rss_localization.io.bags.types import message_factory
from rss_localization.io.bags.writing import write_bag
from rss_localization.io.formats.scenario_file import read_scenario
from rss_localization.io.messages.composing import Composer
from rss_localization.io.tables.recordings import write_recording
from rss_localization.measurements import PoseFix
from rss_localization.simulation.scenario import RadioSettings
from rss_localization.simulation.simulator import simulate
from support.commands import call, refusal, rss_loc, score
from support.mapping import RANGES_ONLY, between, laps, scenario
from support.worlds import ANCHORS, drive, surveyed

TUTORIAL = Path(__file__).resolve().parents[2] / "docs" / "tutorial.md"


def recording(folder, run, marks=""):
    write_recording(folder, run.measurements, run.truth)
    if marks:
        (folder / "marks.csv").write_text(marks)
    return folder


@pytest.fixture
def ranged(tmp_path):
    """Quick to map, as it has no radio map to fit."""
    return recording(tmp_path / "ranged", drive(scenario(30, **RANGES_ONLY)))


@pytest.mark.slow
def test_a_drive_gives_a_site_to_track_in_with_advice_and_a_report(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rss_loc("simulate", "warehouse", "-o", "drive")
    printed = rss_loc("map", "drive", "--start=3,2,1.571", "--report=map.html", "-o", "driven.npz")
    for words in "Expect an error of about", "Drive next to", "Wrote driven.npz with 6 sources":
        assert words in printed
    # The tutorial's last step goes on from this site.
    for line in TUTORIAL.read_text().split("## 3.")[1].split("```")[1].splitlines()[1:]:
        rss_loc(*line.split()[1:])
    assert all("<img" in (tmp_path / page).read_text() for page in ("map.html", "run.html"))
    found = score(tmp_path / "track.csv", tmp_path / "run")
    assert found["mean"] < 0.6 and found["coverage"] > 0.85


def test_a_run_counts_once_in_one_command_or_in_two(ranged, tmp_path):
    copy, site = shutil.copytree(ranged, tmp_path / "copy"), tmp_path / "site.npz"
    words = "map", ranged, copy, "--start", "3,3,0", "--tracks", tmp_path / "out", "-o", site
    status, out, err = call(*words)
    assert status == 0 and "of 1 run," in out and f"already in {ranged}" in err
    assert score(tmp_path / "out" / "ranged.csv", ranged)["mean"] < 0.5
    _, _, err = call("learn", copy, "--site", site, "-o", tmp_path / "again.npz")
    assert "already in the site" in err
    assert np.array_equal(load_site(tmp_path / "again.npz").stated, load_site(site).stated)


@pytest.mark.parametrize("form", ["fix.csv", "amcl_pose"])
def test_another_localizers_poses_give_the_frame(tmp_path, form):
    simulated, run = drive(scenario(30, **RANGES_ONLY)), tmp_path / "run"
    poses = [PoseFix(*row) for row in simulated.truth[::10].tolist()]
    measurements = sorted(simulated.measurements + poses, key=lambda m: m.t)
    truth = recording(tmp_path / "truth", simulated)
    if form == "fix.csv":
        write_recording(run, measurements, simulated.truth[:0])
    else:
        records = Composer(message_factory()).measurements(measurements)
        write_bag(run, ((t, topic.replace("fix", form), m) for t, topic, m in records), "mcap")
    out = rss_loc("map", run, "--tracks", tmp_path / "out", "-o", tmp_path / "site.npz")
    assert "poses of another localizer" in out
    assert score(tmp_path / "out" / "run.csv", truth)["mean"] < 0.1


def test_poses_alone_place_the_readings_of_a_run_with_no_odometry(tmp_path):
    part = between(laps(), 0, 60)
    poses = [PoseFix(*row) for row in part.truth[::10].tolist() if not 25 < row[0] < 35]
    run = recording(tmp_path / "run", replace(part, measurements=part.measurements + poses))
    rss_loc("map", run, "--use", "rssi,fix", "-o", tmp_path / "site.npz")
    xy = load_site(tmp_path / "site.npz").survey.positions[:, :2] @ [1, 1j]
    gaps = np.abs(xy[:, None] - part.truth[:, 1:3] @ [1, 1j])
    assert gaps.min(axis=1).max() < 0.3 and gaps[:, 100].min() < 0.5
    assert gaps[:, 300].min() > 1  # no pose says where it was then


def test_learn_refuses_a_run_from_another_building_and_keeps_the_site(tmp_path):
    elsewhere = [(4, 3, 2), (14, 10, 2), (9, 6, 2), (2, 11, 2), (13, 1, 2), (10, 11, 2)]
    world = scenario(100, anchors=replace(ANCHORS, positions=np.array(elsewhere, dtype=float)))
    run, site = recording(tmp_path / "run", drive(world, seed=3)), tmp_path / "site.npz"
    save_site(site, surveyed(scenario(radio=RadioSettings(survey_spacing=2.0))))
    before = site.read_bytes()
    (tmp_path / "quick.yaml").write_text("particles: 300\nupdate_period: 0.5\n")
    words = "learn", run, "--site", site, "--config", tmp_path / "quick.yaml", "--overwrite"
    (run / "start.csv").write_text("x,y,yaw\n3,3,0\n")
    assert "contradicts the site" in refusal(*words, "-o", site) and site.read_bytes() == before
    status, out, err = call(*words, "--force", "-o", site)
    assert status == 0 and "contradicts the site" in err and "mapped afresh" in out


def test_runs_on_different_floors_make_a_site_with_floors(ranged, tmp_path):
    upper = drive(scenario(30, **RANGES_ONLY), seed=1)
    renamed = [
        m._replace(source=f"{m.source}2") if hasattr(m, "source") else m for m in upper.measurements
    ]
    other = recording(tmp_path / "upper", replace(upper, measurements=renamed))
    words = "map", other, ranged, "--tracks", tmp_path, "-o", tmp_path / "site.npz"
    (other / "marks.csv").write_text("t,x,y,yaw,floor\n0,3,3,0,2\n20,13,3,,3\n")
    assert "marks are on floors 2, 3" in refusal(*words)
    (other / "marks.csv").write_text("t,x,y,yaw,floor\n0,3,3,0,2\n")
    (ranged / "start.csv").write_text("x,y,yaw,floor\n3,3,0,1\n")
    rss_loc(*words)
    assert [floor.name for floor in load_site(tmp_path / "site.npz").floors] == ["1", "2"]
    assert (tmp_path / "upper.csv").read_text().endswith(",tracking,2\n")


@pytest.mark.slow
def test_each_stretch_updates_its_own_floor(tmp_path):
    lift = read_scenario("lift")
    lift = replace(lift, duration=70, imu=replace(lift.imu, rate=0), odometry=scenario().odometry)
    run = recording(tmp_path / "run", simulate(lift)["robot"])
    (run / "start.csv").write_text("x,y,yaw,floor\n3,2,1.571,1\n")
    rows = (
        f"{n},{x},{y},{z},{n[0]}\n"
        for n, (x, y, z) in zip(lift.anchors.ids, lift.anchors.positions, strict=True)
    )
    (tmp_path / "anchors.csv").write_text("id,x,y,z,floor\n" + "".join(rows))
    (tmp_path / "quick.yaml").write_text("particles: 300\nupdate_period: 0.5\n")
    save_site(tmp_path / "old.npz", old := load_site(tmp_path / "anchors.csv"))
    inputs = "--site", tmp_path / "old.npz", "--config", tmp_path / "quick.yaml"
    rss_loc("learn", run, *inputs, "-o", tmp_path / "new.npz")
    new = load_site(tmp_path / "new.npz")
    assert new.surveyed.tolist() == [True, False, True]
    assert np.array_equal(new.site_of(1).power, old.site_of(1).power)
    first, third = (new.site_of(n).survey.positions[:, 0] for n in (0, 2))
    assert first.max() < 10 and third.min() > 6  # the lift is at 8


@pytest.mark.parametrize(
    ("words", "marks", "cause"),
    [
        (["--use", "rssi"], "", "mapping needs odometry or an IMU"),
        (["--motion", "walking"], "", "mapping needs an IMU"),
        (["--use", "odom"], "", "no RSSI or ranges"),
        ([], "t,x\n0,1\n", "marks.csv"),
        ([], "t,x,y\n0,1,north\n", "marks.csv, row 2"),
        ([], "t,x,y\n0,1,1e300\n", "marks.csv, row 2"),
        (["-o", "run/marks.csv"], "t,x,y\n0,1,1\n", "a part of the input"),
        (["--tracks", "run/odom.csv"], "", "a part of the input"),
        (["--report", "site.npz"], "", "one output would replace another"),
    ],
)
def test_bad_input_is_refused(tmp_path, monkeypatch, words, marks, cause):
    monkeypatch.chdir(tmp_path)
    recording(Path("run"), between(laps(), 0, 3), marks)
    assert cause in refusal("map", "run", "-o", "site.npz", *words)
    assert not Path("site.npz").exists()
