"""The same readings as spaced text, as JSON and in a workbook."""

import datetime
import json
import sys
import zipfile

import pytest

from rss_localization.errors import InputError, InputWarning
from rss_localization.io import read_anchors, read_recording
from rss_localization.io.read_options import ReadOptions, reading_with
from rss_localization.io.recording import read_truth
from rss_localization.tracking import Rssi

A, B = "fda5-06,10,7", "fda5-06,10,8"
READINGS = [Rssi(1.5, A, -50), Rssi(1.5, B, -60), Rssi(2.5, A, -51)]
RECORDS = [{"time": m.t, "mac": m.source, "rssi": m.value} for m in READINGS]
LONG = "".join(f"{m.t} {m.source} {m.value}\n" for m in READINGS)


def read(tmp_path, text, columns=()):
    (tmp_path / "log").write_text(text)
    with reading_with(ReadOptions(columns=columns)):
        return read_recording(tmp_path / "log")


@pytest.mark.parametrize("mark", [" ", "   ", "\t", ";"])
def test_ids_may_hold_commas_where_another_mark_parts_the_cells(tmp_path, mark):
    wide = f"t {A} {B}\n1.5 -50 -60\n2.5 -51 nan\n"
    for text in f"t source rssi\n{LONG}", f"t source rssi\ns - dBm\n{LONG}", wide:
        assert read(tmp_path, text.replace(" ", mark)) == READINGS
    assert read(tmp_path, LONG.replace(" ", mark), ("t", "source", "rssi")) == READINGS


def test_spaces_inside_cells_do_not_part_them(tmp_path):
    text = "1970-01-01 00:00:01,AP 1 2 x,-50,3\n"
    assert read(tmp_path, text, ("t", "source", "rssi")) == [Rssi(1, "AP 1 2 x", -50)]


@pytest.mark.filterwarnings("ignore::rss_localization.errors.InputWarning")
@pytest.mark.parametrize(
    "text",
    [
        "t,source,rssi,speed,load\nms,text,dBm,m/s,%\n1500,a,-50,1,2\n",
        "t (msec),a,spin\n[ms],[dBm],[1/s]\n1500,-50,-60\n",
        "t,a\nms,dBm\n1500,-50\n",
    ],
)
def test_a_row_of_units_may_name_units_that_are_not_ours(tmp_path, text):
    assert read(tmp_path, text) == [Rssi(1.5, "a", -50)]


@pytest.mark.parametrize(
    "text",
    [
        json.dumps(RECORDS),
        json.dumps(RECORDS, indent=2),
        "# run 3\n" + "\n".join(map(json.dumps, RECORDS)) + "\n\n",
        json.dumps({"robot": "r1", "readings": RECORDS}),
        json.dumps([{"t": 1.5, A: -50, B: "-60"}, {"t": 2.5, A: -51, B: None}]),
        json.dumps([{"t": 1.5, "rssi": {A: -50, B: -60}}, {"t": 2.5, "rssi": {A: -51}}]),
        json.dumps(
            [{"t": m.t, "seen": [{"bssid": m.source, "level": m.value}]} for m in READINGS]
            + [{"t": 3, "seen": []}]
        ),
    ],
)
def test_json_records_are_rows(tmp_path, text):
    assert read(tmp_path, text) == READINGS


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (
            '{"t": 1, "mac": "a", "rssi": -5}\n{"t": 2, "mac": "a", "rs\n{"t": 3}',
            "row 2: not valid JSON",
        ),
        ('[{"t": 1, "mac": "a", "rssi": -5},\n\n{"t": 2, "rssi": -5}]', "row 3: source is empty"),
        ('[{"t": 1, "mac": "a", "rssi": NaN}]', "row 1: rssi is NaN"),
        ('[{"t": 1}, 2]', "row 1: expected a record"),
        ('{"clock": 1}', "no column t in 'clock'"),
        pytest.param('{"t":' * 100_000, "nested too deeply", id="deep"),
    ],
)
def test_bad_json_is_refused_by_row(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, text)


def workbook(path, **sheets):
    book = pytest.importorskip("openpyxl").Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return book


def test_a_workbook_gives_its_sheet_with_the_columns(tmp_path):
    rows = [["Run 3, hall"], [], ["Time", "MAC", "RSSI\n(dBm)", "note"]]
    rows += [[datetime.datetime(1970, 1, 1) + datetime.timedelta(seconds=1.5), A, -50, 'a "b']]
    rows += [[datetime.time(0, 0, 1, 500_000), B, -60], [2.5, A, "-51"]]
    workbook(tmp_path / "log.xlsx", notes=[["by", "me"]], log=rows)
    assert read_recording(tmp_path / "log.xlsx") == READINGS


def test_a_workbook_keeps_ids_as_shown_and_names_rows_and_sheets(tmp_path):
    path, rows = tmp_path / "a.xlsx", [["id", "x", "y"], [101, 1.234, 2], [7.0, 0, 0]]
    book = workbook(path, ground=rows, first=rows)
    book["ground"]["A2"].number_format = "000000"
    book.save(path)
    with pytest.warns(InputWarning, match="only the sheet 'ground' is read, and not 'first'"):
        anchors = read_anchors(path)
    assert anchors.ids == ("000101", "7") and anchors.positions[0, 0] == 1.234
    workbook(path, ground=[[], *rows, ["c", "#REF!", 1]])
    with pytest.raises(InputError, match="row 5: x is '#REF!'"):
        read_anchors(path)


def test_a_folders_tables_may_be_workbooks_or_json_unless_there_is_a_csv(tmp_path):
    workbook(tmp_path / "truth.xlsx", truth=[["t", "x", "y"], [1, 2, 3]])
    (tmp_path / "rssi.json").write_text(json.dumps(RECORDS))
    assert read_recording(tmp_path) == READINGS and read_truth(tmp_path).tolist() == [[1, 2, 3]]
    (tmp_path / "rssi.csv").write_text("t,source,rssi\n1,a,-50")
    (tmp_path / "imu.json").write_text('{"rate": 100}')
    assert read_recording(tmp_path) == [Rssi(1, "a", -50)]


def test_another_archive_and_a_missing_library_are_named(tmp_path, monkeypatch):
    with zipfile.ZipFile(tmp_path / "a.ods", "w") as archive:
        archive.writestr("content.xml", "")
    with pytest.raises(InputError, match="save it as CSV"):
        read_anchors(tmp_path / "a.ods")
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    with pytest.raises(InputError, match="pip install openpyxl"):
        read_anchors(tmp_path / "a.ods")
