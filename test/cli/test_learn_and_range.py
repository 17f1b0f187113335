import shutil

import numpy as np
import pytest

from rss_localization.io import load_site, read_anchors, read_recording
from rss_localization.io.tables.recordings import write_recording
from rss_localization.tracking import InputError, Range, Rssi, Tdoa
from support.commands import refusal, rss_loc


@pytest.mark.slow
def test_calibrate_marks_the_distance_model_that_it_uses(warehouse, tmp_path):
    inputs = "--anchors", warehouse / "anchors.csv", "--survey", warehouse / "survey.csv"
    for model in "auto", "polynomial":
        lines = rss_loc("calibrate", *inputs, "--model", model, "-o", tmp_path / "s").splitlines()
        for cells in (line.split()[1:] for line in lines[-7:-1]):
            (used,) = (n for n, cell in enumerate(cells) if cell.endswith("*"))
            errors = [float(cell.strip("*")) for cell in cells]
            assert errors[used] == min(errors) if model == "auto" else used == 1


def test_range_gives_distances_whose_variances_hold(warehouse, tmp_path):
    rss_loc("range", warehouse, "--site", warehouse / "site.npz", "-o", tmp_path / "range.csv")
    anchors, found = read_anchors(warehouse / "anchors.csv"), read_recording(tmp_path)
    truth = np.loadtxt(warehouse / "truth.csv", delimiter=",", skiprows=1)
    t, value, variance = np.array([(r.t, r.value, r.variance) for r in found]).T
    robot = np.c_[np.interp(t, *truth.T[:2]), np.interp(t, *truth.T[::2]), np.full(len(t), 0.3)]
    at = anchors.positions[[anchors.ids.index(r.source) for r in found]]
    errors = np.abs(value - np.linalg.norm(at - robot, axis=1))
    assert errors.mean() < 2.5 and np.mean(errors**2 < 4 * variance) > 0.85


@pytest.mark.slow
def test_learn_replaces_its_input_only_when_asked(warehouse, tmp_path):
    start = [m for m in read_recording(warehouse) if m.t < 25]
    write_recording(run := tmp_path / "run", start, np.empty((0, 4)))
    site = shutil.copy(warehouse / "site.npz", tmp_path / "site.npz")
    words = "learn", run, "--site", site, "--filter", "unscented", "-o", site
    before = load_site(site).survey.count.sum()
    assert "would replace an input" in refusal(*words)
    assert "6 of 6 sources mapped" in rss_loc(*words, "--overwrite")
    assert load_site(site).survey.count.sum() > before and load_site(site).walls


def test_optional_columns_survive_a_round_trip(tmp_path):
    measurements = [
        Rssi(0.0, "a", -50.0),
        Rssi(1.0, "a", -51.0, (0.5, 0.0)),
        Range(2.0, "a", 3.0, None, 0.25),
        Tdoa(3.0, "b", -2.0, (0.0, 1.0)),
    ]
    write_recording(tmp_path, measurements, np.zeros((1, 4)))
    assert read_recording(tmp_path) == measurements


def test_anchors_with_times_make_a_timetable(tmp_path):
    (table := tmp_path / "a.csv").write_text("id,x,y,z,t\nb,9,9,1,\na,5,0,1,10\na,0,0,1,0\n")
    site = load_site(table)
    assert site.stated.tolist() == [[9, 9, 1], [0, 0, 1]]
    assert site.timetable.tolist() == [[1, 0, 0, 0, 1], [1, 10, 5, 0, 1]]
    table.write_text("id,x,y,t\na,5,0,10\na,0,0,\n")
    with pytest.raises(InputError, match="row 3: id 'a' is listed twice"):
        read_anchors(table)
