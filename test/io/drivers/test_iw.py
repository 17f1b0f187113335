from contextlib import suppress

from hypothesis import given
from hypothesis import strategies as st

from rss_localization.errors import InputError
from rss_localization.io.drivers.iw import Sighting, first_interface, sightings
from support import fake_iw

addresses = st.binary(min_size=6, max_size=6).map(lambda raw: raw.hex(":"))
rows = st.tuples(addresses, st.integers(-12_000, -1), st.integers(0, 2**31), st.integers(0, 10**9))
WORDS = ["\n", "\n\t", "BSS 00:11:22:33:44:55", "signal: ", " dBm", "/100", "last seen: "]
WORDS += [" ms ago", "s [boottime]", "Interface ", "-", ".", "7", "9" * 5000]


@given(st.lists(rows, max_size=5), st.text().filter(str.isprintable))
def test_a_listing_gives_its_sightings_whatever_the_networks_are_called(listed, name):
    text = fake_iw.listing(*((a, f"{s / 100:.2f} dBm", age, t / 8) for a, s, age, t in listed))
    expected = [Sighting(a, s / 100, None, age, t / 8) for a, s, age, t in listed]
    assert sightings(text.replace("SSID: ", f"SSID: {name}")) == expected


@given(st.lists(st.sampled_from(WORDS) | st.characters(), max_size=12), st.integers(0, 220))
def test_any_text_gives_finite_numbers_or_an_input_error(words, place):
    good = fake_iw.listing(("00:11:22:33:44:55", "-48.00 dBm", 10, 99))
    text = good[:place] + "".join(words) + good[place:]
    for _, *numbers in sightings(text):
        assert all(abs(number) < 1e12 for number in numbers if number is not None)
    with suppress(InputError):
        assert first_interface(text) in text


def test_a_station_is_chosen_before_a_hotspot():
    block = "phy#{0}\n\tInterface wlan{0}\n\t\tifindex 3\n\t\ttype {1}\n"
    assert first_interface(block.format(1, "AP") + block.format(0, "managed")) == "wlan0"
