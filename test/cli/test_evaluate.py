"""What `evaluate` says of a track's status and ellipses, and of a track with no truth."""

import json
import re

import pytest

from support.commands import refusal, rss_loc


def write(folder, std):
    """100 s along y = 0. It is 5 m off while `locating`, for 4 s, and then 1 m off."""
    rows = [
        f"{50 + t},{t},{1 if t >= 4 else 5},0,{std**2},0,{std**2},{status}"
        for t, status in enumerate(["locating"] * 4 + ["tracking"] * 96)
    ]
    (folder / "track.csv").write_text("\n".join(["t,x,y,yaw,var_x,cov_xy,var_y,status", *rows]))
    (folder / "true.csv").write_text("t,x,y\n" + "".join(f"{50 + t},{t},0\n" for t in range(100)))
    return folder / "track.csv", "--truth", folder / "true.csv"


def test_the_first_fix_and_the_error_while_tracking(tmp_path):
    (found,) = json.loads(rss_loc("evaluate", *write(tmp_path, 0.5), "--json")).values()
    assert found["mean"] == pytest.approx(1.16)
    own = [found[key] for key in ("first_fix", "tracking_share", "tracking_mean", "tracking_max")]
    assert own == pytest.approx([4, 0.96, 1, 1])


# The 95% ellipse reaches 2.45 standard deviations.
@pytest.mark.parametrize(
    ("std", "remarks"), [(0.1, ["narrow: 4.1"]), (0.5, []), (2.0, ["wide: 0.2"])]
)
def test_ellipses_of_the_wrong_size_get_a_remark(tmp_path, std, remarks):
    assert re.findall("too (.*) times", rss_loc("evaluate", *write(tmp_path, std))) == remarks


def test_a_page_from_a_track_and_its_recording_alone(tmp_path):
    track, page = write(tmp_path, 0.5)[0], tmp_path / "page.html"
    (tmp_path / "heard.csv").write_text("t,source,rssi\n50,door,-61\n")
    said = rss_loc("evaluate", track, "--recording", tmp_path / "heard.csv", "--report", page)
    assert "first fix after 4.0 s" in said and "first fix after 4.0 s" in page.read_text()
    data = json.loads(re.search('json">(.*?)</script>', page.read_text())[1])
    (run,) = data["runs"]
    assert data["ids"] == ["door"] and run["heard"][0] == [1, [[0, -61, 1]]]
    assert run["truth"] == [[None, None]] * 100 and run["status"][3:5] == ["locating", "tracking"]
    assert "no such" in refusal("evaluate", track, "--recording", tmp_path / "x", "--report", page)
    assert "needs --truth" in refusal("evaluate", track, "--plot", tmp_path / "plot.png")
