"""Parameters of the nodes that bring RSSI in. It does not import ROS."""

from dataclasses import dataclass

from rss_localization.settings import Settings, setting


@dataclass(frozen=True, kw_only=True)
class ScannerSettings(Settings):
    """Of both scanners."""

    frame_id: str = setting("", "The antenna's frame. Empty: it is at the robot's origin.")


@dataclass(frozen=True, kw_only=True)
class WifiSettings(ScannerSettings):
    """Of `wifi_scanner_node`."""

    interface: str = setting("", "Such as wlan0. Empty: the first.")
    frequencies: str = setting(
        "", "In MHz, with commas between. Fewer make a scan faster. Empty: all."
    )
    trigger: bool = setting(
        True, "If false, it only reads other programs' scans, which needs no permission."
    )
    pause: float = setting(
        0.1, "Between scans. A scan interrupts the robot's own WiFi traffic.", "s", (0.01, 600.0)
    )


@dataclass(frozen=True, kw_only=True)
class BleSettings(ScannerSettings):
    """Of `ble_scanner_node`."""

    adapter: str = setting("", "Such as hci0. Empty: the first.")
    identity: str = setting(
        "address",
        "A source's id. `auto` is the iBeacon identity where there is one.",
        choices=("address", "ibeacon", "auto"),
    )


@dataclass(frozen=True, kw_only=True)
class MqttSettings(ScannerSettings):
    """Of `mqtt_node`."""

    frame_id: str = setting("", "The tag's frame, in which {robot} is its robot's namespace.")
    host: str = setting("localhost", "The broker.")
    port: int = setting(0, "0: 1883, or 8883 with TLS.", limits=(0, 65535))
    topic: str = setting(
        "espresense",
        "`espresense`, `openmqttgateway`, or a pattern such as site/{receiver}/+/{device}.",
    )
    robots: str = setting(
        "", "NAMESPACE=DEVICE, with commas between. A bare DEVICE is the node's own. Required."
    )
    rssi_field: str = setting("rssi", "The key of the RSSI in a message's JSON.")
    username: str = setting("", "Empty: none.")
    password_file: str = setting("", "A file whose first line is the password. Empty: none.")
    tls: bool = setting(False, "Whether to use TLS. A `ca_file` turns it on too.")
    ca_file: str = setting("", "Who signed the broker's certificate. Empty: the system's list.")


@dataclass(frozen=True, kw_only=True)
class AdapterSettings(Settings):
    """Of `rssi_adapter_node`."""

    topic: str = setting("input", "The foreign topic, or several with commas between.")
    type: str = setting("", "Such as std_msgs/msg/String. Empty: that of its publisher.")
    fields: str = setting(
        "",
        "A preset, or paths such as source=bssid,rssi=level or source=id,range=distance,unit=mm. "
        "Empty: by the type.",
    )


@dataclass(frozen=True, kw_only=True)
class SurveySettings(Settings):
    """Of `survey_node`."""

    output: str = setting("survey.csv", "The table to append to.")
    pose_topic: str = setting("amcl_pose", "Odometry, PoseStamped or PoseWithCovarianceStamped.")
    height: float | None = setting(
        None, "The antenna's z. Unset: none is written.", "m", (-10_000.0, 10_000.0)
    )
    floor: str = setting("", "The floor to write. Empty: none. It can be changed while running.")
    base_frame: str = setting("base_link", "The frame that the poses are of.")
    max_pose_std: float = setting(
        0.7, "Poses that claim a larger error are not used.", "m", (0.001, 1000.0)
    )
    cell: float = setting(1.0, "Of the coverage grid.", "m", (0.05, 100.0))


@dataclass(frozen=True, kw_only=True)
class PingSettings(Settings):
    """Of `gazebo_ping_node`."""

    site: str = setting("", "Its ids are the anchors' radio addresses. Required.")
    robots: str = setting("", "The robots' radio addresses, with commas between. Required.")
    rate: float = setting(4.0, "Pings per pair and second.", "Hz", (0.01, 100.0))


@dataclass(frozen=True, kw_only=True)
class TfFilterSettings(Settings):
    """Of `tf_filter_node`."""

    map_frame: str = setting("map", "Transforms from this frame are left out.")
