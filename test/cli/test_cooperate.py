import csv
import json
import re

import pytest

from support import networks as n
from support.commands import call, refusal, rss_loc, score


def read(path):
    with path.open(newline="") as file:
        return {row["id"]: row for row in csv.DictReader(file)}


@pytest.fixture
def network(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    layout = n.scattered(5, 10)
    for name, wanted in ("anchors", str.isupper), ("nodes", str.islower):
        rows = "".join(
            f"{k},{x},{y},{len(k) * x / 5}\n" for k, (x, y) in layout.items() if wanted(k)
        )
        (tmp_path / f"{name}.csv").write_text("id,x,y,height\n" + rows)
    links = "".join(f"{a},{b},{v}\n" for a, b, v in n.ranges(layout, n.pairs_within(layout, 99)))
    (tmp_path / "links.csv").write_text("source,receiver,range\n" + links + "far,away,2\n")
    return layout


COOPERATE = "cooperate", "links.csv", "--anchors", "anchors.csv", "-o", "out.csv"


def test_links_give_a_table(network, tmp_path):
    assert "4 anchor, 2 unanchored, 5 located" in rss_loc(*COOPERATE)
    rows = read(tmp_path / "out.csv")
    assert list(rows["n0"]) == ["id", "x", "y", "var_x", "cov_xy", "var_y", "status"]
    assert (float(rows["n0"]["x"]), float(rows["n0"]["y"])) == pytest.approx(network["n0"], abs=0.1)


def test_the_distributed_result_is_reported_and_a_misplaced_anchor_is_named(network, tmp_path):
    assert re.search(r"alone puts the nodes 0\.0\d m from a centralised fit", rss_loc(*COOPERATE))
    anchors = tmp_path / "anchors.csv"
    anchors.write_text(anchors.read_text().replace("A,0,0", "A,-6,-5"))
    assert "the links contradict the places of A" in call(*COOPERATE)[2]


@pytest.mark.parametrize(
    ("links", "extra", "cause"),
    [
        ("source,receiver\nA,p\n", (), "no column rssi or range"),
        ("source,receiver,rssi\nA,p,-50\np,p,-40\n", (), "row 3: the link joins 'p' to itself"),
        ("source,receiver,rssi\np,q,-50\n", (), "no link has an anchor"),
        ("source,receiver,rssi\nA,p,50\n", (), "no usable link"),
        ("source,receiver,rssi\nA,p,-50\n", ("--dimensions", 3), "every anchor needs a z"),
        ("source,receiver,rssi\nA,p,-50\n", ("--motion", "odom"), "for a team only"),
    ],
)
def test_bad_links_are_refused(network, tmp_path, links, extra, cause):
    (tmp_path / "links.csv").write_text(links)
    assert cause in refusal(*COOPERATE, *extra)
    assert not (tmp_path / "out.csv").exists()


@pytest.mark.slow
def test_a_team_gets_a_track_per_robot(tmp_path):
    run, out = tmp_path / "run", tmp_path / "out"
    rss_loc("simulate", "team", "-o", run)
    (run / "hermit").mkdir()
    (run / "hermit" / "odom.csv").write_text("t,x,y,yaw\n0,0,0,0\n1,1,0,0\n")
    (tmp_path / "quick.yaml").write_text(json.dumps({"particles": 500, "update_period": 0.5}))
    options = "--anchors", run / "anchors.csv", "--height", 0.3, "--config", tmp_path / "quick.yaml"
    status, _, warnings = call("cooperate", run, *options, "--smooth", "-o", out)
    assert status == 0 and "hermit has no path to an anchor" in warnings
    assert (out / "hermit.csv").read_text().endswith("unanchored\n")
    assert score(out / "scout.csv", run / "scout")["median"] < 0.6
    assert "already exists" in refusal("cooperate", run, *options, "-o", out)


def test_a_team_takes_a_method_and_is_told_of_anchors_in_millimetres(tmp_path):
    (tmp_path / "short.yaml").write_text(
        """duration: 6
anchors: {a: [0, 0, 2], b: [9, 0, 2], c: [9, 7, 2], d: [0, 7, 2]}
robots: {p: {route: [[2, 2], [7, 2]]}, q: {route: [[7, 5], [2, 5]], hears_anchors: false}}
radio: {rate: 4, survey_spacing: 0}
imu: {rate: 0}
"""
    )
    rss_loc("simulate", tmp_path / "short.yaml", "-o", run := tmp_path / "run")
    words = "cooperate", run, "--method", "nbp", "--anchors"
    status, _, warnings = call(*words, run / "anchors.csv", "-o", tmp_path / "metres")
    assert (status, warnings) == (0, "")
    assert score(tmp_path / "metres" / "p.csv", run / "p")["median"] < 3
    wrong = tmp_path / "wrong.csv"
    wrong.write_text("id,x,y\na,0,0\nb,9000,0\nc,9000,7000\nd,0,7000\n")
    assert "millimetres" in call(*words, wrong, "-o", tmp_path / "mm")[2]
    assert "tracking" not in (tmp_path / "mm" / "p.csv").read_text()
    assert "one of refined, nbp" in refusal(*words, wrong, "--method", "wls", "-o", tmp_path / "x")


def test_plan_reports_a_layout_and_draws_the_floor(network, tmp_path):
    words = "plan", "--anchors", "anchors.csv"
    text = rss_loc(*words, "--nodes", "nodes.csv", "--plot", "floor.png", "-o", "nodes_out.csv")
    assert "Globally rigid: yes" in text and "Another anchor at" in text
    assert 0 < float(read(tmp_path / "nodes_out.csv")["n0"]["bound"]) < 5
    assert (tmp_path / "floor.png").stat().st_size > 10_000
    rss_loc(*words, "--links", "links.csv", "-o", "links_out.csv")
    rows = read(tmp_path / "links_out.csv")
    assert (rows["n0"]["unique"], rows["far"]["rigid"]) == ("yes", "no")
    assert "neither an anchor nor a node" in refusal(
        *words, "--nodes", "nodes.csv", "--links", "links.csv"
    )
