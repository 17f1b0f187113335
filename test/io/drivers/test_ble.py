"""The scanner on the real bleak and a real D-Bus, with a stand-in for bluetoothd."""

import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager

import pytest

from rss_localization.errors import InputError
from rss_localization.io.drivers import ble
from support.fake_bluez import FakeBluez

A, B, C = (f"02:11:22:33:44:5{n}" for n in range(3))
UUID = "e2c56db5-dffb-48d2-b060-d0f5a71096e0"
IBEACON = {0x004C: bytes.fromhex("0215" + UUID.replace("-", "") + "00010102c5")}


@pytest.fixture
def bluez(tmp_path, monkeypatch):
    with closing(FakeBluez(tmp_path)) as fake:
        monkeypatch.setenv("DBUS_SYSTEM_BUS_ADDRESS", fake.address)
        monkeypatch.setattr(ble, "RETRY", 0.1)
        yield fake


@contextmanager
def scanning(identity="address"):
    """Lists that fill with the readings and the problems."""
    heard, problems, stop = [], [], threading.Event()
    scanner = ble.BleScanner(identity, "", lambda r: heard.append(r[1:3]), problems.append)
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(scanner.run, stop)
        try:
            yield heard, problems
        finally:
            stop.set()
            running.result()


def until(condition, repeat=lambda: None):
    end = time.monotonic() + 40
    while not condition():
        assert time.monotonic() < end
        repeat()
        time.sleep(0.02)


@pytest.mark.parametrize(
    ("identity", "expected"),
    [
        ("address", [(B, -70), (A, -60), (A, -60), (A, -60), (A, -61)]),
        ("ibeacon", [(f"{UUID}-1-258", rssi) for rssi in (-60, -60, -60, -61)]),
        ("auto", [(B, -70)] + [(f"{UUID}-1-258", rssi) for rssi in (-60, -60, -60, -61)]),
    ],
)
def test_each_advertisement_is_a_reading_and_no_other_change(
    bluez, monkeypatch, identity, expected
):
    monkeypatch.setattr(ble, "SILENCE", 60)
    with scanning(identity) as (heard, _):
        until(lambda: bluez.is_scanning)
        bluez.advertise(B, -70, {0x004C: b"\x02\x15"})
        bluez.advertise(C, -127)
        for _ in range(3):
            bluez.advertise(A, -60, IBEACON)
        bluez.rename(A, "door")
        bluez.advertise(A, -61, IBEACON)
        until(lambda: expected[-1] in heard)
    assert heard == expected


FAULTS = {  # how it begins, how it ends, and what is said meanwhile
    "power cycle": (lambda b: b.power(False), lambda b: b.power(True), "switched off"),
    "bluetoothd restarts": (FakeBluez.stop, FakeBluez.start, "cannot be reached"),
    "D-Bus restarts": (FakeBluez.stop_bus, lambda b: (b.start_bus(), b.start()), "be reached"),
    "bluetoothd hangs": (
        lambda b: setattr(b, "is_hung", True),
        lambda b: setattr(b, "is_hung", False),
        "does not answer",
    ),
    "adapter is replugged": (FakeBluez.replug, lambda _: None, "hears no advertisement"),
    "scan ends unannounced": (FakeBluez.forget_scans, lambda _: None, "hears no advertisement"),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_it_names_a_fault_and_hears_again_after_it(bluez, monkeypatch, fault):
    begin, end, said = FAULTS[fault]
    monkeypatch.setattr(ble, "SILENCE", 0.2)
    with scanning() as (heard, problems):
        until(lambda: heard, lambda: bluez.advertise(A, -60))
        monkeypatch.setattr(ble, "ANSWER_TIMEOUT", 0.5)
        begin(bluez)
        until(lambda: any(said in problem for problem in problems))
        monkeypatch.setattr(ble, "ANSWER_TIMEOUT", 10)
        end(bluez)
        until(lambda: (A, -70) in heard, lambda: bluez.advertise(A, -70))


def test_it_waits_for_a_scan_that_is_in_progress(bluez):
    bluez.refusal = "org.bluez.Error.InProgress"
    with scanning() as (heard, problems):
        until(lambda: problems)
        bluez.refusal = None
        until(lambda: heard, lambda: bluez.advertise(A, -60))
    assert "already in progress" in problems[0] and "reached" not in problems[0]


@pytest.mark.parametrize(
    ("fault", "adapter", "fix"),
    [
        (lambda b: None, "hci7", "bluetoothctl list"),
        (lambda b: b.power(False), "", "power on"),
        (lambda b: b.power(False), "hci0", "power on"),
        (lambda b: setattr(b, "refusal", "org.freedesktop.DBus.Error.AccessDenied"), "", "usermod"),
        (lambda b: setattr(b, "refusal", "org.bluez.Error.Failed"), "", "refuses to scan"),
        (FakeBluez.stop, "", "systemctl start bluetooth"),
    ],
)
@pytest.mark.filterwarnings("ignore:the 'adapter' keyword")
def test_a_failure_at_the_start_names_its_fix(bluez, fault, adapter, fix):
    fault(bluez)
    with pytest.raises(InputError, match=fix):
        ble.BleScanner("address", adapter, print).run(threading.Event())
