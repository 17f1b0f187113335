"""The scanners at the boundary to iw and to bleak. No radio is attached."""

import threading
import time

import pytest
from bleak.backends.scanner import AdvertisementData, BaseBleakScanner
from bleak.exc import BleakDBusError, BleakError

from rss_localization.errors import InputError
from rss_localization.io.drivers.ble import BleScanner
from rss_localization.io.drivers.wifi import WifiScanner
from support import fake_iw

A, B, C = (f"00:11:22:33:44:5{n}" for n in range(3))
UUID = "e2c56db5-dffb-48d2-b060-d0f5a71096e0"
IBEACON = {0x004C: bytes.fromhex("0215" + UUID.replace("-", "") + "00010102c5")}


@pytest.fixture
def iw(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", fake_iw.install(tmp_path))
    return tmp_path


@pytest.mark.parametrize("has_boottime", [True, False])
def test_each_wifi_sighting_is_sent_once_with_its_own_stamp(iw, has_boottime):
    def scan(*rows):
        text = fake_iw.listing(*rows)
        (iw / "listing").write_text(text if has_boottime else text.replace("[boottime]", ""))
        return scanner.scan()

    scanner = WifiScanner("", [2412, 2437])
    first = scan((A, "-48.00 dBm", 3000, 97), (B, "-71.50 dBm", 2000, 98), (C, "60/100", 0, 100))
    assert [reading[1:3] for reading in first] == [(A, -48), (B, -71.5)]
    assert first[1].t - first[0].t == pytest.approx(1) and first[0].t < time.monotonic() - 2.9
    assert (iw / "calls").read_text() == "dev wlan0 scan freq 2412 2437\n"
    cached = A, "-48.00 dBm", round(1000 * (time.monotonic() - first[0].t)) + 1000, 97
    again = scan(cached, (B, "-71.50 dBm", 10, 100), (C, "-50.00 dBm", 25_000, 75))
    assert [reading.source for reading in again] == [B]


@pytest.mark.parametrize(
    ("error", "fix"),
    [
        ("command failed: Operation not permitted (-1)", "setcap"),
        ("command failed: No such device (-19)", "iw dev"),
        ("command failed: Network is down (-100)", "ip link set"),
        ("nl80211 not found.", "no WiFi adapter"),
    ],
)
def test_a_wifi_failure_names_its_fix(iw, error, fix):
    (iw / "error").write_text(error)
    with pytest.raises(InputError, match=fix):
        WifiScanner("wlan0").scan()
    (iw / "error").write_text("command failed: Device or resource busy (-16)")
    assert WifiScanner("wlan0").scan() == []


def listen(identity, advertisements=(), failure=None):
    """Through the real BleakScanner, on a backend that replays advertisements."""
    stop, heard = threading.Event(), []

    class Backend(BaseBleakScanner):
        def __init__(self, callback, service_uuids, scanning_mode, *, bluez, **_):
            super().__init__(callback, service_uuids)
            assert bluez["filters"]["DuplicateData"]

        async def start(self):
            if failure:
                raise failure
            for address, rssi, payload in advertisements:
                data = AdvertisementData(None, payload, {}, [], None, rssi, ())
                device = self.create_or_update_device(address, address, "", None, data)
                self.call_detection_callbacks(device, data)
            stop.set()

        async def stop(self):
            pass

    BleScanner(identity, "", heard.append).run(stop, Backend)
    return [reading[1:3] for reading in heard]


def test_ble_sources_are_addresses_or_ibeacons_and_cached_values_are_not_resent():
    seen = [(A, -60, IBEACON), (A, -60, IBEACON), (B, -70, {0x004C: b"\x02\x15"}), (C, -127, {})]
    assert listen("address", [*seen, (A, -61, {})]) == [(A, -60), (B, -70), (A, -61)]
    assert listen("ibeacon", seen) == [(f"{UUID}-1-258", -60)]
    assert listen("auto", seen) == [(f"{UUID}-1-258", -60), (B, -70)]


@pytest.mark.parametrize(
    ("failure", "fix"),
    [
        (BleakError("No Bluetooth adapters found."), "bluetoothctl list"),
        (BleakError("No powered Bluetooth adapters found."), "power on"),
        (BleakDBusError("org.freedesktop.DBus.Error.AccessDenied", ["Rejected"]), "usermod"),
        (FileNotFoundError(2, "No such file or directory"), "systemctl start bluetooth"),
    ],
)
def test_a_ble_failure_names_its_fix(failure, fix):
    with pytest.raises(InputError, match=fix):
        listen("address", failure=failure)
