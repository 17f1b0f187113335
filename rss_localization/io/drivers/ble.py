"""Bluetooth LE advertisements through bleak."""

import asyncio
import struct
import threading
import time
import uuid
from collections.abc import Callable
from typing import Any

from rss_localization.errors import InputError
from rss_localization.measurements import Rssi, is_heard

APPLE, IBEACON = 0x004C, b"\x02\x15"
MOST_REMEMBERED = 10_000
SERVICE = "start it with sudo systemctl start bluetooth; a container needs /var/run/dbus"
FIXES = {  # by what bleak or D-Bus says
    "powered": "Bluetooth is switched off: rfkill unblock bluetooth && bluetoothctl power on",
    "notready": "Bluetooth is switched off: rfkill unblock bluetooth && bluetoothctl power on",
    "denied": "no permission for Bluetooth: sudo usermod -aG bluetooth $USER, and log in again",
    "adapter": "no Bluetooth LE adapter: `bluetoothctl list` shows them, and adapter picks one",
    "": f"BlueZ cannot be reached: {SERVICE}",
}


def ibeacon_id(manufacturer_data: dict[int, bytes]) -> str | None:
    """`UUID-MAJOR-MINOR`, if the advertisement is an iBeacon's."""
    payload = manufacturer_data.get(APPLE, b"")
    if len(payload) < 22 or not payload.startswith(IBEACON):
        return None
    raw, major, minor = struct.unpack_from(">16sHH", payload, 2)
    return f"{uuid.UUID(bytes=raw)}-{major}-{minor}"


class BleScanner:
    """Stamps are on `time.monotonic`. `identity` is address, ibeacon or auto."""

    def __init__(self, identity: str, adapter: str, on_reading: Callable[[Rssi], None]) -> None:
        self._identity, self._adapter, self._on_reading = identity, adapter, on_reading
        self._last: dict[str, int] = {}

    def run(self, stop: threading.Event, backend: Any = None) -> None:
        """Scan until `stop` is set. `backend` is bleak's; by default that of this system."""
        try:
            from bleak import BleakScanner
            from bleak.exc import BleakError
        except ImportError:
            raise InputError("the BLE scanner needs bleak: pip install bleak") from None

        async def scan() -> None:
            # Unless it is asked for duplicates, BlueZ reports a device only when its data changes.
            bluez: Any = {"filters": {"DuplicateData": True, "RSSI": -127}}
            chosen: Any = {"adapter": self._adapter} if self._adapter else {}
            async with BleakScanner(self._on_advertisement, bluez=bluez, backend=backend, **chosen):
                while not stop.is_set():
                    await asyncio.sleep(0.1)

        try:
            asyncio.run(scan())
        except (BleakError, OSError, EOFError) as error:
            fix = next(fix for sign, fix in FIXES.items() if sign in str(error).lower())
            raise InputError(f"{fix} ({error})") from error

    def _on_advertisement(self, device: Any, data: Any) -> None:
        # BlueZ calls back on any change to a device, with the last RSSI that it has cached.
        if self._last.pop(device.address, None) != data.rssi and is_heard(data.rssi):
            name = None if self._identity == "address" else ibeacon_id(data.manufacturer_data)
            if name or self._identity != "ibeacon":
                self._on_reading(
                    Rssi(time.monotonic(), name or device.address.lower(), float(data.rssi))
                )
        self._last[device.address] = data.rssi
        if len(self._last) > MOST_REMEMBERED:
            del self._last[next(iter(self._last))]
