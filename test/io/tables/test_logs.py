"""Logs as exporters and servers save them: their headings, robots, clocks and file names."""

import gzip
import json
import math

import numpy as np
import pytest
from transforms3d.euler import euler2quat

from rss_localization.errors import InputError
from rss_localization.io import read_recording
from rss_localization.io.recording import read_true_poses
from rss_localization.io.tables.marks import read_marks
from rss_localization.io.tables.scans import read_scans
from rss_localization.io.tables.sites import read_survey
from rss_localization.tracking import Imu, Odometry, Rssi
from support.files import heeding, read_as

YAWS = [0.0, 1.0, 3.0, -2.0]


@pytest.mark.parametrize(
    ("t", "position", "orientation"),
    [
        ("t", "{}", "q{}"),
        ("%time", "field.pose.pose.position.{}", "field.pose.pose.orientation.{}"),
        ("__time", "/odom/pose/pose/position/{}", "/odom/pose/pose/orientation/{}"),
        ("header.stamp", "transform.translation.{}", "transform.rotation.{}"),
        ("Time", "pos_{}", "quat_{}"),
    ],
)
def test_a_heading_may_be_a_quaternion(tmp_path, t, position, orientation):
    header = [t, *map(position.format, "xy"), *map(orientation.format, "wxyz")]
    rows = [[n, n + 1, 2, *euler2quat(0.1, -0.2, yaw)] for n, yaw in enumerate(YAWS)]
    for name in "odom", "truth", "marks":
        lines = (",".join(map(str, row)) for row in (header, *rows))
        (tmp_path / f"{name}.csv").write_text("\n".join(lines))
    expected = [(n, n + 1, 2, yaw) for n, yaw in enumerate(YAWS)]
    marks = [mark[:4] for mark in read_marks(tmp_path)[0]]
    for found in read_recording(tmp_path), read_true_poses(tmp_path), marks:
        np.testing.assert_allclose(found, expected, atol=1e-9)


def test_ros_messages_as_json_are_read(tmp_path):
    def xyz(*values):
        return dict(zip("xyzw", values, strict=False))

    header = {"header": {"stamp": {"sec": 5, "nanosec": 500_000_000}}}
    pose = {"position": xyz(1, 2, 0), "orientation": xyz(0, 0, 1, 0)}
    imu = {"linear_acceleration": xyz(0, 0, 9), "angular_velocity": xyz(0, 0, 1)}
    (tmp_path / "odom.jsonl").write_text(json.dumps(header | {"pose": {"pose": pose}}))
    (tmp_path / "imu.jsonl").write_text(json.dumps(header | imu | {"orientation": xyz(0, 0, 0, 1)}))
    expected = [Imu(5.5, (0, 0, 9), (0, 0, 1), (0, 0, 0, 1)), Odometry(5.5, 1, 2, math.pi)]
    assert read_recording(tmp_path) == expected


@pytest.mark.parametrize(
    ("text", "cause"), [("t,x,y\n1,2,3", "no quaternion"), ("t,x,y,qz,qw\n1,2,3,0,0", "is zero")]
)
def test_odometry_needs_a_heading(tmp_path, text, cause):
    (tmp_path / "odom.csv").write_text(text)
    with pytest.raises(InputError, match=cause):
        read_recording(tmp_path)


def test_a_column_id_beside_columns_of_sources_names_the_rows(tmp_path):
    survey, _ = read_as(tmp_path, "id,x,y,a,b\n1,0,0,-50,-60\n2,0,0,-51,\n", read_survey)
    assert survey.sources == ("a", "b", "a")
    scans, _ = read_as(tmp_path, "ID,a,b\n7,-50,-60\n9,-51,\n", read_scans)
    assert scans == {"7": {"a": -50, "b": -60}, "9": {"a": -51}}
    assert len(read_as(tmp_path, "id,t,a,b\n1,1,-50,-60\n2,2,-51,-61\n")[0]) == 4
    with pytest.raises(InputError, match="no column rssi"):
        read_as(tmp_path, "t,id,raw,mean\n1,a,-50,-50\n1,b,-60,-60\n2,a,-52,-51\n")


def two_carts(column):
    rows = ((t, s, c) for t in range(9) for c in (1, 2) for s in "ab")
    return f"t,mac,{column},rssi\n" + "".join(f"{t},{s},cart{c},{-50 - c}\n" for t, s, c in rows)


