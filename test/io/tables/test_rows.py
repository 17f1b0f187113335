"""Which lines are a table's rows. None is lost without a word."""

import csv
import gzip
import io
import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from rss_localization.errors import InputError
from rss_localization.io import read_anchors, read_recording
from rss_localization.io.tables.networks import read_links
from rss_localization.io.tables.scans import read_scans
from rss_localization.io.tables.table_file import read_table
from rss_localization.tracking import Imu, Range, Rssi
from support.files import heeding, read_as

READINGS = [Rssi(n, "ab"[n % 2], -50 - n) for n in range(30)]
LOG = "t,source,rssi\n" + "".join(f"{t},{source},{rssi}\n" for t, source, rssi, _ in READINGS)


def test_a_row_that_begins_with_a_hash_and_fits_is_data(tmp_path):
    text = "scan,source,rssi\n1,a,-50\n#2,a,-60\n# at the door, near a, twice\n#3\n"
    scans, said = read_as(tmp_path, text, read_scans)
    assert scans == {"1": {"a": -50}, "#2": {"a": -60}} and "row 3: rows that begin with #" in said
    anchors, said = read_as(tmp_path, "id,x,y\n#1,0,0\n#2,5,0\n", read_anchors)
    assert anchors.ids == ("#1", "#2") and not said
    scans, _ = read_as(tmp_path, "scan,a,b\n#1,-50,\n# a, b, c\n#2,,-60\n", read_scans)
    assert scans == {"#1": {"a": -50}, "#2": {"b": -60}}


def test_a_hash_before_a_number_puts_the_row_aside(tmp_path):
    assert read_as(tmp_path, LOG + "#30,a,-50\n") == (READINGS, "")


@pytest.mark.parametrize("name", ['"tv 55""', '"open', 'tv 55"', '"a "b" c"', '"', '"a, 5""'])
@pytest.mark.parametrize("place", range(4))
def test_a_stray_quote_stays_in_its_row(tmp_path, name, place):
    rows = [line.split(",") for line in LOG.splitlines()]
    for number, row in enumerate(rows):
        row.insert(place, "name" if not number else name if number % 7 == 2 else '"depot"')
    assert read_as(tmp_path, "\n".join(map(",".join, rows))) == (READINGS, "")


@given(st.lists(st.text('ab ,;"\n', max_size=8), min_size=1, max_size=5), st.integers(0, 3))
def test_a_quoted_note_may_hold_anything(tmp_path_factory, notes, place):
    rows = [["t", "source", "rssi"], *([n, "a", -50] for n in range(len(notes)))]
    for row, note in zip(rows, ["note", *notes], strict=True):
        row.insert(place, note)
    csv.writer(text := io.StringIO()).writerows(rows)
    found, _ = read_as(tmp_path_factory.getbasetemp(), text.getvalue())
    assert found == [Rssi(n, "a", -50) for n in range(len(notes))]


@pytest.mark.parametrize(
    "other",
    [
        "\nclient,t,rssi,packets,source\nc,1,-38,14,a\n",
        "t,x,y\n1,2,3\n",
        "\nBattery\nhour,volts\n1,12.5\n",
        "t,ax,ay\n" + "1,2.5,3\n" * 200,
    ],
)
def test_a_second_table_is_left_out_by_name(tmp_path, other):
    found, said = read_as(tmp_path, LOG + other)
    assert found == READINGS and "a second table begins here" in said
    assert len(read_as(tmp_path, LOG + other + LOG)[0]) == 60


@pytest.mark.parametrize("count", [3, 300])
def test_the_table_may_come_second(tmp_path, count):
    found, said = read_as(tmp_path, "id,x,y\n" + "a,1,2\n" * count + "\n" + LOG)
    assert found == READINGS and f"another table comes before row {count + 3}" in said


