"""What is written is read back, and no text makes a parser raise anything but InputError."""

import tempfile
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rss_localization.errors import InputError
from rss_localization.io import read_anchors, read_recording
from rss_localization.io.formats.track_file import read_track
from rss_localization.io.read_options import ReadOptions, reading_with
from rss_localization.io.recording import read_true_poses
from rss_localization.io.tables.cells import UNITS
from rss_localization.io.tables.headers import SPELLINGS, Column, parse_header
from rss_localization.io.tables.networks import read_heights, read_links
from rss_localization.io.tables.recordings import write_recording
from rss_localization.io.tables.sites import read_survey, write_anchors, write_survey
from rss_localization.io.tables.table import Table
from rss_localization.site.survey import Anchors, Survey
from rss_localization.tracking import AnchorPosition, Imu, Odometry, Range, Rssi, Tdoa

pytestmark = pytest.mark.filterwarnings("ignore::rss_localization.errors.InputWarning")


def joined(*pieces, most):
    return st.lists(st.one_of(*pieces), max_size=most).map("".join)


AWKWARD_IDS = ["Total", "sum", "#N/A", "=1+1", '="a"', "'a", "1e5", "007", "a,b", "a;b", "source"]
ids = st.sampled_from(AWKWARD_IDS) | st.text(min_size=1, max_size=6).filter(
    lambda name: name.isprintable() and name == name.strip()
)
stamps, lengths, levels = st.floats(0, 2e9), st.floats(-1e7, 1e7), st.floats(-126, -1)
NO_FILLER = ReadOptions(not_heard=())  # or a lone -1 or -100 would pass for "not heard"
vectors = st.tuples(lengths, lengths, lengths)
antennas = st.none() | st.tuples(st.floats(0.01, 1), st.floats(-1, 1))
measurements = st.one_of(
    st.builds(Rssi, stamps, ids, levels, antennas),
    st.builds(Range, stamps, ids, lengths, antennas, st.none() | st.floats(1e-6, 100)),
    st.builds(Tdoa, stamps, ids, lengths, antennas),
    st.builds(AnchorPosition, stamps, ids, lengths, lengths, st.none() | lengths),
    st.builds(Imu, stamps, vectors, vectors, st.none() | st.tuples(*[st.floats(-1, 1)] * 4)),
    st.builds(Odometry, stamps, lengths, lengths, st.floats(-4, 4)),
)

NAMES = sorted({*SPELLINGS, "x", "y", "z", "time", "rssi_a", "b RSS", "variance", "antenna_x"})
ODD = ["1e999", "1e-999", "nan", "inf", "2024-02-30T25:00", "2024-01-31 12:00:00+02", "1,234", "٣²"]
cells = joined(
    st.sampled_from([*"0123456789", *"+-.,eE '_\u2212", "000", *ODD, *sorted(UNITS)]),
    st.characters(),
    most=6,
)
labels = joined(st.sampled_from([*NAMES, *"()[]_ #%=", "(ms)", "_cm"]), st.characters(), most=3)
options = st.builds(
    ReadOptions,
    columns=st.lists(st.sampled_from(NAMES) | labels, max_size=4).map(tuple),
    decimal=st.sampled_from(["", "comma", "point"]),
    time_unit=st.sampled_from(["", "ms"]),
)
READERS = {
    read_recording: "t source rssi",
    read_anchors: "id x y t",
    read_survey: "x y source rssi",
    read_links: "source receiver range",
    read_heights: "id z",
    read_true_poses: "t xy",
    read_track: "t x y",
}


@contextmanager
def scratch():
    with tempfile.TemporaryDirectory() as folder:
        yield Path(folder)


@given(st.lists(measurements, min_size=1, max_size=8, unique_by=lambda m: m.t))
def test_a_recording_survives_its_tables(written):
    with scratch() as folder, reading_with(NO_FILLER):
        write_recording(folder, written, np.empty((0, 4)))
        assert read_recording(folder) == sorted(written, key=lambda m: m.t)