@pytest.mark.parametrize("column", ["receiver", "Tag ID", "robot", "device", "gateway_mac"])
def test_two_receivers_are_not_one_robot(tmp_path, column):
    with pytest.raises(InputError, match=r"2 values \(cart1, cart2\).* --robot cart1"):
        read_as(tmp_path, two_carts(column))
    with pytest.raises(InputError, match="none is cart3"):
        read_as(tmp_path, two_carts(column), robot="cart3")
    found, _ = read_as(tmp_path, two_carts(column), robot="cart2")
    assert found == [Rssi(t, source, -52) for t in range(9) for source in "ab"]
    assert read_as(tmp_path, two_carts(column), read_scans, robot="cart1")[0]["3"]["a"] == -51
    assert len(read_as(tmp_path, two_carts(column), columns=(f"-={column}",))[0]) == 36


def test_a_robot_that_transmits_is_chosen_among_the_sources(tmp_path):
    found, _ = read_as(tmp_path, two_carts("receiver"), robot="b")
    assert found == [Rssi(t, f"cart{c}", -50 - c) for t in range(9) for c in (1, 2)]


def test_a_column_that_names_the_source_or_the_place_is_no_robot(tmp_path):
    rows = (f"{t},{s},{s}-lamp,room{t // 8 % 2},-50\n" for t in range(40) for s in "ab")
    assert len(read_as(tmp_path, "t,mac,device,tag,rssi\n" + "".join(rows))[0]) == 80


def stamped(start, step):
    """Scans whose two readings are 2 ticks apart."""
    rows = (f"{start + n * step + k},{s},-50\n" for n in range(8) for k, s in ((0, "a"), (2, "b")))
    return "t,source,rssi\n" + "".join(rows)


@pytest.mark.parametrize("start", [5 * 10**9, 259_200_000_000, 7 * 10**13, 10**17])
def test_large_stamps_that_are_no_date_need_their_unit(tmp_path, start):
    with pytest.raises(InputError, match=r"--time-unit .* 21 s with us"):
        read_as(tmp_path, stamped(start, 3_000_000))
    found, said = read_as(tmp_path, stamped(start, 3_000_000), time_unit="us")
    assert found[-1].t - found[0].t == pytest.approx(21, abs=0.01) and not said


@pytest.mark.parametrize(
    ("start", "step"), [(0, 100), (0.5, 100), (17 * 10**8, 10**5), (17 * 10**11, 3 * 10**6)]
)
def test_a_unit_that_gives_no_sensors_pace_is_doubted(tmp_path, start, step):
    assert "--time-unit" in read_as(tmp_path, stamped(start, step))[1]


@pytest.mark.parametrize(("start", "step"), [(0, 5), (17 * 10**8, 30), (17 * 10**11, 3000)])
def test_an_ordinary_clock_is_not(tmp_path, start, step):
    assert not read_as(tmp_path, stamped(start, step))[1]


MARKS = "t,x,y\n1,100,200\n"


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("Marks.CSV", MARKS.encode()),
        ("marks.txt", MARKS.encode()),
        ("marks.csv.txt", MARKS.encode()),
        ("MARKS.json", b'[{"t": 1, "x": 100, "y": 200}]'),
        ("marks.jsonl.gz", gzip.compress(b'{"t": 1, "x": 100, "y": 200}')),
        ("marks.XLSX", None),
    ],
)
def test_a_table_is_found_in_any_case_and_format(tmp_path, name, content):
    (tmp_path / "RSSI.csv").write_text("t,source,rssi\n1,a,-50\n")
    if content:
        (tmp_path / name).write_bytes(content)
    else:
        book = pytest.importorskip("openpyxl").Workbook()
        for row in ["t", "x", "y"], [1, 100, 200]:
            book.active.append(row)
        book.save(tmp_path / name)
    (marks, _), said = heeding(read_marks, tmp_path)
    assert [mark[:3] for mark in marks] == [(1, 100, 200)] and not said
    assert read_recording(tmp_path) == [Rssi(1, "a", -50)]


@pytest.mark.parametrize(
    ("name", "text", "warning"),
    [
        ("odom.ods", "", "save it as CSV"),
        ("odometry.csv", "t,x,y,yaw\n1,2,3,0\n", "call it odom.csv"),
        ("imu.json", '{"rate": 100}', "no such table"),
        ("rssi.json", "[]", "as rssi.csv is there"),
        ("odom.csv", "", "empty"),
        ("imu.csv", "t,ax,a", "empty"),
        ("range.csv", "t,source,range\n", "empty"),
        ("start.csv", "", "empty"),
    ],
)
def test_a_file_that_gives_nothing_costs_a_warning(tmp_path, name, text, warning):
    (tmp_path / "rssi.csv").write_text("t,source,rssi\n1,a,-50\n")
    (tmp_path / name).write_text(text)
    found, said = heeding(read_recording, tmp_path)
    assert found == [Rssi(1, "a", -50)] and name in said and warning in said
