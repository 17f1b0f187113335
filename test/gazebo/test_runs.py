"""`make gazebo`, as a user runs it."""

import csv
import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
import yaml

from support.commands import rss_loc

ROOT = Path(__file__).resolve().parents[2]
ROBOTS = yaml.safe_load((ROOT / "gazebo/radios.yaml").read_text())["robots"]
DURATION, SKIP = 40, 10  # s
# RFComms takes no seed, and now and then one robot loses its pose. So a limit is on the middle one
# of the three mean errors. docs/gazebo.md has the repeated runs that the limits come from.
CASES = {  # arguments, and that limit in metres
    "rfcomms": (["record:={out}/bag"], 1.2),
    "walls": (["radio:=walls"], 0.8),
    "team": (["team:=true"], 1.5),
    "imu": (["imu_only:=alpha,bravo,charlie"], 1.8),
}
WRONG = 4.0  # m, which no robot may be off while it says `tracking`
BY_CHANCE = "short of CPU", "all sources have become"  # the warnings that a sound run may have


def table(path):
    with path.open() as file:
        rows = list(csv.DictReader(file))
    t, x, y = np.array([[row[name] for row in rows] for name in "txy"], dtype=float)
    return t, x + 1j * y, [row.get("status") for row in rows]


def stall(parent, executable):
    """For long enough that a robot with no new command would leave its route."""
    children = Path(f"/proc/{parent}/task/{parent}/children").read_text().split()
    (pid,) = (
        int(n) for n in children if f"/{executable}" in Path(f"/proc/{n}/cmdline").read_text()
    )
    os.kill(pid, signal.SIGSTOP)
    time.sleep(5)
    os.kill(pid, signal.SIGCONT)


def farthest_from(route, path):
    corners = np.array(route) @ [1, 1j]
    points = np.linspace(corners, np.roll(corners, -1), 200).ravel()
    return abs(path[:, None] - points).min(axis=1).max()


@pytest.mark.parametrize("case", CASES)
def test_the_robots_drive_and_are_localized(case, tmp_path):
    arguments, limit = CASES[case]
    words = (word.format(out=tmp_path) for word in arguments)
    command = ROOT / "scripts/gazebo.py", f"duration:={DURATION}", f"output:={tmp_path}", *words
    with subprocess.Popen([sys.executable, *command], stdout=subprocess.PIPE, text=True) as run:
        try:
            if case == "walls" and os.environ.get("RSS_LOC_GAZEBO"):  # the real bridge cannot wait
                next(line for line in run.stdout if "10 s:" in line)
                stall(run.pid, "route_node")
            output = run.communicate(timeout=900)[0]
        finally:
            run.terminate()
    print(output)
    assert run.returncode == 0 and "<img" in (tmp_path / "report.html").read_text()
    warnings = [line for line in output.splitlines() if "WARN" in line]
    assert [line for line in warnings if not any(text in line for text in BY_CHANCE)] == []
    assert ("cooperative_node" in (tmp_path / "log.txt").read_text()) == (case == "team")
    means, have_tracked = {}, []
    for name, robot in ROBOTS.items():
        t, truth, _ = table(tmp_path / f"{name}_truth.csv")
        stamps, track, statuses = table(tmp_path / f"{name}_track.csv")
        assert abs(np.diff(truth)).sum() > 12 and farthest_from(robot["route"], truth) < 1
        means[name] = abs(np.interp(t, stamps, track) - truth)[t >= t[0] + SKIP].mean()
        assert float(output.split(f"{name}: mean ")[1][:4]) == pytest.approx(means[name], abs=0.1)
        is_tracking = np.array(statuses) == "tracking"
        assert (abs(track - np.interp(stamps, t, truth))[is_tracking] < WRONG).all()
        have_tracked.append(is_tracking.any())
    middle = sorted(means, key=means.get)[1]
    assert means[middle] < limit and sum(have_tracked) >= 2
    if case == "rfcomms":
        bag, track, robot = tmp_path / "bag", tmp_path / "t.csv", ("--robot", middle)
        site = ROOT / "gazebo/anchors.csv"
        rss_loc("track", bag, *robot, "--site", site, "--height", 0, "-o", track)
        scores = rss_loc("evaluate", bag, track, "--truth", bag, *robot, "--skip", SKIP, "--json")
        live, replayed = json.loads(scores).values()
        assert live["mean"] == pytest.approx(means[middle], abs=0.2) and live["count"] > 200
        assert replayed["mean"] < 1.5
