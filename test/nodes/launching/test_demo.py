import pytest

pytest.importorskip("rss_localization.msg", reason="needs ROS")

from rss_localization.nodes.launching import demo
from support.launching import planned


def test_the_demo_tracks_with_the_site_that_it_has_made(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    (simulate,) = planned(demo.plan, demo.ARGUMENTS, output="~/demo", scenario="~/hall.yaml")
    assert simulate.words[1:] == ["simulate", f"{tmp_path}/hall.yaml", "-o", f"{tmp_path}/demo"]
    (calibrate,) = simulate.then
    evaluator, tracker, simulator = calibrate.then
    assert tracker.parameters["site"] == calibrate.words[-1] == f"{tmp_path}/demo/site.npz"
    assert simulator.ending and evaluator.stop_time
    assert simulator.parameters["wait_for"] == f"{tracker.executable},{evaluator.executable}"
