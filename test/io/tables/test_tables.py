"""A table as people save it gives the clean result, or a message that names the way out."""

import gzip
from datetime import datetime, timezone

import numpy as np
import pytest

from rss_localization.errors import InputError, InputWarning
from rss_localization.io import load_site, read_anchors, read_recording
from rss_localization.io.bags import is_bag
from rss_localization.io.read_options import ReadOptions, reading_with
from rss_localization.io.recording import read_truth
from rss_localization.io.tables.sites import read_survey, write_anchors
from rss_localization.site.calibration.calibrate import calibrate
from rss_localization.site.survey import Anchors
from rss_localization.tracking import Rssi, Tracker
from support.commands import call, refusal, rss_loc

IDS = ("000000000101", "1e5", "küche", "AP 1")
CLOCKS = {
    "t": lambda ms: f"{ms // 1000}.{ms % 1000:03}",
    "time": lambda ms: f"{ms}",
    "Timestamp": lambda ms: f"{ms}000",
    "ts": lambda ms: f"{ms}000000",
    "Time (ms)": lambda ms: f"{ms}",
    "stamp": lambda ms: f"{ms} ms",
    "time_stamp": lambda ms: datetime.fromtimestamp(ms / 1000, timezone.utc).isoformat(),
    "DateTime": lambda ms: f"{np.datetime64(ms + 7_200_000, 'ms')}+02:00",
}


def read(tmp_path, text, name="rssi.csv", **options):
    (path := tmp_path / name).write_bytes(text if isinstance(text, bytes) else text.encode())
    with reading_with(ReadOptions(**options)):
        return read_recording(path)


@pytest.mark.parametrize("seed", range(150))
def test_any_way_of_saving_gives_the_same_readings(tmp_path, seed):
    rng = np.random.default_rng(seed)

    def pick(*choices):
        return choices[rng.integers(len(choices))]

    rows = [
        (1_700_000_000_010 + 37 * n, IDS[n % 4], -rng.integers(300, 900) / 10) for n in range(8)
    ]
    delimiter, clock, unit = pick(",", ";", "\t"), pick(*CLOCKS), pick("", " dBm")
    point, order = "." if delimiter == "," else pick(".", ","), rng.permutation(4)
    header = clock, pick("source", "MAC", "bssid"), pick("rssi", "RSSI (dBm)", "rssi_dbm"), "note"
    cells = [
        (CLOCKS[clock](ms).replace(".", point), name, f"{v}{unit}".replace(".", point), "x")
        for ms, name, v in rows
    ]
    quote = pick("{}", '"{}"', " {}")
    lines = [delimiter.join(quote.format(row[n]) for n in order) for row in (header, *cells)]
    lines.insert(4, pick("", delimiter * 3, '# a "comment', lines[0]))
    lines.insert(0, pick("", "Time series of run 3, 2024", "# time of flight", f"sep={delimiter}"))
    raw = (
        pick("\n", "\r\n", "\r")
        .join(lines)
        .encode(pick("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-32"))
    )
    found = read(tmp_path, pick(raw, gzip.compress(raw)))
    assert found == [Rssi(ms / 1000, name, value) for ms, name, value in rows]


@pytest.mark.parametrize("seed", range(60))
def test_a_mangled_table_is_read_or_refused_but_never_crashes(tmp_path, seed):
    rng = np.random.default_rng(seed)
    raw = bytearray(b"t,source,rssi\n" + b"1.5,a,-50.5\n2.5,b,-60\n" * 3)
    for at in rng.integers(len(raw), size=3):
        raw[at] = rng.choice(list(b',;.-"#\n\0\xffe9 ='))
    try:
        assert np.isfinite([(m.t, m.value) for m in read(tmp_path, bytes(raw))]).all()
    except InputError as error:
        assert "rssi.csv" in str(error) and "\n" not in str(error)


@pytest.mark.parametrize(
    ("text", "cause", "options"),
    [
        ("t,source,rssi\n1.5,k\xfc,-50".encode("cp1252"), "--encoding", {"encoding": "cp1252"}),
        ('t,source,rssi\n"1,500",kü,-50', "--decimal", {"decimal": "comma"}),
        ("1.5,kü,junk,-50", "--columns", {"columns": ("t", "source", "-", "rssi")}),
        ("clock,source,rssi\n1.5,kü,-50", "--columns t=", {"columns": ("t=clock",)}),
        ("time,stamp,source,rssi\n1.5,9,kü,-50", "could both be t", {"columns": ("t=time",)}),
    ],
)
def test_an_ambiguity_names_the_option_that_settles_it(tmp_path, text, cause, options):
    with pytest.raises(InputError, match=f"rssi.csv, row .*{cause}"):
        read(tmp_path, text)
    assert read(tmp_path, text, **options) == [Rssi(1.5, "kü", -50)]


def test_small_stamps_in_milliseconds_get_a_warning(tmp_path):
    text = "t,source,rssi\n" + "".join(f"{100 * n},a,-50\n" for n in range(30))
    with pytest.warns(InputWarning, match="--time-unit"):
        read(tmp_path, text)
    assert read(tmp_path, text, time_unit="ms")[-1].t == 2.9


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("t,source,rssi\n1,a,50\n2,a,61\n3,a,72", "row 2: .* minus sign"),
        ("t,source,rssi\n1,a,50 %", "row 2: .*unit '%'"),
        ("t,source,rssi\n01/02/2024 10:00,a,-50", "row 2: .*a date such as"),
        ("t;source;rssi\n1,5;a;-50\n2.5;a;-50", "row 3: .*both decimal commas and"),
        ("t,source,rssi\n#DIV/0!,a,-50", "row 2: t is '#DIV/0!'"),
        ("source,t,rssi\na,1,-50\nTotal,1,-50", "row 3: .*total"),
    ],
)
def test_what_cannot_be_read_is_refused_by_row(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, text)


