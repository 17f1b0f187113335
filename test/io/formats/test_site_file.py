from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from rss_localization.errors import InputError
from rss_localization.io import load_site, read_recording
from rss_localization.io.formats import site_arrays
from rss_localization.io.formats.occupancy_map import read_map
from rss_localization.io.formats.site_file import save_site
from rss_localization.locating import locate
from rss_localization.sensors.rssi import RssiModel
from rss_localization.site.walls import FREE, OCCUPIED, UNKNOWN
from rss_localization.tracking import Rssi
from support.worlds import drive, rows, surveyed, track, world

DATA = Path(__file__).parents[2] / "data"


def test_saving_changes_no_result(tmp_path):
    site, measurements = surveyed(world()), drive(world(5)).measurements
    save_site(tmp_path / "site", site)
    assert np.array_equal(
        *(rows(track(s, measurements)) for s in (site, load_site(tmp_path / "site")))
    )


def test_a_version_1_file_opens_whole():
    site = load_site(DATA / "site_v1.npz")
    assert site.ids == ("north-west", "north", "north-east", "south-west", "south", "south-east")
    assert site.walls.state(np.array([[7.0, 3.0], [3.0, 3.0]])).tolist() == [OCCUPIED, FREE]
    stored = np.loadtxt(DATA / "site_v1_rssi_at_3_4.txt")
    found = RssiModel(site, 0.3).predict(np.arange(6), np.array([[3.0], [4.0]]))
    assert np.hstack([found.mean, found.map_variance]) == pytest.approx(stored, abs=1e-3)


def test_a_version_1_file_gets_a_typical_accuracy_and_a_version_2_file_its_own():
    old, new = (load_site(DATA / f"site_v{version}.npz").accuracy for version in (1, 2))
    assert old.map_error > 0.35 and not len(old.errors)
    with np.load(DATA / "site_v2.npz") as stored:
        assert stored["format_version"] == 2 and new.map_error == stored["accuracy_map_error"]
        assert len(new.errors) and np.array_equal(new.errors, stored["accuracy_errors"])


def test_older_files_get_a_test_of_single_scans_and_a_version_3_file_keeps_its_floors():
    assert all(load_site(DATA / f"site_v{n}.npz").scan_accuracy.error > 0 for n in (1, 2))
    site = load_site(DATA / "site_v3.npz")
    assert [floor.name for floor in site.floors] == ["1", "2", "3"]
    assert site.surveyed.tolist() == [True, False, False] and site.site_of(1).walls
    scan = {name: -60 - 12 * abs(int(name[0]) - 1) for name in site.ids}
    assert locate(site, scan).floor == "1"


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"format_version": 99}, "site format 99 is newer"),
        ({"power": np.zeros(2)}, "differ in size"),
        ({"exponent": np.full(6, np.nan)}, "not finite"),
        ({"ids": np.array([{}] * 6, dtype=object)}, "damaged"),
    ],
)
def test_a_bad_site_is_refused_by_name(warehouse, tmp_path, change, cause):
    np.savez(tmp_path / "bad.npz", **dict(np.load(warehouse / "site.npz")) | change)
    with pytest.raises(InputError, match=f"bad.npz: .*{cause}"):
        load_site(tmp_path / "bad.npz")


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda layers: layers[:-1], "differ in size"),
        (lambda layers: np.vstack([layers[:-1], layers[-1] * np.nan]), "not finite"),
    ],
)
def test_a_bad_radio_map_is_refused(warehouse, tmp_path, spoil, cause):
    arrays = dict(np.load(warehouse / "site.npz"))
    arrays["shadowing_layers"] = spoil(arrays["shadowing_layers"])
    np.savez(tmp_path / "bad.npz", **arrays)
    with pytest.raises(InputError, match=cause):
        load_site(tmp_path / "bad.npz")


def test_a_radio_map_that_is_read_in_parts_is_saved_as_it_was(warehouse, tmp_path, monkeypatch):
    monkeypatch.setattr(site_arrays, "ROWS_AT_ONCE", 97)
    save_site(tmp_path / "again.npz", load_site(warehouse / "site.npz"))
    paths = warehouse / "site.npz", tmp_path / "again.npz"
    first, again = (np.load(path)["shadowing_layers"] for path in paths)
    assert first.shape[1] == 3 and len(first) > 97 and np.array_equal(first, again)


@pytest.mark.parametrize("length", [0, 3, 500, -30])
def test_a_truncated_site_is_refused(warehouse, tmp_path, length):
    (tmp_path / "cut.npz").write_bytes((warehouse / "site.npz").read_bytes()[:length])
    with pytest.raises(InputError, match=r"cut\.npz: damaged"):
        load_site(tmp_path / "cut.npz")


@pytest.mark.parametrize("negate", [0, 1])
def test_a_map_has_its_first_row_on_top(tmp_path, negate):
    shades = np.array([[0, 254, 254], [254, 254, 205]], dtype=np.uint8)
    Image.fromarray(255 - shades if negate else shades).save(tmp_path / "m.png")
    (tmp_path / "m.yaml").write_text(
        f"image: m.png\nresolution: 2\norigin: [10, 20, 0]\nnegate: {negate}"
    )
    points = np.array([(11.0, 23.0), (11.0, 21.0), (15.0, 21.0)]).T
    assert read_map(tmp_path / "m.yaml").state(points).tolist() == [OCCUPIED, FREE, UNKNOWN]


def test_a_recording_is_sorted_and_its_ids_stay_text(tmp_path):
    (tmp_path / "rssi.csv").write_text("rssi,t,source\n-60,2,1e5\n-61,1,000000000101\n")
    assert read_recording(tmp_path) == [Rssi(1, "000000000101", -61), Rssi(2, "1e5", -60)]
