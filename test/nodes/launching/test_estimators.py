from functools import partial

import pytest

pytest.importorskip("rss_localization.msg", reason="needs ROS")


from rss_localization.errors import InputError
from rss_localization.nodes.launching import estimators
from support.launching import planned

tracker = partial(planned, estimators.plan_tracker, estimators.tracker_arguments())
team = partial(planned, estimators.plan_team, estimators.team_arguments())


def test_only_the_given_arguments_override_the_file():
    assert tracker()[0].parameters == {}
    (node,) = tracker(height="1e-1", map_frame=1, publish_tf="False", use_sim_time=1)
    expected = {"height": 0.1, "map_frame": "1", "publish_tf": False, "use_sim_time": True}
    assert node.parameters == expected


def test_a_team_has_a_member_per_robot():
    members = team(robots="r1, r2", rssi_topic="ble")
    assert [(m.namespace, m.remappings["rssi"]) for m in members] == [("r1", "ble"), ("r2", "ble")]


@pytest.mark.parametrize(
    ("launch", "given", "message"),
    [
        (tracker, {"height": "high"}, "height is 'high', but must be a number"),
        (tracker, {"use_sim_time": "maybe"}, "must be true or false"),
        (tracker, {"params_file": "~nobody_here/p.yaml"}, "params_file: no file"),
        (team, {}, "give robots"),
        (team, {"robots": "r1,r2", "member": "a"}, "one robot only"),
    ],
)
def test_bad_arguments_are_named(launch, given, message):
    with pytest.raises(InputError, match=message):
        launch(**given)
