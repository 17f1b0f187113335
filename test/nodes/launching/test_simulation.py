import pytest

pytest.importorskip("rss_localization.msg", reason="needs ROS")


from rss_localization.errors import InputError
from rss_localization.nodes.launching import simulation
from support.launching import planned


def gazebo(**given):
    def plan(values, _):
        return simulation.plan_gazebo(values, ["a", "b"])

    return planned(plan, simulation.GAZEBO_ARGUMENTS, **given)


def test_the_demo_tracks_with_the_site_that_it_has_made(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    given = {"output": "~/demo", "scenario": "~/hall.yaml"}
    (simulate,) = planned(simulation.plan_demo, simulation.DEMO_ARGUMENTS, **given)
    assert simulate.words[1:] == ["simulate", f"{tmp_path}/hall.yaml", "-o", f"{tmp_path}/demo"]
    (calibrate,) = simulate.then
    evaluator, tracker, _ = calibrate.then
    assert tracker.parameters["site"] == calibrate.words[-1] == f"{tmp_path}/demo/site.npz"
    assert evaluator.ending


def test_gazebo_finds_our_models_and_the_users(monkeypatch):
    monkeypatch.setenv("GZ_SIM_RESOURCE_PATH", "/models")
    server = gazebo(gui="False")[0]
    theirs, ours = server.environment["GZ_SIM_RESOURCE_PATH"].split(":")
    assert theirs == "/models" and server.words[-2:] == ["-s", f"{ours}/floor.sdf"]


def test_each_radio_has_its_nodes():
    def nodes(**given):
        return {(node.namespace, node.executable) for node in gazebo(**given)[1:]}

    assert nodes() - nodes(radio="walls") == {
        ("", "gazebo_ping_node"),
        ("a", "rssi_adapter_node"),
        ("b", "rssi_adapter_node"),
    }
    assert nodes(team="true") - nodes() == {("a", "cooperative_node"), ("b", "cooperative_node")}
    with pytest.raises(InputError, match="rfcomms or walls"):
        gazebo(radio="wall")
