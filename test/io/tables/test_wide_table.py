"""Which columns of a table are sources, and which say where a row belongs."""

import pytest

from rss_localization.errors import InputError, InputWarning
from rss_localization.io import read_recording
from rss_localization.io.read_options import ReadOptions, reading_with
from rss_localization.io.tables.table_file import read_table
from rss_localization.io.tables.wide_table import readings_of
from rss_localization.tracking import Rssi


def survey(tmp_path, text):
    (tmp_path / "given.csv").write_text(text)
    return readings_of(read_table(tmp_path / "given.csv", ("x", "y"), ("source", "rssi")), "rssi")


@pytest.mark.parametrize("floor", ["floor", "FLOOR", "FloorID", "Floor No", "level", "Storey"])
def test_a_rows_labels_go_with_each_of_its_readings(tmp_path, floor):
    table = survey(tmp_path, f"ScanID,x,y,{floor},BuildingID,a,b\n07,1,2,-1,east,-50,-60\n")
    assert table.text("source") == ["a", "b"]
    labels = [table.text(name) for name in ("scan", "floor", "building")]
    assert labels == [["07", "07"], ["-1", "-1"], ["east", "east"]]


@pytest.mark.parametrize(
    ("header", "meaning"),
    [("bssid,level,note", "rssi"), ("bssid,level,rssi", "floor"), ("bssid,level,signal", "floor")],
)
def test_level_is_a_signal_only_where_nothing_else_is(tmp_path, header, meaning):
    assert survey(tmp_path, f"x,y,{header}\n1,2,a,-3,-50\n").cells(meaning) == ["-3"]


def recording(tmp_path, text):
    (tmp_path / "log.csv").write_text(text)
    return read_recording(tmp_path / "log.csv")


@pytest.mark.parametrize(
    ("column", "cells"),
    [
        ("UserID", ("-50", "-50")),
        ("PhoneID", ("13", "0")),
        ("LONGITUDE", ("-73.99", "-73.98")),
        ("mag_x", ("-41.2", "-40.7")),
        ("noise (dBm)", ("-92", "-91")),
        ("speed", ("-0.3", "0.2")),
        ("depth (cm)", ("-50", "-60")),
        ("sent", ("1652469561", "1652469562")),
        ("note", ("door", "")),
    ],
)
def test_a_column_that_is_no_source_is_left_out_and_named(tmp_path, column, cells):
    text = f"t,a,{column},b\n1,-50,{cells[0]},100\n2,-51,{cells[1]},-60\n"
    with pytest.warns(InputWarning, match=f"left out.*: {column.split()[0]}$"):
        found = recording(tmp_path, text)
    assert found == [Rssi(1, "a", -50), Rssi(2, "a", -51), Rssi(2, "b", -60)]


def test_columns_named_as_rssi_come_first(tmp_path):
    text = "time,odom_sec,vel,slope,rssi1,rssi2,rssi_std\n1,1652469561,0.1,-45,-50,-60,2.5\n"
    with pytest.warns(InputWarning, match="odom, vel, slope, rssi_std$"):
        assert recording(tmp_path, text) == [Rssi(1, "rssi1", -50), Rssi(1, "rssi2", -60)]


@pytest.mark.parametrize("stamp", ["sec,nanosec", "time_sec,time_nsec", "stamp.secs,stamp.nsecs"])
def test_a_stamp_may_be_in_two_columns(tmp_path, stamp):
    found = recording(tmp_path, f"{stamp},a\n1652469561,250000000,-50\n")
    assert found == [Rssi(1652469561.25, "a", -50)]


def test_a_scan_that_heard_nothing_is_still_there(tmp_path):
    table = survey(tmp_path, "x,y,a,b\n0,0,100,100\n1,0,100,-60\n")
    assert table.row_numbers == [2, 3] and table.numbers("rssi")[:, 0].tolist() == [100, -60]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("t,a,b\n1,-50,-60\n2,-5o,-61\n3,-52,-62\n", "row 3: rssi is '-5o'"),
        ("t,a,b\n1,-50,-60\n2,lost,-61\n3,-52,-62\n", "row 3: rssi is 'lost'"),
        ("t,a,b\n1,50,60\n2,51,61\n", "none of a, b holds RSSI, in dBm with a minus sign"),
        ("t,rssi_a,rssi_b\n1,50,60\n2,51,61\n", "row 2: .* lack a minus sign"),
    ],
)
def test_bad_readings_are_refused_and_not_left_out(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        recording(tmp_path, text)


def test_a_published_survey_needs_only_its_x_and_y_named(real_data):
    options = ReadOptions(columns=("x=ECoord", "y=NCoord"))
    with reading_with(options), pytest.warns(InputWarning, match="UserID, PhoneID, SampleTimes$"):
        whole = read_table(real_data / "as_published" / "cetc_wide.csv", ("x", "y"))
        table = readings_of(whole, "rssi")
    assert all(source.startswith("MAC") for source in table.text("source"))
    assert table.text("floor")[0] == "1"
