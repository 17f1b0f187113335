import shutil

import numpy as np
import pytest

from rss_localization.errors import InputError
from rss_localization.io import load_site, read_recording, save_site
from rss_localization.io.tables.sites import read_floor_surveys
from rss_localization.site.building import MOST_FLOORS, Floor, in_order
from rss_localization.tracking import KnownFloor, Pressure
from support.commands import call, refusal, rss_loc, score


def calibrated(tmp_path, anchors, *options):
    (tmp_path / "a.csv").write_text(anchors)
    rss_loc("calibrate", "--anchors", tmp_path / "a.csv", *options, "-o", tmp_path / "s.npz")
    return load_site(tmp_path / "s.npz")


def test_each_floor_has_its_own_walls_survey_and_height(lift):
    site = load_site(lift / "site.npz")
    assert [floor.label for floor in site.floors] == ["1", "2", "3"]
    assert site.elevations == pytest.approx([0, 3.5, 7])
    own = [site.site_of(n) for n in range(3)]
    assert [floor.walls is not None for floor in own] == [False, True, False]
    assert [floor.survey_height for floor in own] == pytest.approx([0.3] * 3)
    assert own[2].anchors.positions[:, 2] == pytest.approx(2.5) and len(own[2].ids) == 12


def test_floors_are_ordered_by_their_names():
    names = ["B2", "B1", "G", "1", "F2", "3F", "10", "roof"]
    assert [floor.name for floor in in_order(map(Floor, sorted(names)))] == names


@pytest.mark.parametrize(
    ("heights", "options", "expected"),
    [
        (("", "", ""), (), (-3.5, 0, 3.5)),
        ((2.5, 2.6, 2.4), (), (-3.5, 0, 3.5)),
        ((-0.5, 2.5, 7.5), (), (-3, 0, 5)),
        ((2.5, 2.5, 2.5), ("--elevation", "B1=-4", "2=6"), (-4, 0, 6)),
    ],
)
def test_elevations_come_from_the_user_the_tables_or_the_names(
    tmp_path, heights, options, expected
):
    rows = (
        f"{n}{k},{9 * k},0,{z},{n}"
        for n, z in zip(("B1", 1, 2), heights, strict=True)
        for k in (0, 1)
    )
    site = calibrated(tmp_path, "\n".join(["id,x,y,z,FloorID", *rows]), *options)
    assert site.elevations == pytest.approx(expected)
    assert not heights[0] or site.anchor_positions[:, 2] == pytest.approx(2.5, abs=0.11)


def test_buildings_keep_floors_of_one_name_apart(tmp_path):
    rows = [
        f"{b}{f}{k},{100 * b + 9 * k},{5 * k % 7},{f},{b}"
        for b in (0, 1)
        for f in (1, 2)
        for k in range(3)
    ]
    site = calibrated(tmp_path, "\n".join(["id,x,y,floor,building", *rows]))
    assert [floor.label for floor in site.floors] == ["0/1", "0/2", "1/1", "1/2"]
    (tmp_path / "q.csv").write_text("120,121,122,110\n-55,-60,-62,-75\n")
    rss_loc("locate", tmp_path / "q.csv", "--site", tmp_path / "s.npz", "-o", tmp_path / "o.csv")
    header, row = (tmp_path / "o.csv").read_text().splitlines()
    assert header.endswith("status,building,floor") and row.endswith(",1,2")
    words = "calibrate", "--anchors", tmp_path / "a.csv", "-o", tmp_path / "one.npz", "--floor"
    assert "several buildings" in refusal(*words, "2")
    rss_loc(*words, "1/2")
    assert load_site(tmp_path / "one.npz").ids == ("120", "121", "122")


def test_what_cannot_be_placed_on_a_floor_is_refused(lift, tmp_path):
    words = "calibrate", "--anchors", lift / "anchors.csv", "-o", tmp_path / "s.npz"
    assert "say which, as in 1=" in refusal(*words, "--map", lift / "map.yaml")
    assert "no floor '7'; the floors are 1, 2, 3" in refusal(*words, "--map", f"7={lift}/map.yaml")
    rows = (f"a{n},0,0,{n}" for n in range(MOST_FLOORS + 1))
    (tmp_path / "a.csv").write_text("\n".join(["id,x,y,floor", *rows]))
    assert "at most 200" in refusal("calibrate", "--anchors", tmp_path / "a.csv", *words[3:])


def test_what_cannot_span_floors_says_so(lift, tmp_path):
    out = "-o", tmp_path / "out.csv"
    assert "a set cannot span floors" in refusal("bound", lift, "--site", lift / "site.npz", *out)
    shutil.copytree(lift, tmp_path / "team" / "robot")
    team = "cooperate", tmp_path / "team", "--anchors", lift / "anchors.csv", "-o", tmp_path / "o"
    assert "a team cannot span floors" in refusal(*team)
    assert "cannot span floors" in call("plan", "--anchors", lift / "anchors.csv")[2]


@pytest.mark.slow
def test_a_track_has_its_floor_last_and_is_scored_on_it(lift, tmp_path):
    out = tmp_path / "track.csv"
    rss_loc("track", lift, "--site", lift / "site.npz", "--use", "rssi,odom", "-o", out)
    assert out.read_text().splitlines()[0].endswith(",status,floor")
    assert 0.85 < score(out, lift)["right_floor"] < 1


def test_a_recording_is_a_survey_of_each_floor_that_its_truth_is_on(lift):
    surveys = read_floor_surveys(lift)
    for floor, survey in surveys.items():
        own = np.array([name[0] == floor.name for name in survey.sources])
        assert survey.rssi[own].mean() > survey.rssi[~own].mean() + 8
    assert len(surveys) == 3


def test_the_start_floor_and_the_pressure_pass_through_a_bag(tmp_path):
    (run := tmp_path / "run").mkdir()
    (run / "rssi.csv").write_text("t,source,rssi\n1,a,-50\n2,a,-51\n")
    (run / "pressure.csv").write_text("t,pressure\n1.5,101300.5\n")
    (run / "start.csv").write_text("x,y,yaw,floor\n1,2,0,B1\n")
    rss_loc("convert", run, "-o", tmp_path / "bag")
    rss_loc("convert", tmp_path / "bag", "-o", tmp_path / "back")
    found = read_recording(tmp_path / "back")
    assert found == read_recording(run) and {KnownFloor(1, "B1"), Pressure(1.5, 101300.5)} < {
        *found
    }


def test_a_file_of_floors_is_saved_again_whole_and_damage_is_found_at_once(lift, tmp_path):
    save_site(tmp_path / "again.npz", load_site(lift / "site.npz"))
    first, second = (dict(np.load(path)) for path in (lift / "site.npz", tmp_path / "again.npz"))
    np.testing.assert_equal(first, second)
    content = bytearray((lift / "site.npz").read_bytes())
    content[content.find(b"floor2_shadowing_layers") + 200] ^= 0xFF
    (tmp_path / "bad.npz").write_bytes(content)
    np.savez(tmp_path / "short.npz", **first | {"elevations": np.zeros(2)})
    for name in ("bad.npz", "short.npz"):
        with pytest.raises(InputError, match="damaged"):
            load_site(tmp_path / name)
