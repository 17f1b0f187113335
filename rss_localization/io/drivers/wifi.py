"""WiFi scans through `iw`, the command line of Linux's nl80211."""

import re
import shutil
import subprocess
import time
from collections.abc import Sequence

from rss_localization.errors import InputError
from rss_localization.measurements import Rssi

SCAN_TIMEOUT, OLDEST = 20.0, 10.0  # s
SAME_SIGHTING = 0.25  # s; "ms ago" counts from a moment that we know only roughly
MOST_REMEMBERED = 10_000
BUSY = "(-16)"
FIXES = {
    "(-1)": "scanning needs a permission: sudo setcap cap_net_admin+ep $(which iw), "
    "or set trigger to false to read the scans of another program",
    "(-19)": "no such WiFi interface: `iw dev` lists them, and the parameter interface picks one",
    "(-100)": "the interface is down: sudo ip link set INTERFACE up",
    "(-132)": "WiFi is switched off: rfkill unblock wifi",
    "(-22)": "the adapter refuses these frequencies: `iw list` shows those that it has",
    "nl80211 not found": "no WiFi adapter: plug one in, and in a container use the host's network",
}


class WifiScanner:
    """The kernel goes on listing what it has heard. Here each sighting counts once."""

    def __init__(
        self, interface: str, frequencies: Sequence[int] = (), *, trigger: bool = True
    ) -> None:
        names = (
            [interface]
            if interface
            else re.findall(r"^\s*Interface (\S+)", _iw("dev"), re.MULTILINE)
        )
        if not names:
            raise InputError(FIXES["nl80211 not found"])
        self.interface = names[0]
        channels = ["freq", *map(str, frequencies)] if frequencies else []
        self._command = ["dev", self.interface, "scan", *(channels if trigger else ["dump"])]
        self._seen: dict[str, float] = {}

    def scan(self) -> list[Rssi]:
        """New sightings, stamped on `time.monotonic`. It blocks for the length of a scan."""
        listing, now, readings = _iw(*self._command), time.monotonic(), []
        for address, block in re.findall(
            r"^BSS ([0-9a-f:]{17})(.*(?:\n\t.*)*)", listing, re.MULTILINE
        ):
            signal = re.search(r"^\tsignal: (-?[\d.]+) dBm", block, re.MULTILINE)
            age = re.search(r"^\tlast seen: (\d+) ms ago", block, re.MULTILINE)
            exact = re.search(r"^\tlast seen: ([\d.]+)s \[boottime\]", block, re.MULTILINE)
            if not (signal and age) or (t := now - int(age[1]) / 1000) < now - OLDEST:
                continue
            key, margin = (float(exact[1]), 0.0) if exact else (t, SAME_SIGHTING)
            if key > self._seen.get(address, -1.0) + margin:
                self._seen.pop(address, None)
                self._seen[address] = key
                readings.append(Rssi(t, address, float(signal[1])))
        while len(self._seen) > MOST_REMEMBERED:
            del self._seen[next(iter(self._seen))]
        return readings


def _iw(*words: str) -> str:
    """Its output. While another program scans, that is empty."""
    program = shutil.which("iw") or shutil.which("iw", path="/usr/sbin:/sbin")
    if program is None:
        raise InputError("iw is not installed: sudo apt install iw")
    try:
        done = subprocess.run(
            [program, *words],
            capture_output=True,
            text=True,
            errors="replace",
            timeout=SCAN_TIMEOUT,
            check=False,
        )
    except subprocess.TimeoutExpired:
        raise InputError(
            f"iw gave no answer in {SCAN_TIMEOUT:g} s: is the adapter still there?"
        ) from None
    if done.returncode and BUSY not in done.stderr:
        fix = next((fix for sign, fix in FIXES.items() if sign in done.stderr), "")
        raise InputError(fix or f"iw {' '.join(words)} failed: {done.stderr.strip()[:200]}")
    return done.stdout
