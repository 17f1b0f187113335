import signal
import sys
from contextlib import suppress
from subprocess import TimeoutExpired, check_output

import pytest

pytest.importorskip("rss_localization.msg", reason="needs ROS")


def test_signals_that_keep_coming_do_not_spoil_a_clean_exit(ros):
    node = ros.start("tf_filter_node")
    ros.until(lambda: ros.node.count_subscribers("/bag/tf"))
    for _ in range(20_000):
        node.popen.send_signal(signal.SIGINT)  # which does nothing once it has ended
        with suppress(TimeoutExpired):
            node.wait(0.002)
    assert node.popen.returncode == 0


def test_a_tracker_that_does_not_learn_loads_no_calibration():
    """It would take a quarter of the node's memory."""
    code = "import sys, rss_localization.nodes.tracker_node; print(*sys.modules)"
    loaded = set(check_output([sys.executable, "-c", code], text=True).split())
    assert "rss_localization.tracking.tracker" in loaded
    assert not loaded & {"rss_localization.site.calibration.calibrate", "scipy.stats"}
