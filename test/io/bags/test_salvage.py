"""A damaged bag gives some of its measurements or an InputError, and never anything else."""

import tempfile
import warnings
from functools import cache
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from released.promises import RELEASED
from rss_localization.errors import InputError, InputWarning
from rss_localization.io import read_recording
from rss_localization.io.recording import read_true_poses

FILES = ["run_mcap/run_mcap.mcap", "run_sqlite/run_sqlite.db3", "run.bag"]
fewer = settings(max_examples=settings().max_examples // 4)


def read_damaged(name, raw):
    """The measurements, or None if it is refused, and the warnings."""
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always", InputWarning)
        (path := Path(folder, Path(name).name)).write_bytes(raw)
        try:
            read_true_poses(path, required=False)
            return read_recording(path), said
        except InputError as error:
            assert path.name in str(error)
            return None, said


@cache
def whole(name):
    raw = (RELEASED / name).read_bytes()
    return raw, read_damaged(name, raw)[0]


@pytest.mark.parametrize("name", FILES)
@fewer
@given(thousandths=st.integers(0, 999), odd=st.integers(0, 50))
def test_a_cut_bag_invents_nothing_and_says_that_it_was_cut(name, thousandths, odd):
    raw, measurements = whole(name)
    found, said = read_damaged(name, raw[: len(raw) * thousandths // 1000 + odd])
    if found is not None:
        # An antenna's offset may be lost with /tf_static.
        assert {m[:3] for m in found} <= {m[:3] for m in measurements}
        assert any("cut short" in str(warning.message) for warning in said)


@pytest.mark.parametrize("name", FILES)
@fewer
@given(random=st.randoms(use_true_random=True), is_cut=st.booleans())
def test_a_corrupt_bag_gives_measurements_in_order_or_an_input_error(name, random, is_cut):
    raw = bytearray(whole(name)[0])
    for _ in range(random.choice([1, 10, 100])):
        raw[random.randrange(len(raw))] = random.choice([0, 255, random.randrange(256)])
    found, _ = read_damaged(name, raw[: -100 if is_cut else None])
    stamps = [measurement.t for measurement in found or ()]
    assert stamps == sorted(stamps)
