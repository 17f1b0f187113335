"""The manual says what the code does."""

import re
import runpy
from pathlib import Path

import pytest
import yaml

from rss_localization.cooperative import TeamSettings
from rss_localization.nodes.settings.estimators import MemberSettings, PoseNodeSettings
from rss_localization.tracking import TrackerSettings

ROOT = Path(__file__).resolve().parent.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def test_settings_page_is_current():
    page = runpy.run_path(str(ROOT / "scripts" / "settings_page.py"))["page"]()
    assert (ROOT / "docs" / "settings.md").read_text() == page, "run scripts/settings_page.py"


@pytest.mark.parametrize(
    ("name", "node", "kind"),
    [
        ("tracker", PoseNodeSettings, TrackerSettings),
        ("cooperative", MemberSettings, TeamSettings),
    ],
)
def test_shipped_parameters_are_the_defaults(name, node, kind):
    (section,) = yaml.safe_load((ROOT / "config" / f"{name}.yaml").read_text()).values()
    specs = node.specs() | kind.specs()
    values = section["ros__parameters"]
    assert values == {key: specs[key].default for key in values}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_pages_that_the_code_names_exist():
    code = "".join(path.read_text() for path in ROOT.glob("rss_localization/**/*.py"))
    named = set(re.findall(r"docs/[\w-]+\.md", code))
    assert named and not [name for name in named if not (ROOT / name).exists()]


def test_library_example_tracks(warehouse, monkeypatch, capsys):
    example = (ROOT / "docs" / "library.md").read_text().split("```python\n")[1].split("```")[0]
    monkeypatch.chdir(warehouse)
    exec(example.replace('"recording"', '"."'), {})
    x, y = map(float, capsys.readouterr().out.split()[:2])
    truth = (warehouse / "truth.csv").read_text().splitlines()[-1].split(",")
    assert (x, y) == pytest.approx((float(truth[1]), float(truth[2])), abs=1.0)
