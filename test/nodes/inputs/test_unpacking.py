"""Against rclpy's own parser."""

import numpy as np
import pytest

pytest.importorskip("rss_localization.msg", reason="needs ROS")
from nav_msgs.msg import Odometry
from rclpy.serialization import deserialize_message, serialize_message
from sensor_msgs.msg import Imu

from rss_localization.msg import RssiReading, RssiScan
from rss_localization.nodes.inputs.unpacking import unpack


def filled(message, rng):
    for name, kind in message.get_fields_and_field_types().items():
        value = getattr(message, name)
        if kind == "string":
            setattr(message, name, "é" * rng.integers(2) + "x" * rng.integers(9))
        elif isinstance(value, np.ndarray):
            value[:] = rng.normal(size=len(value))
        elif isinstance(value, float | int):
            setattr(message, name, type(value)(rng.uniform(0, 1000)))
        elif name == "readings":
            message.readings = [filled(RssiReading(), rng) for _ in range(rng.integers(4))]
        else:
            filled(value, rng)
    return message


def assert_same(ours, theirs):
    if hasattr(ours, "_fields"):
        for name in set(ours._fields) - ({"w"} - set(theirs.get_fields_and_field_types())):
            assert_same(getattr(ours, name), getattr(theirs, name))
    elif isinstance(ours, list | tuple):
        for pair in zip(ours, theirs, strict=True):
            assert_same(*pair)
    else:
        assert ours == theirs


@pytest.mark.parametrize(("topic", "kind"), [("imu", Imu), ("odom", Odometry), ("rssi", RssiScan)])
def test_every_field_is_as_rclpy_reads_it_at_any_alignment(topic, kind):
    rng = np.random.default_rng(0)
    for _ in range(60):
        raw = serialize_message(filled(kind(), rng))
        assert_same(unpack(topic, raw), deserialize_message(raw, kind))


def test_another_encoding_or_a_short_message_is_left_to_rclpy():
    raw = serialize_message(Imu())
    assert unpack("imu", raw) and unpack("imu", b"\0\7" + raw[2:]) is None
    assert unpack("imu", raw[:100]) is None and unpack("ranges", raw) is None
