from types import SimpleNamespace

import numpy as np
import pytest

pytest.importorskip("rss_localization.msg", reason="needs ROS")

from nav_msgs.msg import Odometry
from rosgraph_msgs.msg import Clock

from rss_localization.io.messages.fields import seconds
from rss_localization.measurements import Rssi
from rss_localization.msg import RssiScan
from rss_localization.nodes.playing import playback
from rss_localization.nodes.settings.estimators import PlaybackSettings
from rss_localization.simulation.simulator import Run


def test_it_waits_while_subscribers_keep_coming(ros, monkeypatch):
    wall = SimpleNamespace(now=0.0, monotonic=lambda: wall.now)
    monkeypatch.setattr(playback, "time", wall)
    run = Run([Rssi(10.0, "a", -50.0), Rssi(99.0, "a", -51.0)], np.array([[10.0, 1.0, 2.0]]))
    playback.Playback(ros.node, {"": run}, PlaybackSettings())
    ticks, scans = ros.listen(Clock, "/clock"), ros.listen(RssiScan, "rssi")
    (truth_topic,) = (topic for topic in ros.node.publishers if topic.topic_name == "/truth")

    def pass_time(duration):
        wall.now += duration
        enough = len(ticks) + 5
        ros.until(lambda: len(ticks) > enough)

    for count in range(1, 6):
        truth = ros.listen(Odometry, "truth")
        ros.until(lambda count=count: truth_topic.get_subscription_count() == count)
        pass_time(0.6 * playback.SETTLE)
    assert not scans
    ros.until(lambda: truth and scans, lambda: pass_time(playback.SETTLE))
    assert seconds(truth[0].header.stamp) == seconds(scans[0].header.stamp) == 10.0
