import math

import pytest
from nav_msgs.msg import Odometry
from std_srvs.srv import Trigger

from rss_localization.io import load_site
from rss_localization.msg import AnchorPosition, RangeScan, RssiScan, TrackerStatus
from support import messages
from support.worlds import CORNERS


def test_ranging_node_gives_distances_and_survives_a_bad_reading(ros):
    node = ros.start("ranging_node", power=-48, exponent=2, shadowing_std=0)
    found, topic = ros.listen(RangeScan, "distances"), ros.talk(RssiScan, "rssi")
    bad = messages.scan(ros.now())
    bad.readings[0].rssi = math.nan
    topic.publish(bad)
    ros.until(lambda: len(found) > 40, lambda: topic.publish(messages.scan(ros.now())))
    true = [math.dist((4, 4), corner) for corner in CORNERS]
    assert [reading.range for reading in found[-1].readings] == pytest.approx(true, rel=0.05)
    assert all(0 < reading.variance < 1 for reading in found[-1].readings)
    assert node.stop() == 0 and "not finite" in node.output


def test_tdoa_from_anchors_that_report_new_places(ros, anchors):
    ros.start("tracker_node", site=anchors, range_noise=0.1)
    poses, places = ros.listen(Odometry, "odometry/rss"), ros.talk(AnchorPosition, "anchors")
    topic, ranges = ros.talk(RangeScan, "tdoa"), {}
    for name, (x, y) in zip("abcdef", CORNERS, strict=True):
        places.publish(AnchorPosition(source=name, x=x + 2.0, y=float(y), z=math.nan))
        ranges[name] = math.dist((5, 4), (x + 2, y))

    def send():
        t = ros.now()
        late = {n: d + 50 * math.sin(t) + 0.02 * math.sin(997 * t + d) for n, d in ranges.items()}
        topic.publish(messages.range_scan(t, late))

    ros.until(lambda: len(poses) > 200, send)
    at = poses[-1].pose.pose.position
    assert (at.x, at.y) == pytest.approx((5, 4), abs=0.3)


def test_the_tracker_saves_what_it_has_learned(ros, anchors, tmp_path):
    node = ros.start("tracker_node", site=anchors, learned_site=tmp_path / "learned.npz")
    status, topic = ros.listen(TrackerStatus, "status"), ros.talk(RssiScan, "rssi")
    assert "nothing to learn" in ros.call(Trigger, "/tracker_node/save_site").message
    start = ros.now()
    ros.until(
        lambda: ros.now() > start + 9 and status and status[-1].status == "tracking",
        lambda: topic.publish(messages.scan(ros.now(), (2 + (ros.now() - start) % 12, 4))),
    )
    answer = ros.call(Trigger, "/tracker_node/save_site")
    assert answer.success, answer.message
    assert load_site(tmp_path / "learned.npz").surveyed.all() and node.stop() == 0
