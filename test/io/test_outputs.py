"""No output lands on stored work, and a disk that is full costs one line."""

import gc
import os
import resource
import signal
import sys
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest

from rss_localization.errors import InputError, InputWarning
from rss_localization.io import load_site
from rss_localization.io.atomic import append_rows, new_folder, write_table
from rss_localization.io.outputs import check_outputs, store_site
from rss_localization.io.tables.table_file import read_table

STORED = {
    "run/rssi.csv": "t,source,rssi\n1,a,-50\n",
    "run/Marks.XLSX": "PK",
    "run/pressure.log": "t,pressure\n",
    "run/notes.tsv": "who\twhen\n",
    "run/track.csv": "t,x,y,yaw,var_x,cov_xy,var_y,status\n",
    "team/r1/odom.csv": "t,x,y,yaw\n",
    "bag/metadata.yaml": "x",
    "bag/bag_0.db3": "x",
    "maps/map.yaml": "image: ../plan.png\n",
    "plan.png": "x",
    "elsewhere.csv": "t,ax\n",
}
INPUTS = ("run", "team", "bag", "maps/map.yaml", None, "")


@pytest.fixture(autouse=True)
def work(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in STORED.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(text)
    Path("run/imu.csv").symlink_to("../elsewhere.csv")
    Path("soft").symlink_to("run")
    os.link("run/rssi.csv", "hard.csv")


@contextmanager
def room_for(size):
    """No file can grow past `size` bytes, as on a disk that is full."""
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    handler = signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        signal.signal(signal.SIGXFSZ, handler)


def site_at(x):
    Path("anchors.csv").write_text(f"id,x,y\na,{x},0\nb,9,0\nc,0,9\n")
    return load_site("anchors.csv")


@pytest.mark.parametrize(
    "output",
    [
        *(name for name in STORED if name != "run/track.csv"),
        *("hard.csv", "soft/rssi.csv", "maps/../run/rssi.csv"),
    ],
)
def test_no_output_lands_on_a_part_of_an_input(output):
    for kind in ("files", "sites"):
        with pytest.raises(InputError, match="input"):
            check_outputs(inputs=INPUTS, **{kind: [output]})


@pytest.mark.parametrize("is_there", [False, True])
@pytest.mark.parametrize(
    "output",
    ["run/ODOM.csv.gz", "soft/truth.tum", "team/r1/rssi.csv", "bag/more.mcap", "bag/range.csv"],
)
def test_an_output_that_replaces_no_data_but_joins_an_input_gets_a_warning(output, is_there):
    if is_there:
        Path(output).touch()
    with pytest.warns(InputWarning, match="read as a part of the input") as said:
        check_outputs(inputs=INPUTS, files=[output], adds_table="" if is_there else "range")
    assert len(said) == 1


def test_results_may_lie_beside_a_recording_and_nothing_is_left_behind():
    before = sorted(Path().rglob("*"))
    results = ["run/track.csv", "run/new.csv", "run/rssi.png", "run/t.mcap", "a/b/c.csv", None]
    check_outputs(
        inputs=INPUTS, files=results, sites=["run/site.npz"], new_folders=["o"], folders=["a/b"]
    )
    assert sorted(Path().rglob("*")) == before


@pytest.mark.parametrize(
    ("outputs", "cause"),
    [
        ({"files": ["run/a.html"], "sites": ["soft/a.html"]}, "replace another"),
        ({"files": ["a", "a"]}, "replace another"),
        ({"files": ["a"], "folders": ["a"]}, "replace another"),
        ({"files": ["none/a.csv"]}, "no folder none"),
        ({"files": ["run"]}, "it is a folder"),
        ({"files": ["/proc/a.csv"]}, "cannot write"),
        ({"files": ["a" * 300]}, "too long"),
        ({"folders": ["/proc/a/b"]}, "cannot write"),
        ({"folders": ["plan.png/runs"]}, "Not a directory"),
        ({"new_folders": ["run"]}, "already exists"),
    ],
)
def test_an_output_that_cannot_be_written_is_refused_at_the_start(outputs, cause):
    with pytest.raises(InputError, match=cause):
        check_outputs(**outputs)


def test_only_a_site_replaces_a_site_and_every_old_one_is_kept():
    path = Path("hall")
    kept = [store_site(path, site_at(x)) for x in (1, 2, 2, 3)]
    assert kept == [None, Path("hall.old1.npz"), None, Path("hall.old2.npz")]
    assert [load_site(p).anchors.positions[0, 0] for p in (kept[1], kept[3], path)] == [1, 2, 3]
    check_outputs(sites=[path])
    with pytest.raises(InputError, match="would replace a site"):
        check_outputs(files=[path])


def test_a_full_disk_is_one_line_with_the_users_name_and_changes_nothing(monkeypatch):
    tracebacks = []
    monkeypatch.setattr(sys, "unraisablehook", tracebacks.append)
    store_site(Path("site.npz"), site_at(1))
    site, before = site_at(2), {p: p.read_bytes() for p in Path().rglob("*") if p.is_file()}
    with room_for(100):
        with pytest.raises(InputError, match=r"^site\.npz: cannot write: File too large$"):
            store_site(Path("site.npz"), site)
        with pytest.raises(InputError, match=r"^o/a\.csv: cannot"), new_folder(Path("o")) as new:
            write_table(new / "a.csv", ["t"], np.ones((99, 1)))
    assert {p: p.read_bytes() for p in Path().rglob("*") if p.is_file()} == before
    gc.collect()
    assert not tracebacks


def test_rows_are_appended_once_whatever_the_disk_does():
    path, rows = Path("log.csv"), [(n, "a") for n in range(30)]
    append_rows(path, ("t", "source"), rows[:5])
    with room_for(60), pytest.raises(InputError, match="cannot write"):
        append_rows(path, ("t", "source"), rows[5:])
    with path.open("a") as file:
        file.write("5,")
    append_rows(path, ("t", "source"), rows[5:])
    assert path.read_text() == "t,source\n" + "".join(f"{n},a\n" for n in range(30))


def test_every_name_stays_text_and_reads_back():
    path, header = Path("names.csv"), ("scan", "source", "x", "floor", "building")
    write_table(path, header, [("=1+1", "-7", "-1.50", "-1", "@b"), ("#2", "a", -2.0, "+1", "sum")])
    assert path.read_text().splitlines()[1:] == ["'=1+1,'-7,-1.50,-1,'@b", "'#2,a,-2.0,+1,'sum"]
    table = read_table(path, header)
    names = [table.text(name) for name in header if name != "x"]
    assert names == [["=1+1", "#2"], ["-7", "a"], ["-1", "+1"], ["@b", "sum"]]
