"""Tables from data loggers, terminals and web pages."""

import pytest

from rss_localization.errors import InputError
from rss_localization.io import read_anchors
from rss_localization.io.tables.networks import read_pairs

FULL_WIDTH = {code: 0xFEE0 + code for code in b"-.0123456789"}


def saved(tmp_path, text):
    (tmp_path / "given.csv").write_text(text, "utf-8")
    return tmp_path / "given.csv"


@pytest.mark.parametrize(
    "text",
    [
        "id,x,y\n-,cm,[mm]\nm,150,-2000\n",
        "id;x (cm);y\n;cm;-\nm;150;-2\n",
        "```csv\nid,x,y\nm,1.5,-2\n```\n",
        "id,x,y\n\x1b[1;32mm\x1b[0m,1.5,-2\n",
        "id,x,y\nm,1.5,-2\n".translate(FULL_WIDTH),
    ],
)
def test_each_form_gives_the_same_anchor(tmp_path, text):
    anchors = read_anchors(saved(tmp_path, text))
    assert anchors.ids == ("m",) and anchors.positions[0, :2].tolist() == [1.5, -2]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("id,x (m),y\n,cm,m\na,1,2\n", "row 2: x is in cm, but the header says m"),
        ("id,x,y\n,s,m\na,1,2\n", "row 3: x is '1' in the unit 's'"),
        ("id,x,y\na,1_5,2\n", "row 2: x is '1_5'"),
    ],
)
def test_what_could_be_misread_is_refused(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        read_anchors(saved(tmp_path, text))


def test_ids_that_look_like_units_are_kept(tmp_path):
    assert read_pairs(saved(tmp_path, "source,receiver\nm,s\n")) == [("m", "s")]
