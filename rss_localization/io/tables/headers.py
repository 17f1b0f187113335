"""What the cells of a header row mean."""

import re
from collections.abc import Collection, Sequence
from typing import NamedTuple

from rss_localization.errors import InputError
from rss_localization.io.read_options import read_options
from rss_localization.io.tables.cells import LEGACY_SIGNS, UNITS

_IDS = "mac mac_address bssid address anchor anchor_id beacon beacon_id ap sensor node"
SPELLINGS = {
    name: words.split()
    for name, words in {
        "t": "time timestamp time_stamp stamp ts datetime date_time seconds __time",
        "source": f"{_IDS} tx transmitter sender src id",
        "receiver": "rx dst destination",
        "id": f"{_IDS} name source",
        "rssi": "rss signal signal_level signal_strength level",
        "range": "distance rtt_distance dist",
        "yaw": "heading theta",
        "xy": "ground_truth",
        "floor": "floorid floor_id floor_no floor_number floor_name level level_id storey story",
        "building": "buildingid building_id building_no building_name bldg",
        "scan": "scanid scan_id scan_no scan_number sample_id fingerprint_id",
        **{a: f"pos_{a} position_{a}" for a in "xyz"},
        **{f"a{a}": f"acc{a} acc_{a} accel_{a} linear_acceleration_{a}" for a in "xyz"},
        **{f"g{a}": f"gyro{a} gyro_{a} angular_velocity_{a}" for a in "xyz"},
        **{
            f"q{a}": f"q_{a} quat{a} quat_{a} quaternion_{a} ori_{a} orientation_{a} rotation_{a}"
            for a in "xyzw"
        },
    }.items()
}
KNOWN_WORDS = {*SPELLINGS, *(word for words in SPELLINGS.values() for word in words)}
DEGREES = re.compile(r"(gps_?)?(lat(itude)?|lng|lon(g(itude)?)?)(\W.*)?", re.IGNORECASE)
LABELS = ("floor", "building", "scan")  # text that says where a row belongs, in any table
NANOSECONDS = "t+ns"  # the name of a stamp's second column
_BRACKETS = re.compile(r"(.*?)\s*[(\[]([^)\]]*)[)\]]")
_SUFFIX = re.compile(r"(.+)[_ ](ms|us|ns|s|sec|mm|cm|m|deg|rad|dbm)", re.IGNORECASE)
_WHOLE_SECONDS = re.compile(r"(.*[_. /])?secs?")
# The last part counts, as of the fields of a ROS message: `field.pose.pose.position.x`.
_PREFIXED = re.compile(
    r".+_(time_?stamp|ground_truth|header_stamp|(?<=pose_)position_[xyz]|(?<=transform_)rotation_."
    r"|(?:orientation|linear_acceleration|angular_velocity)_[xyzw])"
)


class Column(NamedTuple):
    """`label` is as written, without its unit. `name` is ours where we know the column."""

    label: str
    name: str
    unit: str


def parse_header(cells: Sequence[str], wanted: Collection[str]) -> list[Column]:
    """Other spellings count for a `wanted` column or a label that is not there under its name."""
    pairs = (entry.split("=", 1) for entry in read_options().columns if "=" in entry)
    renamed = {old.strip().lower(): new.strip() for new, old in pairs}
    columns = [_column(cell, renamed) for cell in cells]
    for name in dict.fromkeys([*(name for name in wanted if name not in LABELS), *LABELS]):
        if name in (column.name for column in columns):
            continue
        words = set(SPELLINGS.get(name, ())) - set(wanted)
        if name == "rssi" and not _is_level_a_signal(columns):
            words.discard("level")
        found = [n for n, column in enumerate(columns) if column.name in words]
        if name == "t" and not found:
            found = [n for n, column in enumerate(columns) if column.name == "header_stamp"]
        if name == "id" and not found and not columns[0].name:
            found = [0]
        if len(found) == 1:
            columns[found[0]] = columns[found[0]]._replace(name=name)
        elif found and name in wanted:
            first, second = (columns[n].label for n in found[:2])
            raise InputError(
                f"{first} and {second} could both be {name}; give --columns {name}={first}"
            )
    return _with_split_stamp(cells, columns) if "t" in wanted else columns


def _with_split_stamp(cells: Sequence[str], columns: list[Column]) -> list[Column]:
    """ROS gives a stamp as `sec` and `nanosec`. The pair is `t`, unless another column is."""
    labels = [cell.strip().lower() for cell in cells]
    for whole, label in enumerate(labels):
        if not (match := _WHOLE_SECONDS.fullmatch(label)):
            continue
        names = [(match[1] or "") + ending for ending in ("nsec", "nsecs", "nanosec")]
        parts = [n for n, other in enumerate(labels) if other in names]
        if parts and all(column.name != "t" for n, column in enumerate(columns) if n != whole):
            columns[whole] = Column(columns[whole].label, "t", "s")
            columns[parts[0]] = Column(columns[parts[0]].label, NANOSECONDS, "")
    return columns


def _is_level_a_signal(columns: Sequence[Column]) -> bool:
    """Android calls RSSI `level`. Beside another RSSI, or with no source column, it is a floor."""
    names = {column.name for column in columns} - {"level"}
    return bool(names & {"source", *SPELLINGS["source"]}) and not names & {*SPELLINGS["rssi"]}


def _column(cell: str, renamed: dict[str, str]) -> Column:
    label, unit = cell.translate(LEGACY_SIGNS).strip().lstrip("#%\ufeff").strip(), ""
    whole = label.lower()
    if match := _BRACKETS.fullmatch(label) or _SUFFIX.fullmatch(label):
        label, unit = match[1], match[2].strip().lower()
    if new := renamed.get(whole) or renamed.get(label.lower()):
        own = _column(new, {})
        label = label if own.name in ("x", "y") else own.label  # which may say that it is degrees
        return Column(label, own.name, own.unit or unit * (unit in UNITS))
    name = re.sub(r"[\s./-]+", "_", label.lower()).replace("transform_translation", "pose_position")
    return Column(label, match[1] if (match := _PREFIXED.fullmatch(name)) else name, unit)
