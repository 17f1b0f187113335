"""Whatever `track` writes can be read back, as a track and as the truth."""

import json
import shutil
from dataclasses import replace

import numpy as np
import pytest

from rss_localization.io.bags.types import message_factory
from rss_localization.io.bags.writing import write_bag
from rss_localization.io.formats.track_file import write_track
from rss_localization.io.messages.composing import Composer
from rss_localization.io.recording import read_true_poses
from rss_localization.io.tables.recordings import read_floors_over_time, write_recording
from rss_localization.io.tables.sites import read_survey
from rss_localization.tracking import Estimate, Rssi, Status
from support.commands import refusal, rss_loc

POSES = np.array([(t, 2 + t / 2, -t, t - 3) for t in range(1, 6)])
TRACK = [Estimate(*pose, np.eye(3), np.zeros(2), np.eye(2), Status.TRACKING) for pose in POSES]
READINGS = [Rssi(2.0, "a", -50.0), Rssi(4.0, "a", -60.0)]
FORMS = {"t.csv": "csv", "t.tum": "tum", "t.mcap": "mcap", "t.db3": "sqlite", "t.bag": "ros1"}
FORMS |= {f"{form}.txt": form for form in ("csv", "tum", "mcap", "sqlite", "ros1")}


@pytest.mark.parametrize("name", FORMS)
def test_every_form_of_a_track_is_a_truth(tmp_path, name):
    write_track(path := tmp_path / name, TRACK, FORMS[name])
    assert read_true_poses(path) == pytest.approx(POSES)
    found = json.loads(rss_loc("evaluate", path, "--truth", path, "--json"))[str(path)]
    assert (found["count"], found["rmse"]) == (len(POSES), 0)


def test_a_recordings_truth_may_be_tum(tmp_path):
    write_recording(tmp_path / "run", READINGS, np.empty((0, 4)))
    write_track(tmp_path / "run" / "truth.tum", TRACK, "tum")
    assert read_survey(tmp_path / "run").positions[:, :2].tolist() == [[3, -2], [4, -4]]
    rss_loc("convert", tmp_path / "run", "-o", tmp_path / "run.mcap")
    assert read_true_poses(tmp_path / "run.mcap") == pytest.approx(POSES)
    shutil.copy(tmp_path / "run" / "truth.tum", tmp_path / "run" / "truth.csv")
    assert "has both" in refusal("convert", tmp_path / "run", "-o", tmp_path / "bag")


def test_the_trackers_own_output_beside_its_readings_is_no_truth(tmp_path):
    composer = Composer(message_factory())
    write_bag(tmp_path / "bag", [*composer.measurements(READINGS), *composer.track(TRACK)], "mcap")
    assert "no truth" in refusal("evaluate", tmp_path / "bag", "--truth", tmp_path / "bag")


def test_a_floor_that_looks_like_a_formula_reads_back(tmp_path):
    names = ["=2", "", "-1", "@x", "=2"]
    track = [replace(estimate, floor=name) for estimate, name in zip(TRACK, names, strict=True)]
    write_track(path := tmp_path / "t.csv", track)
    assert "'=2" in path.read_text()
    assert [floor.name for floor in read_floors_over_time(path)] == names
