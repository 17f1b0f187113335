import json
import math
import re
import shutil

import numpy as np
import pytest

from support.commands import refusal, rss_loc, score


@pytest.fixture
def short(warehouse, tmp_path):
    """The first seconds of the warehouse's RSSI."""
    folder = tmp_path / "short"
    folder.mkdir()
    lines = (warehouse / "rssi.csv").read_text().splitlines(keepends=True)
    (folder / "rssi.csv").write_text("".join(lines[:61]))
    shutil.copy(warehouse / "site.npz", folder)
    return folder


@pytest.mark.slow
def test_demo(tmp_path):
    out = rss_loc("demo", "-o", tmp_path)
    assert "inside the 95% ellipse" in out
    assert (tmp_path / "track.png").read_bytes()[1:4] == b"PNG"
    assert score(tmp_path / "track.csv", tmp_path)["mean"] < 0.5


def test_tum_holds_the_same_track(short):
    for name in ("out.csv", "out.tum"):
        rss_loc("track", short, "--site", short / "site.npz", "-o", short / name)
    assert (short / "out.csv").read_text().startswith("t,x,y,yaw,var_x,cov_xy,var_y,status\n")
    table = np.loadtxt(short / "out.csv", delimiter=",", skiprows=1, usecols=range(4))
    tum = np.loadtxt(short / "out.tum")
    assert (np.diff(table[:, 0]) > 0).all()
    assert tum[:, :3] == pytest.approx(table[:, :3])
    assert 2 * np.arctan2(tum[:, 6], tum[:, 7]) == pytest.approx(table[:, 3], abs=1e-4)


def test_start_comes_from_the_flag_or_the_recording(short, warehouse):
    def first_row(*options):
        rss_loc(
            "track", short, "--site", warehouse / "anchors.csv", *options, "-o", short / "out.csv"
        )
        return np.loadtxt(short / "out.csv", delimiter=",", skiprows=1, usecols=(1, 2))[0]

    (short / "start.csv").write_text("x,y,yaw\n9,9,0\n")
    assert first_row() == pytest.approx((9, 9), abs=0.2)
    assert first_row("--start", "-1,2,0") == pytest.approx((-1, 2), abs=0.2)


def test_flags_override_the_config_file(short):
    def output(*options):
        rss_loc("track", short, "--site", short / "site.npz", *options, "-o", short / "out.csv")
        return (short / "out.csv").read_text()

    (short / "c.yaml").write_text("seed: 4")
    assert output("--config", short / "c.yaml") == output("--seed", 4) != output()
    assert output("--config", short / "c.yaml", "--seed", 0) == output()


