"""Ranges as UWB drivers send them."""

import math

import numpy as np
import pytest
from rosbags import rosbag2
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from rss_localization.errors import InputError
from rss_localization.io import read_recording
from rss_localization.io.bags.types import message_factory
from rss_localization.io.bags.writing import write_bag
from rss_localization.io.messages.composing import compose_scan
from rss_localization.io.read_options import ReadOptions, reading_with
from rss_localization.measurements import Range, Rssi
from support.commands import rss_loc

pytestmark = pytest.mark.filterwarnings("error::rss_localization.errors.InputWarning")
NEW = message_factory()


def plain(t, topic, anchor, distance):
    message = NEW("sensor_msgs/msg/Range", range=distance, min_range=0.25, max_range=60.0)
    message.header.stamp.sec, message.header.frame_id = t, anchor
    return t, topic, message


def read(bag, fields="", **topics):
    with reading_with(ReadOptions(topics=topics, range_fields=fields)):
        return read_recording(bag)


@pytest.mark.parametrize("form", ["mcap", "sqlite"])
def test_plain_ranges_are_found_and_a_sonar_is_not(tmp_path, form):
    distances = 2.5, math.inf, 61.0, 0.125, math.nan
    records = [plain(t, "/tag/distance", "/a", d) for t, d in enumerate(distances, 1)]
    write_bag(bag := tmp_path / "bag", [*records, plain(6, "/sonar_left", "sonar", 1.0)], form)
    assert read(bag) == [Range(1, "a", 2.5), *(Range(t, "a", 0.0) for t in (2, 3, 4, 5))]


def test_a_topic_per_anchor_is_taken_as_the_message_says(tmp_path):
    records = [plain(1, "/uwb/a", "a", 2.0), plain(2, "/uwb/b", "b", 3.0)]
    write_bag(bag := tmp_path / "bag", records, "mcap")
    with pytest.raises(InputError, match="--topic range=/uwb/a,/uwb/b takes all"):
        read(bag)
    assert read(bag, range="/uwb/a,/uwb/b") == [Range(1, "a", 2.0), Range(2, "b", 3.0)]


def test_beside_rssi_they_are_not_left_out_in_silence(tmp_path):
    heard = Rssi(1.0, "a", -50.0)
    records = [(1, "/rssi", compose_scan(NEW, [heard], "")), plain(2, "/uwb", "a", 3.0)]
    write_bag(bag := tmp_path / "bag", records, "mcap")
    with pytest.warns(UserWarning, match="give --topic range=/uwb"):
        assert read(bag) == [heard]
    assert read(bag, range="/uwb") == [heard, Range(2, "a", 3.0)]


@pytest.fixture
def kit(tmp_path):
    """A bag of a type with no header, numbers for ids, and whole millimetres."""
    store, kind = get_typestore(Stores.EMPTY), "kit/msg/Ranging"
    store.register(get_types_from_msg("uint16[] ids\nint32[] mm\nint32[] sd\nint8[] dbm", kind))
    lists = ([7, 8], "u2"), ([1500, 12250], "i4"), ([500, 0], "i4"), ([-60, -70], "i1")
    message = store.types[kind](*(np.array(*pair) for pair in lists))
    with rosbag2.Writer(tmp_path / "kit", version=9) as writer:
        topic = writer.add_connection("/kit", kind, typestore=store)
        writer.write(topic, 10**9, store.serialize_cdr(message, kind))
    return tmp_path / "kit"


def test_any_type_is_read_by_its_fields_and_unit(kit, tmp_path):
    flags = "--topic", "range=/kit", "--range-fields", "source=ids,range=mm,std=sd,unit=mm"
    also = "--topic", "rssi=/kit", "--rssi-fields", "source=ids,rssi=dbm"
    rss_loc("convert", kit, *flags, *also, "--to", "csv", "-o", tmp_path / "out")
    assert read(tmp_path / "out") == [
        *(Rssi(1, "7", -60), Rssi(1, "8", -70)),
        *(Range(1, "7", 1.5, None, 0.25), Range(1, "8", 12.25)),
    ]


def test_whole_numbers_are_not_taken_for_metres(kit):
    with pytest.warns(UserWarning, match="needs a unit"):
        assert read(kit, "source=ids,range=mm", range="/kit") == []


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ("", "needs --range-fields"),
        ("source=ids,rssi=dbm", "with range=FIELD"),
        ("range=mm,unit=yd", "unit is 'yd'"),
        ("range=mm,rssi=dbm", "either"),
        ("unit=mm", "needs range="),
    ],
)
def test_a_mapping_that_cannot_work_is_refused(kit, fields, cause):
    with pytest.raises(InputError, match=cause):
        read(kit, fields, range="/kit")
