"""The manual says what the code does."""

import ast
import re
import runpy
import shlex
from pathlib import Path
from unittest import mock

import pytest
import yaml

from rss_localization.cli.main import run_command
from rss_localization.companion.watchdog import WatchdogSettings
from rss_localization.cooperative import TeamSettings
from rss_localization.locating.fix import FixStatus
from rss_localization.nodes.settings.estimators import (
    CompanionSettings,
    MapperSettings,
    MemberSettings,
    PoseNodeSettings,
)
from rss_localization.tracking import Status, TrackerSettings

ROOT = Path(__file__).resolve().parent.parent
PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted(ROOT.glob("docs/*.md"))]


def test_settings_page_is_current():
    page = runpy.run_path(str(ROOT / "scripts" / "settings_page.py"))["page"]()
    assert (ROOT / "docs" / "settings.md").read_text() == page, "run scripts/settings_page.py"


@pytest.mark.parametrize(
    ("name", "node", "kind"),
    [
        ("tracker", PoseNodeSettings, TrackerSettings),
        ("mapper", MapperSettings, TrackerSettings),
        ("cooperative", MemberSettings, TeamSettings),
        ("companion", CompanionSettings, WatchdogSettings),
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


def test_links_lead_to_headings():
    def anchors(page):
        titles = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
        return {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles}

    for page in PAGES:
        for name, anchor in re.findall(r"\]\(([\w/.-]*)#([\w-]+)\)", page.read_text()):
            assert anchor in anchors(page.parent / name if name else page), page.name


def test_troubleshooting_has_every_status_and_quotes_real_messages():
    page = (ROOT / "docs" / "troubleshooting.md").read_text()
    assert all(f"`{status.value}`" in page for status in (*Status, *FixStatus))
    trees = (ast.parse(path.read_text()) for path in ROOT.glob("rss_localization/**/*.py"))
    texts = " ".join(
        str(node.value)
        for tree in trees
        for node in ast.walk(tree)
        if isinstance(node, ast.Constant)
    )
    first_cells = " ".join(re.findall(r'^\| (".*?) \|', page, re.MULTILINE))
    quoted = [part for text in re.findall('"(.*?)"', first_cells) for part in text.split(" … ")]
    assert quoted and [part for part in quoted if part not in texts] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_command_that_is_shown_parses(page):
    class Parsed(Exception):
        pass

    with mock.patch("rss_localization.cli.main.to_read_options", side_effect=Parsed):
        for line in re.findall(r"^rss-loc (.*)", page.read_text(), re.MULTILINE):
            with pytest.raises(Parsed):
                run_command(shlex.split(line, comments=True))


def test_the_readme_lists_every_page():
    readme = (ROOT / "README.md").read_text()
    assert [page.name for page in PAGES[1:] if f"{page.name})" not in readme] == []


def test_every_library_example_runs(warehouse, monkeypatch, capsys):
    monkeypatch.chdir(warehouse)
    printed = {}
    for example in re.findall("```python\n(.*?)```", (ROOT / "docs/library.md").read_text(), re.S):
        exec(example.replace('"recording"', '"."'), {})
        (name, *_) = re.findall(r"= (\w*Tracker)\(", example) or re.findall(r"import (.*)", example)
        printed.setdefault(name, capsys.readouterr().out.split())
    x, y = map(float, (warehouse / "truth.csv").read_text().splitlines()[-1].split(",")[1:3])
    assert [*map(float, printed["Tracker"][:2])] == pytest.approx([x, y], abs=1.0)
    left, right, bottom, top = map(float, printed["SetTracker"])
    assert left < x < right and bottom < y < top
    tag = printed["RangeLink, locate_network"]
    assert [*map(float, tag[:2])] == pytest.approx([4, 4], abs=0.5)
