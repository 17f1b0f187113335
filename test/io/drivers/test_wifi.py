"""The scanner at the boundary to iw. No radio is attached."""

import threading
import time

import pytest

from rss_localization.errors import InputError
from rss_localization.io.drivers import iw as iw_module
from rss_localization.io.drivers import wifi
from rss_localization.io.drivers.wifi import WifiScanner
from support import fake_iw

A, B, C = (f"00:11:22:33:44:5{n}" for n in range(3))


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
        ("command failed: Operation not supported (-95)", "type managed"),
        ("nl80211 not found.", "no WiFi adapter"),
    ],
)
def test_a_wifi_failure_names_its_fix(iw, error, fix):
    (iw / "error").write_text(error)
    with pytest.raises(InputError, match=fix):
        WifiScanner("wlan0").scan()


@pytest.mark.parametrize(
    ("file", "text", "cause"),
    [
        ("error", "command failed: Device or resource busy (-16)", "busy"),
        ("error", "command failed: Resource temporarily unavailable (-11)", "busy"),
        ("listing", "scan aborted!\n", "aborted"),
    ],
)
def test_an_interrupted_scan_gives_the_cached_results(iw, file, text, cause):
    (iw / file).write_text(text)
    scanner = WifiScanner("wlan0")
    assert scanner.scan() == [] and cause in scanner.problem
    (iw / "cache").write_text(fake_iw.listing((A, "-48.00 dBm", 25_000, 75)))
    assert scanner.scan() == [] and cause in scanner.problem
    (iw / "cache").write_text(fake_iw.listing((A, "-48.00 dBm", 900, 99)))
    assert [reading[1:3] for reading in scanner.scan()] == [(A, -48)]
    assert scanner.scan() == [] and not scanner.problem and cause in scanner.interruption


@pytest.mark.parametrize(
    ("rows", "trigger", "cause"),
    [
        ([(A, "60/100", 0, 100)], True, "percent"),
        ([(A, "0.00 dBm", 0, 100)], True, "no signal in dBm"),
        ([(A, "-50.00 dBm", "?", 100)], True, "when it heard"),
        ([], True, "no access point"),
        ([(A, "-50.00 dBm", 25_000, 75)], False, "set trigger to true"),
    ],
)
def test_it_says_why_it_has_nothing(iw, rows, trigger, cause):
    (iw / "listing").write_text(fake_iw.listing(*rows))
    scanner = WifiScanner("wlan0", trigger=trigger)
    assert scanner.scan() == [] and cause in scanner.problem


def test_a_slow_scan_keeps_what_it_heard_first(iw, monkeypatch):
    monkeypatch.setattr(wifi, "OLDEST", 0.1)
    (iw / "delay").write_text("0.6")
    rows = (A, "-48.00 dBm", 550, 99), (B, "-60.00 dBm", 60_000, 40)
    (iw / "listing").write_text(fake_iw.listing(*rows))
    assert [reading.source for reading in WifiScanner("wlan0").scan()] == [A]


def test_a_scan_that_hangs_can_be_stopped_and_times_out(iw, monkeypatch):
    (iw / "hang").touch()
    for name, address in ("listing", A), ("cache", B):
        (iw / name).write_text(fake_iw.listing((address, "-48.00 dBm", 0, 99)))
    scanner, stop = WifiScanner("wlan0"), threading.Event()
    threading.Timer(0.2, stop.set).start()
    assert scanner.scan(stop) == []
    monkeypatch.setattr(iw_module, "TIMEOUT", 1.5)
    assert [reading.source for reading in scanner.scan()] == [B]
    assert "no answer" in scanner.interruption
