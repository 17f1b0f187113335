"""Files that the release wrote. The answers come from reading them with csv and NumPy alone."""

import csv
import json

import numpy as np
import pytest

from released.promises import RELEASED
from rss_localization.io import load_site, read_anchors, read_map, read_recording, save_site
from rss_localization.io.recording import read_true_poses
from rss_localization.io.tables.sites import read_survey
from rss_localization.tracking import AnchorPosition, Imu, KnownPose, Odometry, Range, Rssi, Tdoa
from support.commands import rss_loc

pytest.importorskip("rosbags")

RUN, SITE = RELEASED / "run", RELEASED / "site.npz"
RECORDINGS = ["run", "run_sqlite", "run_mcap", "run.bag"]
TABLES = {Rssi: "rssi", Range: "range", Tdoa: "tdoa", Imu: "imu", Odometry: "odom"}
TABLES |= {AnchorPosition: "moves"}


def rows(name):
    with (RUN / f"{name}.csv").open() as file:
        return [
            [
                cell if column in ("id", "source") else float(cell)
                for column, cell in row.items()
                if cell
            ]
            for row in csv.DictReader(file)
        ]


def cells(measurement):
    parts = (part if isinstance(part, tuple) else [part] for part in measurement)
    return [cell for part in parts for cell in part if cell is not None]


@pytest.mark.filterwarnings("error::rss_localization.errors.InputWarning")
@pytest.mark.parametrize("name", RECORDINGS)
def test_a_recording_opens_whole(name):
    start, *others = read_recording(RELEASED / name)
    assert isinstance(start, KnownPose) and [list(start[1:4])] == rows("start")
    assert len(others) == sum(len(rows(table)) for table in TABLES.values())
    for kind, table in TABLES.items():
        found = [cells(m) for m in others if type(m) is kind]
        assert found == [pytest.approx(row, abs=1e-6) for row in rows(table)]
    assert read_true_poses(RELEASED / name) == pytest.approx(np.array(rows("truth")))


def test_the_anchors_the_survey_and_the_map_open_whole():
    anchors, survey = read_anchors(RUN / "anchors.csv"), read_survey(RUN / "survey.csv")
    named = zip(anchors.ids, anchors.positions.tolist(), strict=True)
    assert [[name, *position] for name, position in named] == rows("anchors")
    readings = zip(survey.positions.tolist(), survey.sources, survey.rssi.tolist(), strict=True)
    assert [[*position, source, rssi] for position, source, rssi in readings] == rows("survey")
    with np.load(SITE) as arrays:
        np.testing.assert_array_equal(read_map(RUN / "map.yaml").grid, arrays["walls_grid"])


def test_every_array_of_a_site_survives_loading_and_saving(tmp_path):
    save_site(tmp_path / "site.npz", load_site(SITE))
    with np.load(SITE) as then, np.load(tmp_path / "site.npz") as now:
        for name in set(then.files) - {"format_version"}:
            np.testing.assert_array_equal(now[name], then[name], name)


def test_the_site_still_tracks_and_learns(tmp_path):
    rss_loc("learn", RUN, "--site", SITE, "--height", 0.3, "-o", tmp_path / "learned.npz")
    for site in SITE, tmp_path / "learned.npz":
        words = "--site", site, "--height", 0.3, "-o", tmp_path / "track.csv"
        rss_loc("track", RUN / "rssi.csv", *words)
        assert evaluated(tmp_path / "track.csv")["mean"] < 1


@pytest.mark.parametrize("name", ["track.csv", "track.tum", "track.mcap"])
def test_a_track_opens_whole(name):
    (t, x, y, *_), (stamps, *truth, _) = (
        np.loadtxt(RELEASED / "track.tum").T,
        np.array(rows("truth")).T,
    )
    errors = np.hypot(np.interp(stamps, t, x) - truth[0], np.interp(stamps, t, y) - truth[1])
    found = evaluated(RELEASED / name)
    assert (found["count"], found["mean"]) == pytest.approx((len(stamps), errors.mean()), abs=1e-4)


def evaluated(track):
    return json.loads(rss_loc("evaluate", track, "--truth", RUN, "--json"))[str(track)]
