import pytest

pytest.importorskip("rss_localization.msg", reason="needs ROS")

import rclpy
import yaml
from rcl_interfaces.srv import GetParameters, ListParameters
from rclpy.signals import SignalHandlerOptions

from rss_localization.nodes.runtime.parameter_files import parameters_for, read_sections
from rss_localization.nodes.runtime.parameters import read_parameters
from rss_localization.nodes.settings import estimators, radios
from rss_localization.settings import Settings
from rss_localization.tracking import TrackerSettings

KINDS = {
    kind.__name__: kind
    for kind in (*vars(estimators).values(), *vars(radios).values(), TrackerSettings)
    if isinstance(kind, type) and issubclass(kind, Settings) and kind.specs()
}
FIELDS = None, "bool_value", "integer_value", "double_value", "string_value"  # by ParameterType


@pytest.fixture(scope="module")
def node_with():
    """Makes a node from a parameter file, which rcl itself reads."""
    context, nodes = rclpy.Context(), []
    rclpy.init(context=context, domain_id=19, signal_handler_options=SignalHandlerOptions.NO)

    def create(file, namespace="/"):
        words = ["--ros-args", "--params-file", str(file)]
        nodes.append(rclpy.create_node("n", namespace=namespace, cli_args=words, context=context))
        return nodes[-1]

    yield create
    for node in nodes:
        node.destroy_node()
    context.try_shutdown()


def write_dump(path, node, values):
    """As `ros2 param dump` does: dotted names nest, and an unset value is null."""
    tree = {}
    for name, value in values.items():
        *branches, leaf = name.split(".")
        level = tree
        for branch in branches:
            level = level.setdefault(branch, {})
        level[leaf] = value
    path.write_text(yaml.dump({node: {"ros__parameters": tree}}))
    return path


@pytest.mark.parametrize("kind", KINDS.values(), ids=KINDS)
def test_a_dump_of_the_defaults_loads(node_with, tmp_path, kind):
    values = {spec.parameter or name: spec.default for name, spec in kind.specs().items()}
    assert read_parameters(node_with(write_dump(tmp_path / "d", "/n", values)), kind) == kind()


def test_a_home_folder_and_a_leading_slash_mean_what_they_do_elsewhere(
    node_with, tmp_path, monkeypatch
):
    monkeypatch.setenv("HOME", "/home/me")
    paths = dict.fromkeys(["site", "learned_site", "pose_file", "scenario", "recording"], "~/a")
    paths |= {"plot": "~/a", "output": "~/a"}
    frames = dict.fromkeys(["map_frame", "odom_frame", "base_frame", "frame_id"], "/r1/f")
    others = {"topic": "~/a", "pose_topic": "/r1/f", "member": "null"}
    dump = write_dump(tmp_path / "d", "/n", paths | frames | others | {"publish_tf": False})
    node = node_with(dump)
    expected = dict.fromkeys(paths, "/home/me/a") | dict.fromkeys(frames, "r1/f") | others
    for kind in KINDS.values():
        settings = vars(read_parameters(node, kind))
        assert all(settings[name] == expected[name] for name in settings.keys() & expected)


def test_sections_match_the_nodes_that_ros_gives_them_to(node_with, tmp_path):
    patterns = ["n", "/n", "m", "/a/n", "a/n", "/a/nn", "/a"]
    patterns += ["/**", "/*", "/**/n", "/*/n", "/a/**", "/a/*", "/**/b/n", "/*/*/n", "/**/m"]
    tree = {name: {"ros__parameters": {f"p{i}": {"x": i}}} for i, name in enumerate(patterns)}
    tree["a"] = {"b": {"n": {"ros__parameters": {"nested": True}}}}
    (file := tmp_path / "p.yaml").write_text(yaml.dump(tree))
    for space in "", "/a", "/a/b", "/b":
        given = node_with(file, space or "/")._parameter_overrides
        expected = {name: parameter.value for name, parameter in given.items()}
        assert parameters_for(read_sections(file), f"{space}/n") == expected


def test_a_running_node_starts_again_from_its_dump(ros, anchors, tmp_path):
    def dump():
        names = ros.call(ListParameters, "/tracker_node/list_parameters").result.names
        values = ros.call(GetParameters, "/tracker_node/get_parameters", names=names).values
        return {
            name: getattr(value, FIELDS[value.type]) if value.type else None
            for name, value in zip(names, values, strict=True)
        }

    first = ros.start("tracker_node", site=anchors, **{"initial_pose.x": 2.5})
    ros.until(lambda: ros.node.count_publishers("/status"))
    values = dump()
    assert values["height"] is None and values["initial_pose.x"] == 2.5
    assert first.stop() == 0
    file = write_dump(tmp_path / "dump.yaml", "/r1/tracker_node", values)
    second = ros.start("tracker_node", "-r", "__ns:=/r1", "--params-file", file)
    ros.until(lambda: ros.node.count_publishers("/r1/status"))
    assert "parameter" not in second.output

    elsewhere = ros.start("tracker_node", "--params-file", file)
    assert elsewhere.wait() == 2
    warning = "dump.yaml has nothing for /tracker_node: its sections are for /r1/tracker_node"
    assert elsewhere.output.count(warning) == 1


def test_a_file_that_ros_cannot_read_ends_the_node_with_one_line(ros, tmp_path):
    node = ros.start("tf_filter_node", "--params-file", tmp_path / "none.yaml")
    assert node.wait() == 2 and "Traceback" not in node.output
    last = node.output.splitlines()[-1]
    assert last.startswith("tf_filter_node: error: ") and "none.yaml" in last