@pytest.mark.parametrize("header", ["t,A1,b", "time,rssi_A1,rssi_b", "t,A1 RSS (dBm),b RSS (dBm)"])
def test_a_wide_table_has_a_column_per_source(tmp_path, header):
    expected = [Rssi(1, "A1", -50), Rssi(2, "A1", -51), Rssi(2, "b", -60)]
    assert (
        read(tmp_path, f"{header}\n1,-50,NaN\n2,-51,-60\n3,,")
        == expected
        == read_recording(tmp_path)
    )


def test_lengths_are_converted_from_their_units(tmp_path):
    (tmp_path / "a.csv").write_text('Name,X [cm],y_mm,z\na,150,"2,500.0",2 m\nb,1 m,0,\n')
    assert read_anchors(tmp_path / "a.csv").positions[:, :2].tolist() == [[1.5, 2.5], [1, 0]]


def test_the_published_files_load(real_data, tmp_path):
    folder = real_data / "as_published"
    assert read_anchors(folder / "canteen_anchors.csv").ids[0] == "AP1"
    canteen = read_recording(folder / "canteen_wide.csv")
    assert canteen[0] == Rssi(0, "AP1", -62) and len(set(map(type, canteen))) == 3
    assert read_truth(folder / "canteen_wide.csv")[0].tolist() == [0, -2.4, -14.43]
    assert read_recording(folder / "flat_wide.csv")[0][:2] == (1628008099.976, "1")
    for name in "flat_wide.csv", "canteen_wide.csv":
        assert len(set(read_survey(folder / name).sources)) == 6
    words = "convert", folder / "hall_no_header.mbd", "--to", "csv", "-o", tmp_path / "out"
    assert "--columns" in refusal(*words)
    rss_loc(*words, "--columns", "t,source,-,rssi,x,y")
    assert read_recording(tmp_path / "out")[2].source == "000000000202"
    assert read_truth(tmp_path / "out")[0, 1] == 18.031


def test_ids_that_look_like_formulas_stay_text(tmp_path):
    ids = "=1+1", "@a", "-b", "#c", "'=d"
    write_anchors(tmp_path / "a.csv", Anchors(ids, np.eye(5, 3)))
    assert all(line[0] == "'" for line in (tmp_path / "a.csv").read_text().splitlines()[1:])
    assert read_anchors(tmp_path / "a.csv").ids == ids


def test_mac_addresses_match_in_any_spelling(tmp_path):
    (path := tmp_path / "a.csv").write_text("mac,x,y\nAA:BB:CC:00:11:22,0,0\nb,9,0\nc,0,9\n")
    tracker = Tracker(load_site(path))
    for name in "aa-bb-cc-00-11-22", "aabbcc001122", "aabb.cc00.1122":
        assert tracker.add(Rssi(0, name, -50))
    assert not tracker.add(Rssi(0, "B", -50))
    path.write_text(path.read_text() + "aabbcc001122,1,1\n")
    with pytest.raises(InputError, match="listed twice"):
        read_anchors(path)


@pytest.mark.parametrize(
    ("xy", "cause"), [([0, 0, 5, 5, 9, 9], "collinear"), ([0, 0, 0, 0, 9, 0, 0, 9], "duplicate")]
)
def test_a_doubtful_layout_gets_a_warning(xy, cause):
    positions = np.pad(np.reshape(xy, (-1, 2)), ((0, 0), (0, 1))).astype(float)
    with pytest.warns(InputWarning, match=cause):
        calibrate(Anchors(tuple("abcd"[: len(positions)]), positions))


@pytest.mark.slow
def test_a_survey_in_another_frame_is_noticed(warehouse, tmp_path):
    anchors = read_anchors(warehouse / "anchors.csv")
    words = "calibrate", "--anchors", tmp_path / "a.csv", "--survey", warehouse / "survey.csv"
    write_anchors(
        tmp_path / "a.csv", Anchors(anchors.ids, anchors.positions + np.array([5e5, 5e6, 0]))
    )
    assert "another frame" in refusal(*words, "-o", tmp_path / "s")
    write_anchors(tmp_path / "a.csv", Anchors(anchors.ids, anchors.positions * (-1, -1, 1)))
    assert "another frame" in call(*words, "-o", tmp_path / "s")[2]


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("RSSI.CSV", "t,source,rssi\n1,a,-50\n"),
        ("Rssi.txt", "t,source,rssi\n1,a,-50\n"),
        ("rssi.jsonl", '{"t": 1, "source": "a", "rssi": -50}\n'),
    ],
)
def test_a_folder_with_a_table_of_readings_is_no_bag(tmp_path, name, text):
    (tmp_path / "track.mcap").write_bytes(b"x")
    (tmp_path / "range.log").write_text("The driver has started.\n")
    assert is_bag(tmp_path)
    (tmp_path / "range.log").unlink()
    (tmp_path / name).write_text(text)
    assert read_recording(tmp_path) == [Rssi(1.0, "a", -50.0)]
