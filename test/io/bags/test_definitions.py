"""A topic that is none of our business must not keep a bag from opening."""

import sqlite3
from contextlib import closing

import pytest
from rosbags import rosbag1, rosbag2

from rss_localization.errors import InputError
from rss_localization.io import read_recording
from rss_localization.io.bags import storage_files
from rss_localization.io.bags.types import known_types, message_factory
from rss_localization.io.bags.writing import STORAGES
from rss_localization.io.messages.composing import compose_scan
from rss_localization.io.messages.type_names import RSSI_SCAN
from rss_localization.io.read_options import ReadOptions, reading_with
from rss_localization.measurements import Rssi

pytestmark = pytest.mark.filterwarnings("error::rss_localization.errors.InputWarning")
READINGS = [Rssi(float(t), "a", -50.0 - t) for t in (1, 2, 3)]
HASH = "RIHS01_" + "0" * 64
OTHERS = {
    "service event": {"msgtype": "shop/srv/Order_Event", "msgdef": "string item\n---\nbool ok\n"},
    "missing part": {"msgtype": "shop/msg/Cart", "msgdef": "shop/Item[] items\n"},
    "wrong hash": {"msgtype": "shop/msg/Price", "msgdef": "float32 euros\n"},
    "other header": {"msgtype": "std_msgs/msg/Header", "msgdef": "uint8 version\n"},
    "protobuf": {"msgtype": "shop/msg/Raw", "msgdef": "int8 a", "serialization_format": "protobuf"},
}


def write(path, form, other, definition=None, spoil=lambda raw: raw):
    store = known_types()
    ours = {"msgdef": definition, "rihs01": HASH} if definition else {"typestore": store}
    with rosbag2.Writer(path, version=9, storage_plugin=STORAGES[form]) as writer:
        topic = writer.add_connection("/rssi", RSSI_SCAN, **ours)
        writer.write(writer.add_connection("/other", rihs01=HASH, **other), 10**9, bytes(8))
        for reading in READINGS:
            raw = store.serialize_cdr(compose_scan(message_factory(), [reading], ""), RSSI_SCAN)
            writer.write(topic, int(reading.t * 1e9), spoil(raw) if reading.t == 2 else raw)
    return path


@pytest.mark.parametrize("form", STORAGES)
@pytest.mark.parametrize("other", OTHERS)
def test_other_topics_are_not_parsed(tmp_path, form, other):
    bag = write(tmp_path / "bag", form, OTHERS[other])
    assert read_recording(bag) == read_recording(*storage_files(bag)) == READINGS


def test_nor_are_they_in_a_ros1_bag(tmp_path):
    store, new = known_types(ros1=True), message_factory(ros1=True)
    with rosbag1.Writer(tmp_path / "run.bag") as writer:
        other = writer.add_connection("/other", "shop/msg/Odd", msgdef="a b c --", md5sum="0" * 32)
        writer.write(other, 10**9, bytes(8))
        raw = store.serialize_ros1(compose_scan(new, READINGS, ""), RSSI_SCAN)
        writer.write(writer.add_connection("/rssi", RSSI_SCAN, typestore=store), 3 * 10**9, raw)
    assert read_recording(tmp_path / "run.bag") == READINGS


@pytest.mark.parametrize("form", STORAGES)
def test_definitions_that_the_recorder_could_not_find_do_no_harm(tmp_path, form):
    (file,) = storage_files(write(tmp_path / "bag", form, OTHERS["wrong hash"]))
    if form == "mcap":
        file.write_bytes(file.read_bytes().replace(b"ros2msg", b"unknown"))
    else:
        with closing(sqlite3.connect(file)) as database, database:
            database.execute("UPDATE message_definitions SET encoding = 'unknown'")
    assert read_recording(tmp_path / "bag") == READINGS


@pytest.mark.parametrize(
    ("other", "cause"), [("service event", "no readable definition"), ("protobuf", "only cdr")]
)
def test_a_needed_topic_that_cannot_be_parsed_is_named(tmp_path, other, cause):
    options = ReadOptions(topics={"rssi": "/other"}, rssi_fields="source=item,rssi=ok")
    with reading_with(options), pytest.raises(InputError, match=cause) as refusal:
        read_recording(write(tmp_path / "bag", "mcap", OTHERS[other]))
    assert "/other" in str(refusal.value)


def test_another_type_under_our_name_is_refused(tmp_path):
    with pytest.raises(InputError, match="RssiScan on /rssi has no field header"):
        read_recording(write(tmp_path / "bag", "mcap", OTHERS["wrong hash"], "int8[] readings"))


def test_one_broken_message_costs_only_itself(tmp_path):
    bag = write(tmp_path / "bag", "sqlite", OTHERS["wrong hash"], spoil=lambda raw: raw[:9])
    with pytest.warns(UserWarning, match="dropped 1 on /rssi"):
        assert read_recording(bag) == READINGS[::2]
