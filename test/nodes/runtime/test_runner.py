import signal
from contextlib import suppress
from subprocess import TimeoutExpired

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