eastings = st.integers(0, 100_000).map(lambda n: 5e5 + n / 7)  # within a site's extent


@given(st.dictionaries(ids, st.tuples(eastings, eastings, lengths | st.just(np.nan)), min_size=1))
def test_anchors_survive_their_table(places):
    with scratch() as folder:
        write_anchors(folder / "a.csv", Anchors(tuple(places), np.array([*places.values()])))
        found = read_anchors(folder / "a.csv")
    assert found.ids == tuple(places)
    np.testing.assert_array_equal(found.positions, [*places.values()])


@given(st.lists(st.tuples(vectors, ids, levels), min_size=1, max_size=8), st.booleans())
def test_a_survey_survives_its_table(rows, has_height):
    positions, sources, rssi = zip(*rows, strict=True)
    positions = np.array(positions) * [1, 1, 1 if has_height else np.nan]
    with scratch() as folder, reading_with(NO_FILLER):
        write_survey(folder / "s.csv", Survey.of(positions, list(sources), np.array(rssi)))
        found = read_survey(folder / "s.csv")
    assert (tuple(found.sources), tuple(found.rssi)) == (sources, rssi)
    np.testing.assert_allclose(found.positions, positions, rtol=0, atol=1e-4)


@given(st.integers(-(10**9), 10**9), st.sampled_from([",.", ".,", " ,", "'."]), st.booleans())
def test_a_number_is_the_same_in_any_locale(hundredths, marks, in_cm):
    text = f"{hundredths / 100:,.2f}".translate(str.maketrans(",.", marks)) + " cm" * in_cm
    found = Table(Path("t"), [Column("x", "x", "")], [[text]], [2], ";").numbers("x")
    assert found.item() == pytest.approx(hundredths / (10_000 if in_cm else 100), rel=1e-12)


@given(
    st.sampled_from(["t", "x", "rssi", "qx"]),
    st.sampled_from(["", "", "ms", "cm", "dbm", "furlong"]),
    st.lists(cells, min_size=1, max_size=3),
    options,
)
def test_cells_give_finite_numbers_or_an_input_error(name, unit, column, chosen):
    table = Table(Path("t"), [Column(name, name, unit)], [[c] for c in column], [2, 3, 4])
    with reading_with(chosen), suppress(InputError):
        assert np.isfinite(table.numbers(name)).all()


@given(st.lists(labels, min_size=1, max_size=5), st.lists(st.sampled_from(NAMES)), options)
def test_a_header_gives_a_column_per_cell_or_an_input_error(header, wanted, chosen):
    with reading_with(chosen), suppress(InputError):
        assert len(parse_header(header, wanted)) == len(header)


@st.composite
def near_tables(draw):
    """Near enough to a good table to get past the first checks."""
    reader = draw(st.sampled_from(list(READERS)))
    header = READERS[reader].split()[: draw(st.sampled_from([9, 9, 9, 2, 1]))]
    header += draw(st.lists(labels, max_size=2))
    cell = st.sampled_from(["1", "-50", "2.5", "", "a", '"', "#", "[1, 2]"]) | cells
    row = st.lists(cell, min_size=len(header), max_size=len(header)) | st.lists(cell, max_size=9)
    rows = [*[header] * draw(st.sampled_from([1, 1, 1, 0])), *draw(st.lists(row, max_size=4))]
    text = "\n".join(map(draw(st.sampled_from(",;\t| ")).join, rows))
    raw = text.encode(draw(st.sampled_from(["utf-8", "utf-16", "cp1252"])), "replace")
    return reader, raw + draw(st.just(b"") | st.binary(max_size=3))


@given(near_tables(), st.just(ReadOptions()) | options)
def test_a_file_is_read_or_gives_an_input_error_that_names_it(table, chosen):
    reader, raw = table
    with scratch() as folder, reading_with(chosen):
        (folder / "given.csv").write_bytes(raw)
        try:
            reader(folder / "given.csv")
        except InputError as error:
            assert "given.csv" in str(error)
