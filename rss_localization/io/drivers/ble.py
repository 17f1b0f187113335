"""Bluetooth LE advertisements through bleak."""

import asyncio
import struct
import threading
import time
import uuid
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from rss_localization.errors import InputError, warn
from rss_localization.measurements import Rssi, is_heard

APPLE, IBEACON = 0x004C, b"\x02\x15"
MOST_REMEMBERED = 10_000
SILENCE = 3.0  # s, after which the scan is started afresh
MOST_PATIENCE = 4  # times SILENCE, where fresh starts have not helped
RETRY, ANSWER_TIMEOUT = 1.0, 10.0  # s
SERVICE = "start it with sudo systemctl start bluetooth; a container needs /var/run/dbus"
SWITCHED_OFF = "Bluetooth is switched off: rfkill unblock bluetooth && bluetoothctl power on"
POWER_CYCLE = "if that lasts, bluetoothctl power off && bluetoothctl power on"
BUSY = f"the adapter is busy with a scan that is already in progress; {POWER_CYCLE}"
FIXES = {  # by what bleak or D-Bus says
    "inprogress": BUSY,
    "error.busy": BUSY,
    "powered": SWITCHED_OFF,
    "notready": SWITCHED_OFF,
    "denied": "no permission for Bluetooth: sudo usermod -aG bluetooth $USER, and log in again",
    "org.bluez.error": f"BlueZ refuses to scan; {POWER_CYCLE}",
    "timeout": "BlueZ does not answer: sudo systemctl restart bluetooth",
    "adapter": "no Bluetooth LE adapter: `bluetoothctl list` shows them, and adapter picks one",
    "": f"BlueZ cannot be reached: {SERVICE}",
}
# The properties of a device that BlueZ takes from each advertisement.
ADVERTISED = {"RSSI", "TxPower", "UUIDs", "ManufacturerData", "ServiceData"}
ADVERTISED |= {"AdvertisingData", "AdvertisingFlags"}


def ibeacon_id(manufacturer_data: dict[int, bytes]) -> str | None:
    """`UUID-MAJOR-MINOR`, if the advertisement is an iBeacon's."""
    payload = manufacturer_data.get(APPLE, b"")
    if len(payload) < 22 or not payload.startswith(IBEACON):
        return None
    raw, major, minor = struct.unpack_from(">16sHH", payload, 2)
    return f"{uuid.UUID(bytes=raw)}-{major}-{minor}"


class BleScanner:
    """Stamps are on `time.monotonic`. `identity` is address, ibeacon or auto.

    BlueZ drops a scan when the adapter or the daemon restarts, and bleak does not tell. So any
    silence gets a fresh start, with a new event loop and hence a new connection to D-Bus.
    """

    def __init__(
        self,
        identity: str,
        adapter: str,
        on_reading: Callable[[Rssi], None],
        on_problem: Callable[[str], None] = warn,
    ) -> None:
        self._identity, self._adapter = identity, adapter
        self._on_reading, self._on_problem = on_reading, on_problem
        self._devices: dict[str, tuple[int, dict[str, Any]]] = {}
        self._has_scanned, self._last_heard, self._patience = False, 0.0, 1

    def run(self, stop: threading.Event, backend: Any = None) -> None:
        """Scan until `stop` is set. `backend` is bleak's; by default that of this system.

        It raises only if it has never scanned, and waiting will not help.
        """
        try:
            from bleak.exc import BleakError
        except ImportError:
            raise InputError("the BLE scanner needs bleak: pip install bleak") from None
        while not stop.is_set():
            try:
                asyncio.run(self._scan_until_silence(stop, backend))
            except (BleakError, OSError, EOFError, asyncio.TimeoutError) as error:
                said = f"{type(error).__name__} {error}".lower()
                fix = next(fix for sign, fix in FIXES.items() if sign in said)
                problem = f"{fix} ({error})" if str(error) else fix
                if not self._has_scanned and fix != BUSY:
                    raise InputError(problem) from error
                self._on_problem(problem)
                self._patience = 1
                stop.wait(RETRY)

    async def _scan_until_silence(self, stop: threading.Event, backend: Any) -> None:
        from bleak import BleakScanner

        # With a filter on RSSI, BlueZ signals every advertisement, and not only changes of 8 dB.
        bluez: Any = {"filters": {"DuplicateData": True, "RSSI": -127}}
        chosen: Any = {"adapter": self._adapter} if self._adapter else {}  # bleak 3 has moved it
        scanner = BleakScanner(self._on_change, bluez=bluez | chosen, backend=backend, **chosen)
        await asyncio.wait_for(scanner.start(), ANSWER_TIMEOUT)
        self._has_scanned, self._last_heard = True, time.monotonic()
        while not stop.is_set() and time.monotonic() < self._last_heard + SILENCE * self._patience:
            await asyncio.sleep(0.1)
        if self._patience > 1 and not stop.is_set():
            self._on_problem("the adapter scans, but hears no advertisement")
        self._patience = min(2 * self._patience, MOST_PATIENCE)
        with suppress(Exception):  # whatever has ended the scan makes stopping it fail too
            await asyncio.wait_for(scanner.stop(), RETRY)

    def _on_change(self, device: Any, data: Any) -> None:
        if not is_heard(data.rssi) or self._is_cached(device.address, data):
            return
        self._last_heard, self._patience = time.monotonic(), 1
        name = None if self._identity == "address" else ibeacon_id(data.manufacturer_data)
        if name or self._identity != "ibeacon":
            self._on_reading(
                Rssi(self._last_heard, name or device.address.lower(), float(data.rssi))
            )

    def _is_cached(self, address: str, data: Any) -> bool:
        """bleak also calls when a device is connected, paired or renamed, with its last RSSI."""
        properties = next((part for part in data.platform_data if isinstance(part, dict)), {})
        state = {name: value for name, value in properties.items() if name not in ADVERTISED}
        last_rssi, last_state = self._devices.pop(address, (None, state))
        self._devices[address] = data.rssi, state
        if len(self._devices) > MOST_REMEMBERED:
            del self._devices[next(iter(self._devices))]
        return bool(data.rssi == last_rssi and state != last_state)
