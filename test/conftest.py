"""Fixtures for all tests."""

import importlib.util
import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from rss_localization.threads import use_one_blas_thread

use_one_blas_thread()
# The same examples on every run, and no limit on time. HYPOTHESIS_EXAMPLES=5000 searches further.
settings.register_profile(
    "repeatable",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=int(os.environ.get("HYPOTHESIS_EXAMPLES", "40")),
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("repeatable")

ROOT = Path(__file__).resolve().parent.parent
HAS_ROS = all(importlib.util.find_spec(name) for name in ("rclpy", "rss_localization.msg"))
collect_ignore_glob = [] if HAS_ROS else ["nodes/test_*.py"]


def pytest_configure():
    if os.environ.get("RSS_LOC_WITH_ROS") and not HAS_ROS:
        raise pytest.UsageError("with-ros gave no rclpy or no messages: try `make clean`")


def pytest_report_header():
    return None if HAS_ROS else "test/nodes is left out: it needs ROS (run `make test`)"


@pytest.fixture(scope="session")
def real_data():
    folder = Path(os.environ.get("RSS_LOC_DATA", ROOT.parent / "shared" / "data"))
    if not folder.is_dir():
        pytest.skip("the real recordings are not part of the project: set RSS_LOC_DATA")
    return folder


@pytest.fixture(scope="session")
def warehouse(tmp_path_factory):
    """A simulated recording with its anchors, survey, map and site.npz."""
    from support.commands import rss_loc

    folder = tmp_path_factory.mktemp("warehouse") / "run"
    rss_loc("simulate", "warehouse", "-o", folder)
    rss_loc(
        "calibrate",
        *("--anchors", folder / "anchors.csv", "--survey", folder / "survey.csv"),
        *("--map", folder / "map.yaml", "-o", folder / "site.npz"),
    )
    return folder


@pytest.fixture(scope="session")
def lift(tmp_path_factory):
    """As `warehouse`, on three floors: from 1 up to 3, and then down to 2."""
    from support.commands import rss_loc

    folder = tmp_path_factory.mktemp("lift") / "run"
    rss_loc("simulate", "lift", "-o", folder)
    rss_loc(
        "calibrate",
        *("--anchors", folder / "anchors.csv", "--survey", folder / "survey.csv"),
        *("--map", f"2={folder / 'map.yaml'}", "-o", folder / "site.npz"),
    )
    return folder
