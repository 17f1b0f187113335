"""Message types, for writing and for bags that hold no definitions, as Humble's do not."""

from collections.abc import Callable
from functools import cache, partial
from typing import Any

import numpy as np

from rss_localization.errors import InputError
from rss_localization.io.messages.type_names import TF

try:
    from rosbags.typesys import Stores, get_types_from_msg, get_typestore
    from rosbags.typesys.store import Typestore
except ImportError as error:
    raise InputError("bags need the rosbags library: pip install rosbags") from error

_HEADER, _STAMP = "std_msgs/Header header", "builtin_interfaces/Time stamp"
OURS = {  # a test compares these with msg/
    "RssiReading": [_STAMP, "string source", "float32 rssi"],
    "RssiScan": [_HEADER, "RssiReading[] readings"],
    "RangeReading": [_STAMP, "string source", "float32 range", "float32 variance"],
    "RangeScan": [_HEADER, "RangeReading[] readings"],
    "AnchorPosition": [_HEADER, "string source", "float64 x", "float64 y", "float64 z"],
}
FOREIGN = {
    "wireless_msgs/msg/Connection": [
        *("float32 bitrate", "int16 txpower", "string link_quality_raw", "float32 link_quality"),
        *("int16 signal_level", "int16 noise_level", "string essid", "string bssid"),
        "float64 frequency",
    ],
    "ros_gz_interfaces/msg/Dataframe": [
        *(_HEADER, "string src_address", "string dst_address", "uint8[] data", "float64 rssi"),
    ],
}


@cache
def known_types(*, ros1: bool = False) -> Typestore:
    """The standard ones, ours, and those that the adapter has presets for."""
    store = get_typestore(Stores.ROS1_NOETIC if ros1 else Stores.ROS2_HUMBLE)
    extra = {f"rss_localization/msg/{name}": lines for name, lines in OURS.items()} | FOREIGN
    for name, lines in (extra | {TF: ["geometry_msgs/TransformStamped[] transforms"]}).items():
        text = "\n".join(lines)
        store.register(
            get_types_from_msg(text.replace(_STAMP, "time stamp") if ros1 else text, name)
        )
    return store


def message_factory(*, ros1: bool = False) -> Callable[..., Any]:
    """Makes a message from its type's name and some fields. rosbags' classes have no defaults."""
    store = known_types(ros1=ros1)

    def new(kind: str, /, **values: Any) -> Any:
        blanks = {name: make() for name, make in blank_fields(kind).items() if name not in values}
        return store.types[kind](**blanks, **values)

    @cache
    def blank_fields(kind: str) -> dict[str, Callable[[], Any]]:
        makers: dict[str, Callable[[], Any]] = {}
        detail: Any
        for name, (node, detail) in store.fielddefs[kind][1]:
            if node.name == "BASE":
                makers[name] = str if detail[0] == "string" else int
            else:
                makers[name] = (
                    partial(new, detail) if node.name == "NAME" else partial(np.zeros, detail[1])
                )
        return makers

    return new
