import pytest

pytest.importorskip("rss_localization.msg", reason="needs ROS")

from rss_localization.nodes.launching.mapping import mapping_arguments, plan_mapping


def test_the_mapper_gets_its_arguments_and_time_to_save(tmp_path):
    (tmp_path / "own.yaml").touch()
    given = {name: default for name, (default, _) in mapping_arguments().items()}
    given |= {"output": "hall.npz", "start": "1,2,0", "height": "0.3", "odom_topic": "wheels"}
    (node,) = plan_mapping(given | {"params_file": str(tmp_path / "own.yaml")})
    assert node.parameters == {"output": "hall.npz", "start": "1,2,0", "height": 0.3}
    assert node.remappings["odom"] == "wheels" and node.stop_time > 180
