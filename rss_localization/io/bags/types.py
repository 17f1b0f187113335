"""Message types, for writing and for bags that hold no definitions, as Humble's do not."""

from functools import cache

from rss_localization.errors import InputError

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
RSSI_SCAN, RANGE_SCAN, ANCHOR = (
    f"rss_localization/msg/{n}" for n in ("RssiScan", "RangeScan", "AnchorPosition")
)
IMU, ODOMETRY, TF = "sensor_msgs/msg/Imu", "nav_msgs/msg/Odometry", "tf2_msgs/msg/TFMessage"
POSE, POSE_WITH_COVARIANCE = (f"geometry_msgs/msg/Pose{n}Stamped" for n in ("", "WithCovariance"))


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
