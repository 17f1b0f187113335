"""Describes running nodes as another node sees them: names, parameters, topics and services."""

import json
import sys
from pathlib import Path

from geometry_msgs.msg import PoseWithCovarianceStamped
from rcl_interfaces.srv import GetParameters, ListParameters
from rclpy.parameter import parameter_value_to_python
from rclpy.qos import DurabilityPolicy, ReliabilityPolicy

from released.promises import RELEASED
from support import fake_iw
from support.ros import node_command

SITE = {"site": RELEASED / "run" / "anchors.csv"}
# The services and topics that rclpy gives every node differ between ROS releases.
OF_RCLPY = "rcl_interfaces/", "type_description_interfaces/"


def starts(folder):
    """Each way to run an executable, by a name that is also its namespace."""
    return {
        "tracker": ("tracker_node", SITE | {"learned_site": folder / "learned.npz"}),
        "cooperative": ("cooperative_node", SITE),
        "bounded": ("bounded_node", SITE),
        "bounded_sensor": ("bounded_node", SITE | {"sensor": "a"}),
        "mapper": ("mapper_node", {"output": folder / "mapped.npz"}),
        "ranging": ("ranging_node", {}),
        "wifi": ("wifi_scanner_node", {"pause": 60}),
        "ble": ("ble_scanner_node", {}),
        "adapter": ("rssi_adapter_node", {"type": "std_msgs/msg/String"}),
        "survey": ("survey_node", {"output": folder / "survey.csv"}),
        "ping": ("gazebo_ping_node", SITE | {"robots": "r1"}),
        "tf_filter": ("tf_filter_node", {}),
        "simulator": ("simulator_node", {"scenario": RELEASED / "scenario.yaml"}),
        "follower": ("simulator_node", {"scenario": RELEASED / "scenario.yaml", "follow": True}),
        "player": ("player_node", {"recording": RELEASED / "run"}),
        "evaluator": ("evaluator_node", {}),
    }


class RunningNodes:
    """The installed executables, all at once."""

    def __init__(self, ros, folder, names, bluez=None):
        self._ros, self._starts = ros, starts(folder)
        ros.env["PATH"] = fake_iw.install(folder)
        (folder / "listing").write_text("")
        ros.env["DBUS_SYSTEM_BUS_ADDRESS"] = bluez.address if bluez else f"unix:path={folder}/none"
        ros.node.create_publisher(PoseWithCovarianceStamped, "/survey/amcl_pose", 1)
        commands = [
            node_command(executable, "-r", f"__ns:=/{name}", **parameters)
            for name, (executable, parameters) in self._starts.items()
            if name in names
        ]
        script = Path(__file__).with_name("run_together.py")
        ros.run(sys.executable, script, json.dumps(commands))

    def graph(self, name):
        """Empty until the node is discovered."""
        probe, space = self._ros.node, f"/{name}"
        node = next((n for n, s in probe.get_node_names_and_namespaces() if s == space), None)
        if node is None:
            return {}
        described = {"name": node, "publishes": {}, "subscribes": {}}
        for side, key, topics, ends in (
            ("publishes", "has", "publisher", probe.get_publishers_info_by_topic),
            ("subscribes", "required", "subscriber", probe.get_subscriptions_info_by_topic),
        ):
            for topic, _ in sorted(
                getattr(probe, f"get_{topics}_names_and_types_by_node")(node, space)
            ):
                for end in ends(topic):
                    if end.node_namespace == space and not end.topic_type.startswith(OF_RCLPY):
                        about = {"type": end.topic_type, key: _quality(end.qos_profile)}
                        described[side][topic.removeprefix(f"{space}/")] = about
        described["services"] = {
            service.removeprefix(f"{space}/"): kinds[0]
            for service, kinds in sorted(probe.get_service_names_and_types_by_node(node, space))
            if not kinds[0].startswith(OF_RCLPY)
        }
        return described

    def parameters(self, name):
        """With the default of each that was not given."""
        node, given = f"/{name}/{self.graph(name)['name']}", self._starts[name][1]
        names = self._call(ListParameters, f"{node}/list_parameters").result.names
        names = sorted(set(names) - {"start_type_description_service"})
        values = self._call(GetParameters, f"{node}/get_parameters", names=names).values
        return {
            parameter: {} if parameter in given else {"default": parameter_value_to_python(value)}
            for parameter, value in zip(names, values, strict=True)
        }

    def _call(self, kind, service, **fields):
        client, calls = self._ros.node.create_client(kind, service), []
        self._ros.until(client.service_is_ready)
        for _ in range(60):  # a request that is sent before both ends have matched is lost
            calls.append(client.call_async(kind.Request(**fields)))
            self._ros.spin_until(calls[-1], 0.5)
            if answered := [call for call in calls if call.done()]:
                return answered[0].result()
        raise AssertionError(f"{service} does not answer")


def _quality(qos):
    """What a publisher offers, or a subscriber demands."""
    reliable = qos.reliability == ReliabilityPolicy.RELIABLE
    latched = qos.durability == DurabilityPolicy.TRANSIENT_LOCAL
    return ["reliable"] * reliable + ["latched"] * latched
