import os
import shutil
from contextlib import ExitStack, closing
from importlib.util import find_spec

import pytest

from released.promises import RELEASES, SECOND, broken, released

pytest.importorskip("rclpy", reason="nodes need ROS")

DOMAIN = 19  # below those of test/nodes


def test_the_nodes_keep_their_names_parameters_topics_and_services(tmp_path, monkeypatch):
    from released.nodes import RunningNodes
    from support.fake_bluez import FakeBluez
    from support.ros import Ros

    monkeypatch.setenv("ROS_AUTOMATIC_DISCOVERY_RANGE", "LOCALHOST")
    if os.environ.get("ROS_DISTRO") == "humble":
        monkeypatch.setenv("ROS_LOCALHOST_ONLY", "1")
    runnable = {
        "ble": shutil.which("dbus-daemon") and find_spec("bleak"),
        "ping": find_spec("ros_gz_interfaces"),
    }
    promised = [
        (name, node)
        for release in RELEASES
        for name, node in released("nodes", release).items()
        if runnable.get(name, True)
    ]
    with ExitStack() as stack:
        bluez = stack.enter_context(closing(FakeBluez(tmp_path))) if runnable["ble"] else None
        ros = stack.enter_context(closing(Ros(tmp_path, DOMAIN)))
        nodes = RunningNodes(ros, tmp_path, dict(promised), bluez)
        for name, node in promised:
            parameters = node.pop("parameters")
            try:
                ros.until(lambda n=name, then=node: not broken(then, nodes.graph(n)), patience=90)
            except AssertionError as logs:
                pytest.fail("\n".join([*broken(node, nodes.graph(name), (name,)), str(logs)]))
            assert broken(parameters, nodes.parameters(name), (name,)) == []
    if not all(runnable.values()):
        pytest.skip("the others are kept, but two need bleak, dbus-daemon and ros_gz_interfaces")


def test_a_saved_pose_is_restored(tmp_path):
    from rss_localization.nodes.outputs.pose_file import PoseFile
    from rss_localization.nodes.runtime.notices import Notices

    saved = shutil.copy(SECOND / "pose.yaml", tmp_path / "pose.yaml")
    pose = PoseFile(saved, "map", Notices(pytest.fail)).read()
    assert pose[1:] == (5.6248, 4.0559, 0.026, 0.2958, 0.0776)