def test_evaluate_gives_the_closed_form(tmp_path):
    (tmp_path / "truth.csv").write_text("t,x,y\n" + "".join(f"{t},0,0\n" for t in range(7)))
    (tmp_path / "e.csv").write_text("t,x,y,var_x,cov_xy,var_y\n0,0,0,1,0,1\n4,4,0,1,0,1\n")
    found = json.loads(rss_loc("evaluate", tmp_path / "e.csv", "--truth", tmp_path, "--json"))
    expected = {
        "count": 5,
        "mean": 2,
        "median": 2,
        "rmse": math.sqrt(6),
        "p95": 3.8,
        "coverage": 0.6,
    }
    assert found[str(tmp_path / "e.csv")] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        (
            "rssi.csv",
            "t,source,rssi\n0,north,-50\n1,north,loud\n",
            "rssi.csv, row 3: rssi is 'loud'",
        ),
        ("rssi.csv", "t,source,rssi\n\nnan,north,-50\n", "rssi.csv, row 3: t is nan"),
        ("rssi.csv", "t,source,rssi\n0,north\n", "rssi.csv, row 2: 2 cells"),
        ("rssi.csv", "t,source\n0,north\n", "rssi.csv, row 1: no column rssi"),
        ("rssi.csv", "", "no RSSI or range readings"),
        ("rssi.csv", "t,source,rssi\n0,east,-50\n", "none of its sources (east)"),
        ("rssi.csv", "t,source,rssi\n0,north,0\n", "no usable reading (1 not heard)"),
        ("odom.csv", "t,x,y,yaw\n0,0,,0\n", "odom.csv, row 2: y is empty"),
        ("site.npz", "junk", "site.npz: damaged"),
        ("c.yaml", "partikles: 300", "did you mean particles?"),
        ("c.yaml", "history: -1", "c.yaml: history is -1, but must be a number from 0 to 30 s"),
        ("c.yaml", "a: [", "c.yaml, row 1"),
    ],
)
def test_bad_input_gets_one_line_and_harms_no_output(short, name, text, cause):
    (short / "c.yaml").touch()
    (short / name).write_text(text)
    (out := short.parent / "out.csv").write_text("earlier")
    before = sorted(short.parent.rglob("*"))
    options = "--site", short / "site.npz", "--config", short / "c.yaml", "-o", out
    assert cause in refusal("track", short, *options)
    assert out.read_text() == "earlier"
    assert sorted(short.parent.rglob("*")) == before


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--motion odom -o out.csv", "--motion odom needs the odom stream"),
        ("--use sonar -o out.csv", "'sonar' is not one of"),
        ("--start 1,2 -o out.csv", "expected X,Y,YAW"),
        ("--height nan -o out.csv", "height is nan"),
        ("-o nowhere/out.csv", "no folder nowhere"),
        ("-o rssi.csv", "a part of the input"),
    ],
)
def test_bad_options(short, monkeypatch, options, cause):
    monkeypatch.chdir(short)
    assert cause in refusal("track", ".", "--site", "site.npz", *options.split())


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ("duration: 0", "duration is 0"),
        ("radio: {exponent: 40}", "radio: exponent is 40"),
        ("walls: [[1, 2]]", "must be a list of lists of 4 numbers"),
        ("anchors: {0101: [0, 0, 0]}", "in quotes"),
        ("robots: {r: {speed: 1}}", "robot r: no route"),
    ],
)
def test_a_bad_scenario_writes_nothing(tmp_path, change, cause):
    lines = ["duration: 1", "anchors: {a: [0, 0, 0]}", "robots: {r: {route: [[0, 0]]}}"]
    kept = [line for line in lines if line.split(":")[0] != change.split(":")[0]]
    (tmp_path / "s.yaml").write_text("\n".join([*kept, change]))
    assert cause in refusal("simulate", tmp_path / "s.yaml", "-o", tmp_path / "out")
    assert [path.name for path in tmp_path.iterdir()] == ["s.yaml"]


def test_simulate_keeps_what_is_there(short):
    assert "already exists" in refusal("simulate", "warehouse", "-o", short)


def test_track_says_what_it_wrote_and_left_out(short):
    with (short / "rssi.csv").open("a") as table:
        table.write("1.8,phone,-60\n1.8,watch,-61\n")
    out = rss_loc("track", short, "--site", short / "site.npz", "-o", short / "out.csv")
    statuses = [row.split(",")[-1] for row in (short / "out.csv").read_text().splitlines()[1:]]
    assert out.startswith(f"Wrote {len(statuses)} poses")
    assert f"{statuses.count('locating') / len(statuses):.0%} locating" in out
    assert "Left out: 2 readings of unknown sources." in out


def test_calibrate_leads_with_its_verdict_and_lists_only_the_most_heard(tmp_path):
    rng, rows = np.random.default_rng(0), ["x,y,source,rssi"]
    for number, source in enumerate(rng.uniform(0, 8, (13, 2))):
        for x, y in rng.permutation(np.mgrid[0:5, 0:5].reshape(2, -1).T)[: 12 + number] * 2:
            rssi = rng.normal(-45 - 22 * math.log10(1 + math.dist((x, y), source)), 2)
            rows.append(f"{x},{y},s{number},{rssi:.0f}")
    (tmp_path / "survey.csv").write_text("\n".join(rows) + "\n")
    out = rss_loc("calibrate", "--survey", tmp_path / "survey.csv", "-o", tmp_path / "site.npz")
    assert out.startswith("A robot with odometry can expect")
    assert re.findall(r"^s(\d+) ", out, re.MULTILINE) == [str(n) for n in range(12, 2, -1)]
    assert "and 3 more" in out
