import pytest
from rosbags.typesys import Stores, get_typestore

from rss_localization.nodes.inputs.serialized import first_link, header_of

STORE = get_typestore(Stores.ROS2_HUMBLE)


def make(name, *fields):
    return STORE.types[name.replace("/", "/msg/")](*fields)


@pytest.mark.parametrize("little_endian", [True, False])
@pytest.mark.parametrize("frame", ["", "a", "map", "odom", "r1/base_footprint"])
def test_it_reads_what_another_library_wrote(frame, little_endian):
    def raw(message):
        return bytes(STORE.serialize_cdr(message, message.__msgtype__, little_endian=little_endian))

    header = make("std_msgs/Header", make("builtin_interfaces/Time", 17, 250_000_000), frame)
    shift, turn = (
        make("geometry_msgs/Vector3", 1, 2, 3),
        make("geometry_msgs/Quaternion", 0, 0, 0, 1),
    )
    pose = make("geometry_msgs/Transform", shift, turn)
    link = make("geometry_msgs/TransformStamped", header, "child", pose)
    assert header_of(raw(link))[:2] == (17.25, frame.encode())
    assert first_link(raw(make("tf2_msgs/TFMessage", [link]))) == (17.25, frame.encode(), b"child")
    assert first_link(raw(make("tf2_msgs/TFMessage", []))) is None