def test_a_row_that_lacks_its_numbers_is_no_header(tmp_path):
    anchors, said = read_as(tmp_path, "id,x,y,note\na,0,0,\n\nap,,,level\nb,5,0,\n", read_anchors)
    assert anchors.ids == ("a", "b") and "ap has no position" in said


def test_joined_files_may_order_their_columns_differently(tmp_path):
    found = read_as(tmp_path, LOG + "RSSI,Time,MAC\n-70,40,c\n-71,41,c\n")
    assert found == ([*READINGS, Rssi(40, "c", -70), Rssi(41, "c", -71)], "")


@pytest.mark.parametrize(
    ("header", "radio", "other"),
    [
        ("", "WIFI;{};a;-50", "ACCE;{};0.1;0.2;9.8;3"),
        ("kind,t,source,rssi\n", "wifi,{},a,-50", "gps,{},48.1,11.5,520"),
        ("kind,t,source,rssi,volts\n", "wifi,{},a,-50,", "battery,{},,,12"),
        ("kind,t,source,rssi\n", "wifi,{},a,-50", "uwb,{0},a,{0}.5"),
        ("kind,t,source,rssi\n", "wifi,{},a,-50", "event,{},door,open"),
    ],
)
def test_rows_of_several_kinds_are_refused_for_that(tmp_path, header, radio, other):
    rows = (row.format(n) for n in range(9) for row in (radio, radio, other))
    with pytest.raises(InputError, match=r"rows are of several kinds .* in column 1"):
        read_as(tmp_path, header + "\n".join(rows) + "\n")


def test_each_row_may_fill_the_columns_of_its_own_stream(tmp_path):
    imu = dict(zip(["ax", "ay", "az", "gx", "gy", "gz"], [0, 0, 9.8, 0, 0, 1], strict=True))
    records = {"t": 1, "source": "a", "rssi": -50}, {"t": 2, "source": "u", "range": 4}
    text = "\n".join(map(json.dumps, [*records, {"t": 3} | imu]))
    expected = [Rssi(1, "a", -50), Range(2, "u", 4), Imu(3, (0, 0, 9.8), (0, 0, 1))]
    assert read_as(tmp_path, text) == (expected, "")


@pytest.mark.parametrize("cut", range(2, len("29,b,-79\n")))
def test_a_torn_last_row_costs_a_warning(tmp_path, cut):
    found, said = read_as(tmp_path, LOG[:-cut])
    assert found == READINGS[:-1] and "row 31: the last row is cut short" in said


def test_a_whole_last_row_needs_no_line_end(tmp_path):
    assert read_as(tmp_path, LOG[:-1]) == (READINGS, "")
    links = "source,receiver,rssi,range\na,n,-50,3\nb,n,-60,"
    assert len(read_as(tmp_path, links, read_links)[0]) == 3
    assert len(read_as(tmp_path, "t,a,b\n1,-50,-60\n2,-51,")[0]) == 3


@pytest.mark.parametrize("tail", ["", "-", "1e", "1e-"])
def test_a_row_may_be_torn_within_a_number(tmp_path, tail):
    (tmp_path / "odom.csv").write_text("t,x,y,yaw\n1,0,0,0\n2,0,0," + tail)
    found, said = heeding(read_recording, tmp_path)
    assert found == [(1, 0, 0, 0)] and "cut short" in said


def test_torn_json_and_gzip_give_their_whole_rows(tmp_path):
    text = "\n".join(json.dumps({"t": m.t, "id": m.source, "rssi": m.value}) for m in READINGS)
    found, said = read_as(tmp_path, text[:-9])
    assert found == READINGS[:-1] and "cut short" in said
    found, said = read_as(tmp_path, gzip.compress(LOG.encode(), 0)[:-13])
    assert found == READINGS[:-1] and "cut short" in said


def test_a_typed_table_is_not_taken_for_torn(tmp_path):
    with pytest.raises(InputError, match="row 3: 2 cells"):
        read_as(tmp_path, "id,x,y\na,0,0\nb,5", lambda path: read_table(path, ("id", "x", "y")))
