import pytest

pytest.importorskip("rss_localization.msg", reason="needs ROS")
from rss_localization.nodes.inputs import inbox
from rss_localization.nodes.inputs.intake import Intake
from rss_localization.nodes.runtime.notices import Notices
from rss_localization.tracking import TrackerSettings


@pytest.mark.parametrize(("numbers", "lost"), [((1, 2, 6), 3), ((None, None), None)])
def test_losses_are_unknown_without_sequence_numbers(ros, monkeypatch, numbers, lost):
    """rclpy gives None for them on Cyclone DDS."""
    intake = Intake(ros.node, TrackerSettings(), Notices(print), print, print, print)
    infos = [{"publication_sequence_number": n, "publisher_gid": {"data": b"a"}} for n in numbers]
    monkeypatch.setattr(inbox, "take_one", lambda _: (b"", infos.pop(0)) if infos else None)
    assert len(list(intake.inboxes["odom"].take())) == len(numbers) and intake.lost == lost
