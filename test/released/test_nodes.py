import os
import shutil
from contextlib import ExitStack, closing
from importlib.util import find_spec

import pytest

from released.promises import broken, released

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
    promised = {name: node for name, node in released("nodes").items() if runnable.get(name, True)}
    with ExitStack() as stack:
        bluez = stack.enter_context(closing(FakeBluez(tmp_path))) if runnable["ble"] else None
        ros = stack.enter_context(closing(Ros(tmp_path, DOMAIN)))
        nodes = RunningNodes(ros, tmp_path, promised, bluez)
        for name, node in promised.items():
            parameters = node.pop("parameters")
            try:
                ros.until(lambda n=name: not broken(promised[n], nodes.graph(n)), patience=90)
            except AssertionError as logs:
                pytest.fail("\n".join([*broken(node, nodes.graph(name), (name,)), str(logs)]))
            assert broken(parameters, nodes.parameters(name), (name,)) == []
    if not all(runnable.values()):
        pytest.skip("the others are kept, but two need bleak, dbus-daemon and ros_gz_interfaces")
