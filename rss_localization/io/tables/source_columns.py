"""Which columns of a wide table hold a source's readings."""

import re
from collections import Counter

from rss_localization.errors import InputError, warn
from rss_localization.io.tables.cells import PERCENT, SIZES, rough_number
from rss_localization.io.tables.headers import KNOWN_WORDS, NANOSECONDS, SPELLINGS, Column
from rss_localization.io.tables.table import Table
from rss_localization.measurements import is_heard

NO_READING = ("", "nan", "na", "n/a", "#n/a", "-", "null", "none")
STRONGEST_USUAL = -10.0  # dBm. Speeds, turn rates and accelerations mostly lie above it.
KNOWN = {"", "-", "_", "index", "antenna_x", "antenna_y", "qx", "qy", "qz", "qw"}
KNOWN |= {NANOSECONDS, *SPELLINGS, *SPELLINGS["yaw"], *SPELLINGS["xy"]}
_TAGGED = {
    # With nothing between the tag and a number, as in `rssi1`, the whole label is the id.
    value: re.compile(rf"(?:{tag})[ _]+(.+)|(.+?)[ _]+(?:{tag})|((?:{tag})[.-]?\d+)", re.IGNORECASE)
    for value, tag in {"rssi": "rssi|rss", "range": "rtt[ _]distance|range"}.items()
}
# These can have the values of a reading, so only their names tell.
_OTHER_MEANINGS = re.compile(
    r"(user|phone|scene|space|device)_?id|lat(itude)?|lo?ng?|longitude|alt(itude)?|[en]_?coord"
    r"|mag(netic|netometer)?_?[xyz]|roll|pitch|azimuth|temp(erature)?|noise(_.+)?|snr|tx_?power"
    r"|.+_(pos|position|vel|velocity|mag|acc|gyro)_[xyz]|(true|gt|ref|odom|robot|vel)_([xyz]|yaw)"
)


def source_columns(table: Table, value: str, *, untagged: bool) -> dict[int, str]:
    """The id of each column that holds `value`. It warns of the unknown columns that it leaves.

    Columns named as readings, such as `rssi_a1` or `a1 RSS`, come first. If there is none and
    `untagged` is set, any other column may be one. Either way, its cells must look like readings.
    """
    columns = dict(enumerate(table.columns))
    tagged = {n: name for n, column in columns.items() if (name := _tagged_id(column, value))}
    unknown = {
        n: column.label
        for n, column in columns.items()
        if column.name not in KNOWN and not any(_tagged_id(column, tag) for tag in _TAGGED)
    }
    if not tagged and not (untagged and unknown):
        return {}
    candidates = tagged or {
        n: label
        for n, label in unknown.items()
        if columns[n].name not in KNOWN_WORDS and not _OTHER_MEANINGS.fullmatch(columns[n].name)
    }
    if not candidates:
        return {}
    fitting = {n: name for n, name in candidates.items() if _holds(table, n, value)}
    sources = fitting or tagged  # reading the tagged ones will name the cell that is wrong
    left_out = _listed([columns[n].label for n in sorted({*unknown, *tagged} - {*sources})])
    if not sources:
        expected = f"RSSI, in dBm with a minus sign; {PERCENT}" if value == "rssi" else "ranges"
        raise InputError(f"{table.path}: no column source, and none of {left_out} holds {expected}")
    if left_out:
        warn(f"{table.path}: left out, as they are no source's readings: {left_out}")
    return sources


def _tagged_id(column: Column, value: str) -> str:
    match = _TAGGED[value].fullmatch(column.label)
    return match[1] or match[2] or match[3] if match else ""


def _holds(table: Table, index: int, value: str) -> bool:
    """By most of its cells, so that one bad cell is reported and does not hide a source."""
    if table.columns[index].unit not in SIZES[value]:
        return False
    votes = 0
    for cell, count in Counter(row[index] for row in table.rows).items():
        number = rough_number(cell)
        may_be_code = value == "rssi" and (is_silence(number) or number == -1)
        if may_be_code or cell.strip().lower() in NO_READING:
            continue
        fits = is_heard(number) and number <= STRONGEST_USUAL if value == "rssi" else number > -10
        votes += count if fits else -count
    return votes >= 0


def is_silence(rssi: float) -> bool:
    """Whether it is a code for "not heard". Other positive numbers are some other quantity."""
    return rssi in (0, 100, 127) or -1000 < rssi <= -127


def _listed(labels: list[str], most: int = 12) -> str:
    return ", ".join(labels[:most]) + f" and {len(labels) - most} more" * (len(labels) > most)
