"""Which columns of a table are sources, and which say where a row belongs."""

import pytest

from rss_localization.io.tables.table_file import read_table
from rss_localization.io.tables.wide_table import readings_of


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
