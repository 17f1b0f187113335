import pytest

from rss_localization.errors import InputError, InputWarning
from rss_localization.io.formats.yaml_file import yaml_mapping


def read(tmp_path, text):
    (tmp_path / "given.yaml").write_text(text, "utf-8")
    with yaml_mapping(tmp_path / "given.yaml") as content:
        return content


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "text",
    [
        "robot:\n  at: [-.5, 1e-3]\n",
        "```yaml\r\nrobot:\r\n  at: [-0.5, .1e-2]\r\n```\r\n",
        "robot:\n\xa0\xa0at:\xa0[-0.5,\xa00.001]\n",
        "robot:\n  <<: {at: 1}\n  at: [-0.5, 0.001]\n",
    ],
)
def test_typed_and_pasted_forms_mean_the_same(tmp_path, text):
    assert read(tmp_path, text) == {"robot": {"at": [-0.5, 0.001]}}


def test_a_name_that_is_given_twice_gets_a_warning(tmp_path):
    with pytest.warns(InputWarning, match="row 3: a is given twice"):
        assert read(tmp_path, "anchors:\n  a: 1\n  a: 2\n") == {"anchors": {"a": 2}}


@pytest.mark.parametrize("text", ["[" * 1500, "a: !!bool x", "a: !!timestamp x", "a: !!float ''"])
def test_what_trips_the_parser_is_an_input_error(tmp_path, text):
    with pytest.raises(InputError, match=r"given\.yaml"):
        read(tmp_path, text)
