"""What a logger has made up is taken out, and what was measured is not."""

import numpy as np
import pytest

from rss_localization.errors import InputError
from rss_localization.io import read_recording
from rss_localization.io.tables.networks import read_links
from rss_localization.io.tables.scans import read_scans
from rss_localization.io.tables.sites import read_survey
from rss_localization.tracking import Range
from support.commands import rss_loc
from support.files import heeding, read_as

RNG = np.random.default_rng(0)
DISTANCES = 9 + 7 * np.sin(np.arange(200)[:, None] / 20 + np.arange(4))
RSSI = (-48 - 22 * np.log10(DISTANCES) + RNG.normal(0, 3, DISTANCES.shape)).round()
MISSED = RNG.random(RSSI.shape) < 0.2


def long(header, *columns):
    cells = np.stack(columns, axis=-1)
    rows = (f"{t},a{n},{','.join(map(str, cells[t, n]))}\n" for t, n in np.ndindex(RSSI.shape))
    return header + "\n" + "".join(rows)


def wide(rssi):
    rows = (f"{t},{t % 20},{t // 20},{','.join(map(str, row))}\n" for t, row in enumerate(rssi))
    return "t,x,y,a0,a1,a2,a3\n" + "".join(rows)


@pytest.mark.parametrize(
    ("filler", "offset"), [(-1, 0), (-100, 0), (-110, 0), (-104, 0), (-100, -19)]
)
def test_a_filler_is_no_reading_on_any_way_in(tmp_path, filler, offset):
    rssi = np.where(MISSED, filler, RSSI + offset)
    expected = rssi[rssi != filler].tolist()
    for text in long("t,source,rssi", rssi), wide(rssi):
        found, said = read_as(tmp_path, text)
        assert [m.value for m in found] == expected and f"RSSI {filler} " in said
        scans = read_as(tmp_path, text, read_scans)[0].values()
        assert [value for scan in scans for value in scan.values()] == expected
    assert read_as(tmp_path, wide(rssi), read_survey)[0].rssi.tolist() == expected
    links, _ = read_as(tmp_path, long("receiver,source,rssi", rssi), read_links)
    assert [link.value for link in links] == expected


def test_a_source_that_is_mostly_missed_keeps_its_readings(tmp_path):
    found, _ = read_as(tmp_path, wide(np.where(MISSED, RSSI, -1)))
    assert [m.value for m in found] == RSSI[MISSED].tolist()


def test_a_filler_in_a_bag_is_none_either_unless_the_user_says_so(tmp_path):
    (tmp_path / "log.csv").write_text(long("t,source,rssi", np.where(MISSED, -100, RSSI)))
    rss_loc("convert", tmp_path / "log.csv", "--not-heard", "none", "-o", tmp_path / "a.mcap")
    assert len(heeding(read_recording, tmp_path / "a.mcap")[0]) == (~MISSED).sum()
    assert len(heeding(read_recording, tmp_path / "a.mcap", not_heard=())[0]) == MISSED.size


@pytest.mark.parametrize(
    "rssi",
    [
        RSSI - 40,  # LoRa's
        np.maximum(RSSI - 10, -83),  # a receiver's floor
        np.minimum(RSSI + 45, -1),  # a phone that reads high
        np.where(np.arange(4) == 0, -93, RSSI),  # one source that a driver repeats
    ],
)
def test_readings_at_the_ends_of_the_scale_stay(tmp_path, rssi):
    found, said = read_as(tmp_path, long("t,source,rssi", rssi))
    assert len(found) == rssi.size and not said


def smoothed(weights):
    padded = np.pad(RSSI, ((len(weights) - 1, 0), (0, 0)), "edge")
    return np.column_stack([np.convolve(own, weights / sum(weights), "valid") for own in padded.T])


MADE_UP = {
    "log distance": 10 ** ((-59 - RSSI) / 20),
    "a power each": 10 ** ((-59 + 3.3 * np.arange(4) - RSSI) / 20),
    "a phone's curve": 0.89976 * (RSSI / -59) ** 7.7095 + 0.111,
    "running mean": 10 ** ((-59 - smoothed(np.ones(10))) / 20),
    "low pass": 10 ** ((-59 - smoothed(0.8 ** np.arange(60))) / 20),
}


@pytest.mark.parametrize("name", MADE_UP)
def test_a_distance_from_the_rssi_is_no_range(tmp_path, name):
    found, said = read_as(tmp_path, long("t,mac,rssi,distance", RSSI, MADE_UP[name].round(2)))
    assert [m.value for m in found] == RSSI.ravel().tolist() and "computed from the RSSI" in said


def test_nor_is_it_in_a_table_of_links(tmp_path):
    text = long("receiver,source,rssi,range", RSSI, MADE_UP["log distance"])
    assert len(read_as(tmp_path, text, read_links)[0]) == RSSI.size


@pytest.mark.parametrize("noise", [0, 0.05, 1])
def test_a_measured_range_stays(tmp_path, noise):
    ranges = DISTANCES + np.random.default_rng(1).normal(0, noise, RSSI.shape)
    found, said = read_as(tmp_path, long("t,mac,rssi,distance", RSSI, ranges))
    assert sum(isinstance(m, Range) for m in found) == RSSI.size and not said


@pytest.mark.parametrize(
    "text",
    [
        long("t,bssid,signal", (2 * (RSSI + 100)).clip(0, 100)),
        long("t,bssid,signal (%)", (2 * (RSSI + 100)).clip(0, 100)),
        long("t,bssid,signal", (RSSI + 100) / 100),
        wide(2 * (RSSI + 100)),
    ],
    ids=["bare", "named", "share", "wide"],
)
def test_a_signal_in_percent_is_named(tmp_path, text):
    with pytest.raises(InputError, match="percent is not dBm"):
        read_as(tmp_path, text)
