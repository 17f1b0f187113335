"""Imports point one way, and only the nodes know ROS."""

import ast
from pathlib import Path

import pytest

PACKAGE = Path(__file__).resolve().parent.parent / "rss_localization"
LAYERS = [
    {"models"},
    {"optimisation"},
    {"site"},
    {"sensors", "motion"},
    {"ranging", "bounded", "locating"},
    {"tracking"},
    {"cooperative", "mapping", "companion"},
    {"planning"},
    {"io", "evaluation", "simulation"},
    {"nodes", "cli"},
]
RANK = {name: rank for rank, names in enumerate(LAYERS) for name in names}
ROS = ("rclpy", "launch", "ament_", "rss_localization.msg", "builtin_interfaces", "rcl_interfaces")
FILES = sorted(PACKAGE.rglob("*.py"))


def imports(path):
    tree = ast.parse(path.read_text())
    if path.name == "__init__.py":  # public names that have moved up a layer load on first use
        tree.body = [node for node in tree.body if not isinstance(node, ast.If)]
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{path} has a relative import"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def test_every_subpackage_has_a_layer():
    assert {path.parent.name for path in PACKAGE.glob("*/__init__.py")} <= RANK.keys()


@pytest.mark.parametrize("part", sorted({path.relative_to(PACKAGE).parts[0] for path in FILES}))
def test_imports_point_down(part):
    for path in (path for path in FILES if path.relative_to(PACKAGE).parts[0] == part):
        for name in imports(path):
            if name.startswith("rss_localization."):
                assert RANK.get(name.split(".")[1], -1) <= RANK.get(part, -1), (path, name)
            if part != "nodes":
                assert not name.startswith(ROS) and not name.split(".")[0].endswith("_msgs"), path
