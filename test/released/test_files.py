"""Files that the releases wrote. The answers come from reading them with csv and NumPy alone."""

import csv
import json

import numpy as np
import pytest

from released.promises import RELEASED, SECOND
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


def rows(name, folder=RUN):
    with (folder / f"{name}.csv").open() as file:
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


@pytest.mark.parametrize("site", [SITE, SECOND / "site.npz", SECOND / "mapped.npz"])
def test_every_array_of_a_site_survives_loading_and_saving(tmp_path, site):
    save_site(tmp_path / "site.npz", load_site(site))
    with np.load(site) as then, np.load(tmp_path / "site.npz") as now:
        for name in set(then.files) - {"format_version"}:
            np.testing.assert_array_equal(now[name], then[name], name)


@pytest.mark.parametrize("stored", [SITE, SECOND / "site.npz"])
def test_the_site_still_tracks_and_learns(tmp_path, stored):
    rss_loc("learn", RUN, "--site", stored, "--height", 0.3, "-o", tmp_path / "learned.npz")
    for site in stored, tmp_path / "learned.npz":
        words = "--site", site, "--height", 0.3, "-o", tmp_path / "track.csv"
        rss_loc("track", RUN / "rssi.csv", *words)
        assert evaluated(tmp_path / "track.csv")["mean"] < 1


@pytest.mark.filterwarnings("error::rss_localization.errors.InputWarning")
@pytest.mark.parametrize("name", ["run001", "run002"])
def test_a_run_of_the_mapper_opens_whole(name):
    run = SECOND / "mapped_runs" / name
    measurements = read_recording(run)
    for kind in Rssi, Odometry:
        found = [cells(m) for m in measurements if type(m) is kind]
        assert found == [pytest.approx(row, abs=1e-6) for row in rows(TABLES[kind], run)]


def test_the_mappers_runs_map_again_and_its_site_tracks_them(tmp_path):
    """The robot drove along y = 4 from x = 2 to 10, and back in the second run."""
    runs = sorted((SECOND / "mapped_runs").glob("run*"))
    settings = "--config", SECOND / "mapped_runs" / "settings.yaml"
    rss_loc("map", *runs, *settings, "-o", tmp_path / "again.npz")
    for site in SECOND / "mapped.npz", tmp_path / "again.npz":
        track = tmp_path / f"{site.stem}.tum"
        rss_loc("track", runs[1], "--site", site, "-o", track)
        assert np.loadtxt(track)[-1, 1:3] == pytest.approx((2, 4), abs=1.5)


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
