"""Runs `iw`, the command line of Linux's nl80211, and reads what it prints."""

import re
import shutil
import subprocess
import threading
import time
from contextlib import suppress
from typing import NamedTuple

from rss_localization.errors import InputError

# s; a scan of all bands takes up to ten, and more while the adapter also carries traffic
TIMEOUT = 30.0
BUSY = ("(-16)", "(-11)", "(-114)")  # EBUSY, EAGAIN and EALREADY
NO_ADAPTER = "no WiFi adapter: plug one in, and in a container use the host's network"
FIXES = {
    "(-1)": "scanning needs a permission: sudo setcap cap_net_admin+ep $(which iw), "
    "or set trigger to false to read the scans of another program",
    "(-19)": "no such WiFi interface: `iw dev` lists them, and the parameter interface picks one",
    "(-100)": "the interface is down: sudo ip link set INTERFACE up",
    "(-132)": "WiFi is switched off: rfkill unblock wifi",
    "(-22)": "the adapter refuses these frequencies: `iw list` shows those that it has",
    "(-95)": "the interface cannot scan in its mode: set interface to one that is `type managed`",
    "nl80211 not found": NO_ADAPTER,
}
_FIELDS = {
    "dbm": r"signal: (-?\d{1,4}(?:\.\d+)?) dBm",
    "percent": r"signal: (\d{1,3})/100",
    "age_ms": r"last seen: (\d{1,10}) ms ago",
    "boottime": r"last seen: (\d{1,12}\.\d+)s \[boottime\]",
}


class Interrupted(InputError):
    """The scan did not finish. The kernel still lists what it has heard."""


class Sighting(NamedTuple):
    """The last time that the kernel heard an access point. What iw leaves out is None."""

    address: str
    dbm: float | None
    percent: float | None
    age_ms: float | None
    boottime: float | None  # s; unlike the age, it is the same in every listing


def sightings(listing: str) -> list[Sighting]:
    """From the output of `scan` or `scan dump`."""
    found = []
    for address, block in re.findall(
        r"^BSS ([0-9a-f:]{17})(.*(?:\n(?!BSS ).*)*)", listing, re.MULTILINE
    ):
        matches = {name: re.search(f"\n\t{form}", block) for name, form in _FIELDS.items()}
        found.append(
            Sighting(address, **{n: float(m[1]) if m else None for n, m in matches.items()})
        )
    return found


def first_interface(listing: str) -> str:
    """From the output of `dev`. A station comes before a hotspot or a monitor."""
    blocks = re.findall(r"^\s*Interface (\S+)(.*(?:\n\t\t.*)*)", listing, re.MULTILINE)
    if not blocks:
        raise InputError(NO_ADAPTER)
    return str(min(blocks, key=lambda block: "\ttype managed" not in block[1])[0])


def run_iw(*words: str, stop: threading.Event | None = None) -> str:
    """Its output. Setting `stop` ends the wait."""
    program = shutil.which("iw") or shutil.which("iw", path="/usr/sbin:/sbin")
    if program is None:
        raise InputError("iw is not installed: sudo apt install iw")
    pipe, end = subprocess.PIPE, time.monotonic() + TIMEOUT
    with subprocess.Popen([program, *words], stdout=pipe, stderr=pipe, errors="replace") as iw:
        while time.monotonic() < end and not (stop and stop.is_set()):
            with suppress(subprocess.TimeoutExpired):
                output, complaint = iw.communicate(timeout=0.1)
                break
        else:
            iw.kill()
            raise Interrupted(f"iw gave no answer in {TIMEOUT:g} s")
    if iw.returncode and any(sign in complaint for sign in BUSY):
        raise Interrupted("the device is busy, as when another program scans or it is connecting")
    if iw.returncode:
        fix = next((fix for sign, fix in FIXES.items() if sign in complaint), "")
        raise InputError(fix or f"iw {' '.join(words)} failed: {' '.join(complaint.split())[:200]}")
    if output.startswith("scan aborted"):  # with an exit status of 0
        raise Interrupted("the scan was aborted, by the driver or by another program")
    return output
