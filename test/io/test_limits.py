"""Each limit holds on every way in."""

import gzip
import json
import os
import threading
import tracemalloc

import pytest

from rss_localization.errors import InputError
from rss_localization.io import load_site, read_anchors, read_recording, text_file
from rss_localization.io.tables.sites import read_survey
from rss_localization.tracking import Rssi
from support.commands import refusal
from support.files import heeding, read_as

RECORD = {"t": 1, "rssi": {"a": -50}, "from": {"host": "b"}}
FORMS = {
    "LF": lambda n: "t,source,rssi\n" + "1,a,-50\n" * n,
    "CR": lambda n: "t,source,rssi" + "\r1,a,-50" * n,
    "CRLF in UTF-16": lambda n: ("t,source,rssi\r\n" + "1,a,-50\r\n" * n).encode("utf-16"),
    "one line of JSON": lambda n: json.dumps([RECORD] * n),
    "indented JSON": lambda n: json.dumps({"scans": [RECORD] * n}, indent=1),
    "packed JSON": lambda n: gzip.compress(json.dumps([RECORD] * n).encode()),
}


@pytest.fixture
def few_rows(monkeypatch):
    monkeypatch.setattr(text_file, "MOST_ROWS", 100)
    monkeypatch.setattr(text_file, "BLOCK", 64)


@pytest.mark.parametrize("form", FORMS)
def test_rows_are_counted_in_any_form(tmp_path, few_rows, form):
    assert len(read_as(tmp_path, FORMS[form](100))[0]) == 100
    with pytest.raises(InputError, match="over the limit"):
        read_as(tmp_path, FORMS[form](101))


def test_and_in_a_pipe(tmp_path, few_rows):
    os.mkfifo(pipe := tmp_path / "pipe")
    threading.Thread(target=pipe.write_text, args=[FORMS["LF"](101)], daemon=True).start()
    with pytest.raises(InputError, match="over the limit"):
        text_file.read_text(pipe)


@pytest.mark.parametrize(("cell", "value"), [("XFD3", " "), ("XFD2000", "x"), ("F2", "checked")])
def test_a_workbooks_stray_cell_costs_nothing(tmp_path, cell, value):
    book = pytest.importorskip("openpyxl").Workbook()
    for row in ["t", "source", "rssi"], [1, "a", -50]:
        book.active.append(row)
    book.active[cell], book.active["A3000"] = value, " "
    book.save(tmp_path / "log.xlsx")
    tracemalloc.start()
    found, said = heeding(read_recording, tmp_path / "log.xlsx")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert found == [Rssi(1, "a", -50)] and ("under no heading" in said) == (value != " ")
    assert peak < 20e6


def anchors(count, spacing):
    return "id,x,y\n" + "".join(f"a{n},{n % 200 * spacing},{n // 200}\n" for n in range(count))


def test_too_many_anchors_are_refused_before_all_are_read(tmp_path):
    (tmp_path / "a.csv").write_text(anchors(500_000, 1))
    with pytest.raises(InputError, match=r"\b\d{5} sources, but .* 20000"):
        read_anchors(tmp_path / "a.csv")


@pytest.mark.parametrize(
    ("header", "row", "cause"),
    [
        ("x,y,source,rssi", "1,2,s{},-50", "sources"),
        ("x,y,floor,source,rssi", "1,2,{},s,-50", "floors"),
        ("x,y,source,rssi", "{}0,2,s,-50", "km"),
    ],
)
def test_so_is_a_survey_past_a_limit(tmp_path, header, row, cause):
    rows = [header, *map(row.format, range(60_000)), "a row that is never reached", "1,2,3,4,5"]
    with pytest.raises(InputError, match=f"{cause}, but"):
        read_as(tmp_path, "\n".join(rows), read_survey)


def test_the_buildings_of_a_site_may_be_far_apart(tmp_path):
    rows = (f"{b}{n},{b}0000{n},{n % 2},1,{b}\n" for b in (1, 9) for n in range(3))
    site, _ = read_as(tmp_path, "id,x,y,floor,building\n" + "".join(rows), load_site)
    assert len(site.floors) == 2


@pytest.mark.parametrize(
    ("count", "spacing", "cause"), [(20_001, 1, "at most 20000"), (3, 60_000, "span 120 km")]
)
@pytest.mark.parametrize(
    "words",
    [
        "calibrate --anchors",
        "plan --anchors",
        "cooperate links.csv --anchors",
        "map log.csv --anchors",
        "track log.csv --site",
        "locate log.csv --site",
    ],
)
def test_each_command_holds_anchors_to_the_limits(
    tmp_path, monkeypatch, words, count, spacing, cause
):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "a.csv").write_text(anchors(count, spacing))
    (tmp_path / "links.csv").write_text("source,receiver,rssi\na0,n,-50\n")
    (tmp_path / "log.csv").write_text("t,source,rssi\n1,a0,-50\n")
    assert cause in refusal(*words.split(), "a.csv", "-o", "out")
