"""Fixtures for tests over real DDS."""

import itertools
import os

import pytest

os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
if os.environ.get("ROS_DISTRO") == "humble":
    os.environ["ROS_LOCALHOST_ONLY"] = "1"

WORKER = int(os.environ.get("PYTEST_XDIST_WORKER", "gw0")[2:])
DOMAINS = itertools.cycle(range(20 + 7 * (WORKER % 8), 27 + 7 * (WORKER % 8)))


@pytest.fixture
def ros(tmp_path):
    from support.ros import Ros

    session = Ros(tmp_path, next(DOMAINS))
    yield session
    session.close()


@pytest.fixture
def anchors(tmp_path):
    pytest.importorskip("rclpy", reason="nodes need ROS")
    from support.messages import ANCHORS_TABLE

    (tmp_path / "anchors.csv").write_text(ANCHORS_TABLE)
    return tmp_path / "anchors.csv"
