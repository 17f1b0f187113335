"""Takes RSSI or ranges out of any message, by the paths of its fields."""

import json
import math
from collections.abc import Iterator
from dataclasses import dataclass, fields
from numbers import Integral
from typing import Any

from rss_localization.errors import InputError
from rss_localization.io.messages.fields import seconds
from rss_localization.io.messages.type_names import RANGE
from rss_localization.io.tables.cells import SIZES
from rss_localization.measurements import Offset, Range, Rssi

FRAME = "header.frame_id"
LARGEST_READING = 1e6  # dBm or m
FAILED = 0.0  # m, as a RangeReading says so


@dataclass(frozen=True)
class ReadingFields:
    """Paths with dots. If there is a list of `readings`, those after it are within each entry."""

    json: str = ""  # a string to parse first
    readings: str = ""
    source: str = "source"  # or "=NAME" for a fixed one
    rssi: str = "rssi"
    stamp: str = ""
    range: str = ""  # with this, it gives ranges
    std: str = ""
    variance: str = ""
    unit: str = ""  # no path: that of the range and its spread

    @classmethod
    def parse(cls, text: str) -> "ReadingFields":
        """From a preset's name, or from `source=bssid,rssi=level`."""
        if text in PRESETS:
            return PRESETS[text]
        pairs = dict(part.strip().partition("=")[::2] for part in text.split(","))
        keys = [entry.name for entry in fields(cls)]
        if unknown := sorted(pairs.keys() - keys):
            raise InputError(
                f"{unknown[0]!r} is no preset ({', '.join(PRESETS)}), "
                f"and not one of {'=, '.join(keys)}="
            )
        if {"range", "rssi"} <= pairs.keys():
            raise InputError("give either rssi= or range=")
        if (of_range := pairs.keys() & {"std", "variance", "unit"}) and not pairs.get("range"):
            raise InputError(f"{min(of_range)}= needs range=")
        if (unit := pairs.get("unit", "")) not in SIZES["range"]:
            raise InputError(f"unit is {unit!r}, but must be m, cm, mm, km or ft")
        return cls(**pairs)

    def frame_of(self, message: Any) -> str:
        """That of the robot's antenna. Empty if the header names the source instead."""
        header = getattr(message, "header", None)
        return str(header.frame_id) if header and self.source != FRAME else ""

    def read(
        self, message: Any, arrival: float, antenna: Offset | None = None
    ) -> Iterator[Rssi | Range]:
        """A reading with no stamp gets the header's, or else `arrival`."""
        header = getattr(message, "header", None)
        t = (seconds(header.stamp) if header else 0.0) or arrival
        try:
            content = json.loads(_at(message, self.json)) if self.json else message
            for entry in _at(content, self.readings) if self.readings else [content]:
                stamp = _at(entry, self.stamp) if self.stamp else 0.0
                own = (seconds(stamp) if hasattr(stamp, "sec") else float(stamp)) or t
                if not 0 <= own < 2**31:
                    raise InputError("a stamp is not in seconds")
                for source, value, *spread in self._rows(entry):
                    name = str(source).encode(errors="replace").decode().replace("\0", "")
                    if self.range:
                        metres, variance = self._in_metres(entry, value, *spread)
                        yield Range(own, self._named(name), metres, antenna, variance)
                    elif abs(float(value)) < LARGEST_READING:
                        yield Rssi(own, name, float(value), antenna)
                    else:
                        raise InputError("an RSSI is not finite")
        except InputError:
            raise
        except (TypeError, ValueError, OverflowError, RecursionError) as error:
            raise InputError(f"the message does not fit its mapping: {error}") from error

    def _rows(self, entry: Any) -> Iterator[tuple[Any, ...]]:
        """The source, the value and any spread: single ones, or lists of the same length."""
        source = self.source[1:] if self.source[:1] == "=" else _at(entry, self.source)
        paths = self.range or self.rssi, *filter(None, [self.variance or self.std])
        values = [_at(entry, path) for path in paths]
        is_list = hasattr(values[0], "__len__") and not isinstance(values[0], str)
        return zip(source, *values, strict=True) if is_list else iter([(source, *values)])

    def _named(self, source: str) -> str:
        if not source.strip():
            raise InputError(f"{self.source} is empty, but must name the anchor")
        return source.lstrip("/") if self.source == FRAME else source

    def _in_metres(self, entry: Any, value: Any, spread: Any = 0.0) -> tuple[float, float | None]:
        """REP 117: a range that is not finite, or outside the sensor's limits, has failed."""
        if isinstance(value, Integral) and not (self.unit or self.json):
            raise InputError(f"{self.range} is a whole number, so it needs a unit, as in unit=mm")
        size, distance = (
            float(SIZES["range"][self.unit]),
            math.nan if value is None else float(value),
        )
        low, high = getattr(entry, "min_range", 0.0), getattr(entry, "max_range", 0.0)
        if not abs(distance * size) < LARGEST_READING or (
            low < high and not low <= distance <= high
        ):
            return FAILED, None
        if self is PRESETS["range"]:  # it has this field since Iron
            spread = getattr(entry, "variance", 0.0)
        variance = size**2 * float(spread) ** (2 if self.std and not self.variance else 1)
        return size * distance, variance if 0 < variance < LARGEST_READING else None


PRESETS = {
    "wireless": ReadingFields(source="bssid", rssi="signal_level"),
    "dataframe": ReadingFields(source="src_address"),
    "json": ReadingFields(json="data", readings="data", source="id"),
    "range": ReadingFields(source=FRAME, range="range"),
}
RSSI_PRESET_OF_TYPE = {
    "wireless_msgs/msg/Connection": "wireless",
    "ros_gz_interfaces/msg/Dataframe": "dataframe",
    "std_msgs/msg/String": "json",
}
PRESET_OF_TYPE = RSSI_PRESET_OF_TYPE | {RANGE: "range"}


def _at(value: Any, path: str) -> Any:
    """The path "." is the value itself."""
    for step in filter(None, path.split(".")):
        try:
            if step.isdecimal() and not isinstance(value, dict):
                value = value[int(step)]
            else:
                value = value[step] if isinstance(value, dict) else getattr(value, step)
        except (LookupError, AttributeError):
            raise InputError(f"the message has no field {path}") from None
    return value
