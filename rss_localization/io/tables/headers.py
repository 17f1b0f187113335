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
        "t": "time timestamp time_stamp stamp ts datetime date_time seconds",
        "source": f"{_IDS} tx transmitter sender src id",
        "receiver": "rx dst destination",
        "id": f"{_IDS} name source",
        "rssi": "rss signal signal_level signal_strength level",
        "range": "distance rtt_distance dist",
        "yaw": "heading theta",
        "xy": "ground_truth",
        **{axis: f"pos_{axis} position_{axis}" for axis in "xyz"},
        **{f"a{axis}": f"acc{axis} acc_{axis} accel_{axis}" for axis in "xyz"},
        **{f"g{axis}": f"gyro{axis} gyro_{axis}" for axis in "xyz"},
    }.items()
}
_BRACKETS = re.compile(r"(.*?)\s*[(\[]([^)\]]*)[)\]]")
_SUFFIX = re.compile(r"(.+)[_ ](ms|us|ns|s|sec|mm|cm|m|deg|rad|dbm)", re.IGNORECASE)
_PREFIXED = re.compile(r".+_(time_?stamp|ground_truth)")


class Column(NamedTuple):
    """`label` is as written, without its unit. `name` is ours where we know the column."""

    label: str
    name: str
    unit: str


def parse_header(cells: Sequence[str], wanted: Collection[str]) -> list[Column]:
    """Other spellings count only for a `wanted` column that is not there under its own name."""
    pairs = (entry.split("=", 1) for entry in read_options().columns if "=" in entry)
    renamed = {old.strip().lower(): new.strip() for new, old in pairs}
    columns = [_column(cell, renamed) for cell in cells]
    for name in wanted:
        if name not in (column.name for column in columns):
            words = set(SPELLINGS.get(name, ())) - set(wanted)
            found = [n for n, column in enumerate(columns) if column.name in words]
            if name == "id" and not found and not columns[0].name:
                found = [0]
            if len(found) > 1:
                first, second = (columns[n].label for n in found[:2])
                raise InputError(
                    f"{first} and {second} could both be {name}; give --columns {name}={first}"
                )
            for n in found:
                columns[n] = columns[n]._replace(name=name)
    return columns


def _column(cell: str, renamed: dict[str, str]) -> Column:
    label, unit = cell.translate(LEGACY_SIGNS).strip().lstrip("#%\ufeff").strip(), ""
    whole = label.lower()
    if match := _BRACKETS.fullmatch(label) or _SUFFIX.fullmatch(label):
        label, unit = match[1], match[2].strip().lower()
    if new := renamed.get(whole) or renamed.get(label.lower()):
        own = _column(new, {})
        return own._replace(unit=own.unit or unit * (unit in UNITS))
    name = re.sub(r"[\s.-]+", "_", label.lower())
    return Column(label, match[1] if (match := _PREFIXED.fullmatch(name)) else name, unit)
