"""Fixes from other systems, in tables and in bags."""

import math

import pytest

from rss_localization.errors import InputError, showing_warnings
from rss_localization.io import read_recording
from rss_localization.io.bags.reading import bag_localizer_poses
from rss_localization.io.bags.types import message_factory
from rss_localization.io.bags.writing import write_bag
from rss_localization.io.messages import type_names as names
from rss_localization.io.messages.composing import Composer
from rss_localization.io.tables.recordings import write_recording
from rss_localization.tracking import PoseFix, Rssi

NEW, HEARD = message_factory(), Rssi(1.0, "a", -60.0)
FIXES = [PoseFix(2.0, 1.0, 2.0, None, 0.5), PoseFix(3.0, 4.0, 5.0, 0.5, 0.125, 0.25)]


def from_table(folder, text):
    (folder / "rssi.csv").write_text("t,source,rssi\n1,a,-60\n")
    (folder / "fix.csv").write_text(text)
    return read_recording(folder)[1:]


def from_bag(folder, *records):
    write_bag(folder / "run.mcap", [*Composer(NEW).measurements([HEARD]), *records], "mcap")
    return read_recording(folder / "run.mcap")[1:]


def test_a_table_may_leave_out_the_yaw_and_the_spread(tmp_path):
    found = from_table(tmp_path, "t,x,y,yaw (deg),std (cm)\n2,1,2,,50\n3,4,5,90,\n")
    assert found == [FIXES[0], PoseFix(3, 4, 5, pytest.approx(math.pi / 2), 0.25)]


def test_a_spread_of_zero_is_refused(tmp_path):
    with pytest.raises(InputError, match="row 3: a standard deviation is not above zero"):
        from_table(tmp_path, "t,x,y,std\n2,1,2,1\n3,4,5,0\n")


def test_the_export_of_a_gps_topic_is_passed_over_with_a_word(tmp_path):
    said = []
    with showing_warnings(said.append):
        assert not from_table(tmp_path, "t,latitude,longitude\n2,48.1,11.5\n")
    assert "fix.csv: not read" in said[0]


def test_fixes_come_back_from_tables_and_bags(tmp_path):
    write_recording(tmp_path / "tables", [HEARD, *FIXES], [])
    assert read_recording(tmp_path / "tables")[1:] == FIXES
    found = from_bag(tmp_path, *Composer(NEW).measurements(FIXES))
    assert found == [pytest.approx(fix) for fix in FIXES]


@pytest.mark.parametrize("w", [0.0, 1.0])
def test_a_message_in_another_frame_with_no_orientation(tmp_path, w):
    dock = Composer(NEW).transform(1.0, "map", "dock", 10, 20, math.pi / 2)
    message = NEW(names.POSE_WITH_COVARIANCE)
    message.header.frame_id, message.pose.pose.position.x = "dock", 1.0
    message.pose.pose.orientation.w = w
    message.pose.covariance[[0, 1, 6, 7]] = 2.5, 1.5, 1.5, 2.5  # 2 m along the diagonal
    static = 1.0, "/tf_static", NEW(names.TF, transforms=[dock])
    found = from_bag(tmp_path, static, (2.0, "fix", message))
    assert found == [pytest.approx(PoseFix(2, 10, 21, None, 2))]


def test_another_localizers_poses_are_no_fixes(tmp_path):
    records = [(t, "amcl_pose", message) for t, _, message in Composer(NEW).measurements(FIXES)]
    assert not from_bag(tmp_path, *records)
    assert bag_localizer_poses(tmp_path / "run.mcap") == [pytest.approx(fix) for fix in FIXES]
