import cmath
import csv
import itertools
import json
import shutil

import numpy as np
import pytest

from rss_localization.io import load_site
from rss_localization.io.formats.occupancy_map import write_map
from rss_localization.locating import locate
from rss_localization.site.walls import FREE, UNKNOWN, Walls
from support.commands import call, refusal, rss_loc

CORNERS = [1 + 1j, 1 + 21j, 25 + 21j, 25 + 9j, 13 + 9j, 13 + 1j, 1 + 1j]
L_RING = list(itertools.pairwise(CORNERS))
H_SHAPE = [(1 + 1j, 1 + 21j), (19 + 1j, 19 + 21j), (1 + 11j, 19 + 11j)]


def described(*words):
    return json.loads(rss_loc("site", *words, "--json"))


def rewrite(source, target, change):
    with source.open() as file:
        rows = [changed for row in csv.DictReader(file) if (changed := change(row))]
    with target.open("w") as file:
        writer = csv.DictWriter(file, list(rows[0]))
        writer.writeheader()
        writer.writerows(rows)


def swapped(row):
    pair = {"north-west": "south-east", "south-east": "north-west"}
    return row | {"source": pair.get(row["source"], row["source"])}


def test_a_site_is_described_and_drawn(warehouse, tmp_path):
    facts = described(warehouse / "site.npz", "--report", tmp_path / "site.html")
    north = next(own for own in facts["sources"] if own["id"] == "north")
    assert len(facts["sources"]) == 6 and (north["x"], north["y"]) == (10, 11.5)
    assert 0.1 < facts["expected_error"] < 2 and facts["age_days"] < 1
    assert facts["floors"][0]["coverage"] > 0.95 and facts["floors"][0]["is_tested"]
    page = (tmp_path / "site.html").read_text()
    assert "can expect" in page and "<img" in page and "north-west" in page
    assert "rule of thumb" in rss_loc("site", warehouse / "anchors.csv")


def test_a_later_recording_shows_which_beacon_is_gone(warehouse, tmp_path):
    shutil.copy(warehouse / "odom.csv", tmp_path)
    rewrite(warehouse / "rssi.csv", tmp_path / "rssi.csv", lambda r: r["source"] != "south" and r)
    sources = described(warehouse / "site.npz", "--against", tmp_path)["sources"]
    assert (sources[0]["id"], sources[0]["verdict"]) == ("south", "gone")
    assert [own["verdict"] for own in sources[1:]] == ["same"] * 5


def test_calibrate_and_another_site_both_show_two_swapped_beacons(warehouse, tmp_path):
    old, new, site = warehouse / "survey.csv", tmp_path / "new.csv", tmp_path / "new.npz"
    rewrite(old, new, swapped)
    status, out, err = call("calibrate", "--survey", old, new, "-o", site)
    assert status == 0 and "disagree about north-west, south-east," in err
    assert out.startswith("A robot with odometry can expect")
    rss_loc("calibrate", "--survey", new, "-o", site)
    out = rss_loc("site", warehouse / "site.npz", "--against", site)
    assert out.startswith("Changed: north-west, south-east.")


def test_an_anchors_table_serves_as_the_other_site(warehouse, tmp_path):
    table = tmp_path / "anchors.csv"
    rewrite(warehouse / "anchors.csv", table, lambda r: r | {"y": 9} if r["id"] == "north" else r)
    assert rss_loc("site", warehouse / "site.npz", "--against", table).startswith("Changed: north.")


