"""WiFi scans as readings."""

import threading
import time
from collections.abc import Sequence

from rss_localization.io.drivers.iw import (
    Interrupted,
    Sighting,
    first_interface,
    run_iw,
    sightings,
)
from rss_localization.measurements import Rssi, is_heard

OLDEST = 10.0  # s, for a sighting from before the scan began
SAME_SIGHTING = 0.25  # s; "ms ago" counts from a moment that we know only roughly
MOST_REMEMBERED = 10_000


class WifiScanner:
    """The kernel goes on listing what it has heard. Here each sighting counts once.

    After a scan, `interruption` says why the kernel's cache had to do, and `problem` why nothing
    in the listing is of use. Each is empty otherwise.
    """

    def __init__(
        self, interface: str, frequencies: Sequence[int] = (), *, trigger: bool = True
    ) -> None:
        self.interface = interface or first_interface(run_iw("dev"))
        self.interruption = self.problem = ""
        self._channels = ["freq", *map(str, frequencies)] if frequencies else []
        self._trigger = trigger
        self._seen: dict[str, float] = {}

    def scan(self, stop: threading.Event | None = None) -> list[Rssi]:
        """New sightings, stamped on `time.monotonic`. It blocks until the scan ends, or `stop`."""
        began = time.monotonic()
        listed = sightings(self._listing(stop))
        now = time.monotonic()
        oldest = min(began - SAME_SIGHTING, now - OLDEST)
        recent = [
            (sighting, Rssi(t, sighting.address, sighting.dbm))
            for sighting in listed
            if sighting.dbm is not None and is_heard(sighting.dbm) and sighting.age_ms is not None
            if (t := now - sighting.age_ms / 1000) >= oldest
        ]
        self.problem = "" if recent else self._why_nothing(listed)
        return [reading for sighting, reading in recent if self._is_new(sighting, reading.t)]

    def _listing(self, stop: threading.Event | None) -> str:
        scan, self.interruption = ("dev", self.interface, "scan"), ""
        try:
            if self._trigger:
                return run_iw(*scan, *self._channels, stop=stop)
        except Interrupted as cause:
            self.interruption = str(cause)
        try:
            return run_iw(*scan, "dump", stop=stop)
        except Interrupted as cause:
            self.interruption = str(cause)
            return ""

    def _is_new(self, sighting: Sighting, t: float) -> bool:
        key, margin = (sighting.boottime, 0.0) if sighting.boottime else (t, SAME_SIGHTING)
        if sighting.address in self._seen and key <= self._seen[sighting.address] + margin:
            return False
        self._seen.pop(sighting.address, None)
        self._seen[sighting.address] = key
        if len(self._seen) > MOST_REMEMBERED:
            del self._seen[next(iter(self._seen))]
        return True

    def _why_nothing(self, listed: list[Sighting]) -> str:
        if listed and not any(is_heard(sighting.dbm or 0.0) for sighting in listed):
            in_percent = any(sighting.percent is not None for sighting in listed)
            given = "the signal in percent, not in dBm" if in_percent else "no signal in dBm"
            return f"the driver of {self.interface} gives {given}: use another adapter"
        if listed and all(sighting.age_ms is None for sighting in listed):
            return f"the driver of {self.interface} does not say when it heard an access point"
        if self.interruption:
            return f"{self.interruption}, and the cached results hold nothing recent"
        if not self._trigger:
            return f"no other program has scanned in the last {OLDEST:g} s: set trigger to true"
        return "the scan heard no access point" + " on these frequencies" * bool(self._channels)
