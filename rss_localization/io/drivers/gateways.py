"""The MQTT messages of fixed receivers, such as ESP32s with ESPresense or OpenMQTTGateway."""

import json
import math
from collections.abc import Mapping

from rss_localization.errors import InputError
from rss_localization.ids import canonical
from rss_localization.measurements import Rssi, is_heard

RECEIVER, DEVICE = "{receiver}", "{device}"
PRESETS = {
    "espresense": f"espresense/devices/{DEVICE}/{RECEIVER}",
    "openmqttgateway": f"+/{RECEIVER}/BTtoMQTT/{DEVICE}",
}
ID_FIELDS = ("id", "mac", "uuid")
MOST_STRANGERS, LONGEST_ID = 20, 100


def parse_robots(text: str) -> dict[str, str]:
    """The namespace of each device, from `NAMESPACE=DEVICE,...`. A bare device has none."""
    robots: dict[str, str] = {}
    for entry in filter(None, map(str.strip, text.split(","))):
        namespace, _, device = (part.strip() for part in entry.rpartition("="))
        if not device or _key(device) in map(_key, robots):
            raise InputError(f"{entry!r} needs a device of its own")
        robots[device] = namespace
    if not robots:
        raise InputError("it is not set: give a tag's id, or NAMESPACE=DEVICE for each robot")
    return robots


class GatewayMessages:
    """`pattern` is a preset or a topic with {receiver}. `robots` is as from `parse_robots`.

    A device goes by the topic's {device}, or by any of the message's `ID_FIELDS`.
    """

    def __init__(self, pattern: str, robots: Mapping[str, str], rssi_field: str = "rssi") -> None:
        self._levels = levels = PRESETS.get(pattern.lower(), pattern).split("/")
        plain = ["+" if level in (RECEIVER, DEVICE) else level for level in levels]
        whole = [level for level in plain[: len(plain) - (plain[-1] == "#")] if level != "+"]
        if levels.count(RECEIVER) != 1 or set("".join(whole)) & set("{}+#"):
            raise InputError(
                f"{pattern!r} is neither {' nor '.join(PRESETS)}, "
                f"nor a topic with {RECEIVER} as one of its levels"
            )
        self.subscription = "/".join(plain)
        self.strangers: list[str] = []  # the first few devices that are no robot
        self._robots = {_key(device): robot for device, robot in robots.items()}
        self._rssi_field = rssi_field

    def read(self, topic: str, payload: bytes, t: float) -> tuple[str, Rssi] | None:
        """The robot's namespace and the reading. None for another device, or "not heard".

        A robot's message that cannot be read raises InputError.
        """
        named = dict(zip(self._levels, topic.split("/"), strict=False))
        try:
            content = json.loads(payload)
        except (ValueError, RecursionError):
            content = None
        fields = content if isinstance(content, dict) else {}
        given = named.get(DEVICE), *map(fields.get, ID_FIELDS)
        ids = [name for name in given if name and isinstance(name, str)]
        robot = next((self._robots[key] for key in map(_key, ids) if key in self._robots), None)
        if robot is None:
            if ids and len(self.strangers) < MOST_STRANGERS:
                self.strangers = list(dict.fromkeys([*self.strangers, ids[0][:LONGEST_ID]]))
            return None
        value = _number(fields.get(self._rssi_field) if fields else content)
        if math.isnan(value) or not named.get(RECEIVER):
            raise InputError(f"{topic[:200]} has no receiver, or no number {self._rssi_field}")
        return (robot, Rssi(t, named[RECEIVER], value)) if is_heard(value) else None


def _key(device: str) -> str:
    return canonical(device).lower()


def _number(value: object) -> float:
    """Some firmware sends numbers as text."""
    try:
        return float(value) if type(value) in (int, float, str) else math.nan  # type: ignore[arg-type]
    except (ValueError, OverflowError):
        return math.nan