@pytest.mark.parametrize("yaw", [0, 0.8])
def test_a_moved_building_predicts_and_locates_as_before(lift, tmp_path, yaw):
    def move(xy):
        at = 4e5 - 40j + cmath.rect(1, yaw) * (xy[0] + 1j * xy[1])
        return np.array([at.real, at.imag])

    rss_loc("site", lift / "site.npz", "--move", f"4e5,-40,{yaw}", "-o", tmp_path / "out.npz")
    old, new = load_site(lift / "site.npz"), load_site(tmp_path / "out.npz")
    before, after = old.site_of(1), new.site_of(1)
    xy, rows = np.random.default_rng(0).uniform(-1, 17, (2, 500)), np.arange(len(before.ids))
    change = np.subtract(after.shadowing.lookup(rows, move(xy)), before.shadowing.lookup(rows, xy))
    assert np.std(before.shadowing.lookup(rows, xy)[0]) > 10 * np.std(change)
    assert (after.walls.state(move(xy)) == before.walls.state(xy)).all()
    assert pytest.approx(move(before.centres.T), abs=1e-6) == after.centres[:, :2].T
    assert pytest.approx(move(old.anchor_positions.T), abs=1e-6) == new.anchor_positions[:, :2].T
    scan = {name: -55.0 - 3 * n for n, name in enumerate(before.ids) if name[0] == "2"}
    here, there = locate(old, scan), locate(new, scan)
    assert (there.x, there.y) == pytest.approx(move((here.x, here.y)), abs=0.1)


def corridors(folder, shape):
    """A map of corridors 2 m wide, and a site along them whose frame is turned and 4% too small."""
    path = np.concatenate([np.linspace(a, b, round(abs(b - a) * 2)) for a, b in shape])
    x, y = (np.indices((150, 130)) + 0.5) * 0.2 - 2
    grid = np.where(np.abs((x + 1j * y)[..., None] - path).min(axis=2) < 1, FREE, UNKNOWN)
    write_map(folder / "map.yaml", Walls(grid, 0.2, np.array([-2.0, -2, 0])))
    own = (path - path[0]) / cmath.rect(1.04, 2)
    rows = (
        f"{z.real},{z.imag},b{n},{-45 - 20 * np.log10(abs(at - end) + 1)}\n"
        for z, at in zip(own, path, strict=True)
        for n, (_, end) in enumerate(shape)
    )
    (folder / "survey.csv").write_text("x,y,source,rssi\n" + "".join(rows))
    rss_loc("calibrate", "--survey", folder / "survey.csv", "-o", folder / "site.npz")
    return ("site", folder / "site.npz", "--align", folder / "map.yaml")


def error_of(site, end):
    """Of the place at which the site hears b1 best, which is that corridor's end."""
    survey = load_site(site).survey
    own = np.array(survey.sources) == "b1"
    return abs(complex(*survey.positions[own][survey.rssi[own].argmax(), :2]) - end)


def test_a_site_is_aligned_with_a_map_and_its_scale(tmp_path):
    words = corridors(tmp_path, L_RING)
    rss_loc(*words, "-o", out := tmp_path / "out.npz")
    assert error_of(out, 25 + 21j) < 0.4 and load_site(out).walls is not None
    write_map(tmp_path / "map.yaml", Walls(np.full((30, 30), FREE), 0.2, np.zeros(3)))
    assert "does not fit" in refusal(*words, "-o", tmp_path / "other.npz")


def test_a_look_alike_is_refused_until_a_rough_pose_chooses(tmp_path):
    words = corridors(tmp_path, H_SHAPE)
    out = tmp_path / "out.npz"
    assert "look-alike" in refusal(*words, "-o", out) and not out.exists()
    rss_loc(*words, "--near", "2,0,1.8", "-o", out)
    assert error_of(out, 19 + 21j) < 0.4


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("site.npz --move 1,2,3", "need -o"),
        ("site.npz -o OUT", "need -o"),
        ("site.npz --near 1,2,3", "go with --align"),
        ("site.npz --move 1e300,0,0 -o OUT", "within"),
        ("site.npz --move 1,2,3 -o site.npz", "site.npz"),
        ("site.npz --align map.yaml -o OUT", "--floor"),
        ("anchors.csv --align map.yaml --floor 2 -o OUT", "no survey"),
        ("site.npz --against site.npz rssi.csv", "one site alone"),
    ],
)
def test_what_cannot_be_done_is_refused(lift, tmp_path, monkeypatch, words, cause):
    monkeypatch.chdir(lift)
    assert cause in refusal("site", *words.replace("OUT", str(tmp_path / "out.npz")).split())
