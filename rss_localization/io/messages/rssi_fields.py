"""Takes RSSI out of any message, by the paths of its fields."""

import json
from collections.abc import Iterator
from dataclasses import dataclass, fields
from typing import Any

from rss_localization.errors import InputError
from rss_localization.io.messages.fields import seconds
from rss_localization.measurements import Rssi


@dataclass(frozen=True)
class RssiFields:
    """Paths with dots. If there is a list of `readings`, the last three are within each entry."""

    json: str = ""  # a string to parse first
    readings: str = ""
    source: str = "source"  # or "=NAME" for a fixed one
    rssi: str = "rssi"
    stamp: str = ""

    @classmethod
    def parse(cls, text: str) -> "RssiFields":
        """From a preset's name, or from `source=bssid,rssi=level`."""
        if text in PRESETS:
            return PRESETS[text]
        pairs = dict(part.strip().partition("=")[::2] for part in text.split(","))
        if unknown := sorted(pairs.keys() - {entry.name for entry in fields(cls)}):
            raise InputError(
                f"{unknown[0]!r} is no preset ({', '.join(PRESETS)}), "
                "and not one of json=, readings=, source=, rssi= and stamp="
            )
        return cls(**pairs)

    def read(self, message: Any, arrival: float) -> Iterator[Rssi]:
        """A reading with no stamp gets the header's, or else `arrival`."""
        header = getattr(message, "header", None)
        t = (seconds(header.stamp) if header else 0.0) or arrival
        try:
            content = json.loads(_at(message, self.json)) if self.json else message
            for entry in _at(content, self.readings) if self.readings else [content]:
                source = self.source[1:] if self.source[:1] == "=" else _at(entry, self.source)
                stamp, rssi = _at(entry, self.stamp) if self.stamp else 0.0, _at(entry, self.rssi)
                own = (seconds(stamp) if hasattr(stamp, "sec") else float(stamp)) or t
                is_list = hasattr(rssi, "__len__") and not isinstance(rssi, str)
                for name, value in zip(source, rssi, strict=True) if is_list else [(source, rssi)]:
                    if not (0 <= own < 2**31 and abs(float(value)) < 1e6):
                        raise InputError("an RSSI is not finite, or a stamp is not in seconds")
                    yield Rssi(
                        own,
                        str(name).encode(errors="replace").decode().replace("\0", ""),
                        float(value),
                    )
        except InputError:
            raise
        except (TypeError, ValueError, OverflowError, RecursionError) as error:
            raise InputError(f"the message does not fit its mapping: {error}") from error


PRESETS = {
    "wireless": RssiFields(source="bssid", rssi="signal_level"),
    "dataframe": RssiFields(source="src_address"),
    "json": RssiFields(json="data", readings="data", source="id"),
}
PRESET_OF_TYPE = {
    "wireless_msgs/msg/Connection": "wireless",
    "ros_gz_interfaces/msg/Dataframe": "dataframe",
    "std_msgs/msg/String": "json",
}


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
