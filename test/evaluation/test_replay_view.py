"""The track report's slider, in a real browser."""

import html
import json
import math
import os
import re
import shutil
import subprocess

import pytest

from support.commands import rss_loc

BROWSER = next(filter(None, map(shutil.which, ("chromium", "google-chrome"))), None)
ODD_ID = "</script><img src=x>"
EAST = 691_000  # as in UTM, where single precision is too coarse
# Works the controls as a user would, and notes what the page then shows.
DRIVER = """<script>
const errors = [], seen = [], find = (query) => document.querySelector(`#replay ${query}`);
addEventListener("error", (event) => errors.push(event.message));
const middle = (query) => {
  const box = find(query)?.getBoundingClientRect();
  return box && [box.x + box.width / 2, box.y + box.height / 2, box.width, box.height];
};
const look = () => seen.push({
  text: find("output").textContent, ellipse: middle("ellipse"), truth: middle(".truth"),
  ground: find(".ground").textContent, links: find("svg").querySelectorAll(".link").length,
  heard: [...find("ol").children].map((item) => item.textContent),
  metre: find("svg").getScreenCTM().a,
});
for (const frame of [0, 4, 9]) {
  find("input").value = frame;
  find("input").dispatchEvent(new Event("input"));
  look();
}
find("button").click();
setTimeout(() => {
  look();
  find("select").selectedIndex = 1;
  find("select").dispatchEvent(new Event("change"));
  look();
  document.body.textContent = "RESULT" + JSON.stringify({ errors, seen }) + "END";
}, 2500);
</script>"""


def write_inputs(folder):
    """Ten seconds eastwards, 1 m north of the truth, with a change of floor halfway."""
    floors = "1111122222"
    track = [
        f"{t},{EAST + t},3,0,{4 / 5.991},0,{1 / 5.991},{'tracking' if t else 'lost'},{floors[t]}"
        for t in range(10)
    ]
    corners = (0, 0), (10, 0), (0, 8)
    anchors = [
        f"{name}{n},{EAST + x},{y},{floor}"
        for name, floor in (("down", 1), ("up", 2))
        for n, (x, y) in enumerate(corners)
    ]
    tables = {
        "track": ["t,x,y,yaw,var_x,cov_xy,var_y,status,floor", *track],
        "truth": ["t,x,y,floor", *(f"{t},{EAST + t},2,{1 + (t > 3)}" for t in range(10))],
        "anchors": ["id,x,y,floor", *anchors],
        "rssi": ["t,source,rssi", "0,down0,-50", "0,down1,0", f"3,{ODD_ID},-70", "4,down1,-60"],
        "bare": ["t,x,y", f"0,{EAST},2", f"9,{EAST + 9},2"],
    }
    for name, lines in tables.items():
        (folder / f"{name}.csv").write_text("\n".join(lines))


@pytest.mark.slow
@pytest.mark.skipif(not BROWSER, reason="needs a browser: apt install chromium")
def test_the_slider_replays_pose_ellipse_status_sources_and_floor(tmp_path):
    write_inputs(tmp_path)
    page, tracks = tmp_path / "page.html", (tmp_path / "track.csv", tmp_path / "bare.csv")
    site = "--site", tmp_path / "anchors.csv"
    rss_loc("evaluate", *tracks, "--truth", tmp_path, *site, "--report", page)
    page.write_text(page.read_text() + DRIVER)
    offline = "--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND"
    as_root = ["--no-sandbox"] * (os.geteuid() == 0)
    flags = "--headless", "--disable-gpu", "--virtual-time-budget=5000", *offline, *as_root
    command = (
        BROWSER,
        *flags,
        f"--user-data-dir={tmp_path / 'profile'}",
        "--dump-dom",
        page.as_uri(),
    )
    shown = subprocess.run(command, capture_output=True, text=True, check=True, timeout=300).stdout
    result = json.loads(html.unescape(re.search("RESULT({.*})END", shown)[1]))
    first, middle, last, played, bare = result["seen"]

    assert result["errors"] == []
    assert first["text"].splitlines()[:3] == ["0.0 s", "status: lost", "floor: 1"]
    assert first["heard"] == ["down0: -50 dBm"] and first["links"] == 1
    assert (
        "status: tracking\nfloor: 1 (truly 2)\nx 691004.00, y 3.00\nerror: 1.00" in middle["text"]
    )
    assert middle["heard"] == ["down1: -60 dBm", f"{ODD_ID}: -70 dBm"]
    assert "floor: 2\n" in last["text"] and last["heard"] == []
    assert "down0" in first["ground"] and "up0" in last["ground"] and "down0" not in last["ground"]

    metre, (x, y, width, height) = last["metre"], last["ellipse"]
    assert (x - first["ellipse"][0]) / metre == pytest.approx(9, abs=0.01)
    assert math.dist((x, y + metre), last["truth"][:2]) < 1  # north is up
    assert (width / metre, height / metre) == pytest.approx((4, 2), abs=0.05)
    assert played["text"].startswith("2.0 s")  # from the start again, in real time
    assert "ellipse" not in bare and "status" not in bare["text"] and "x 69100" in bare["text"]
