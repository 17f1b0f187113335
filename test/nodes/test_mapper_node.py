import math

import pytest
from geometry_msgs.msg import PoseWithCovarianceStamped
from nav_msgs.msg import OccupancyGrid, Odometry
from std_srvs.srv import Trigger
from tf2_msgs.msg import TFMessage

from rss_localization.io import load_site, read_recording
from rss_localization.msg import RssiScan
from rss_localization.nodes.inputs.static_frames import LATEST
from support import messages


@pytest.mark.slow
def test_it_maps_live_and_loses_nothing_to_a_crash(ros, tmp_path):
    site, runs = tmp_path / "site.npz", tmp_path / "site_runs"
    node = ros.start("mapper_node", output=site, solve_period=1.0)
    links, grids = ros.listen(TFMessage, "/tf"), ros.listen(OccupancyGrid, "coverage", LATEST)
    wheels, radio = ros.talk(Odometry, "odom"), ros.talk(RssiScan, "rssi")
    marks = ros.talk(PoseWithCovarianceStamped, "initialpose")
    assert "nothing has been recorded" in ros.call(Trigger, "/mapper_node/save_site").message
    x = speed = 0.0

    def drive():
        nonlocal x
        x = min(x + speed, 10.0)
        wheels.publish(messages.odometry(ros.now(), x, 0.0, 0.0))
        radio.publish(messages.scan(ros.now(), (2 + x, 4)))

    def shift():
        at = links[-1].transforms[0].transform.translation
        return at.x, at.y

    ros.until(lambda: links, drive)
    assert links[-1].transforms[0].child_frame_id == "odom" and shift() == pytest.approx((0, 0))
    marks.publish(messages.initial_pose(2.0, 4.0, 0.0))
    ros.until(lambda: math.dist(shift(), (2, 4)) < 0.05, drive)
    speed = 0.1
    ros.until(lambda: grids and grids[-1].info.width > 9, drive)
    assert grids[-1].info.origin.position.y in (3, 4) and shift() == pytest.approx((2, 4), abs=0.3)
    node.popen.kill()
    node.wait()
    assert max(getattr(m, "x", 0) for m in read_recording(runs / "run001")) > 8

    # Under another name, because DDS goes on listing a killed node's service for some seconds.
    node = ros.start("mapper_node", "-r", "__node:=again", output=site, start="12,4,0")
    ros.until(lambda: "to join the 1 earlier" in node.output)
    answer = ros.call(Trigger, "/again/save_site")
    assert answer.success and "with 6 sources" in answer.message, answer.message
    assert load_site(site).bounds[:, 1] == pytest.approx((4, 4), abs=0.1)
    ros.until((runs / "run002" / "rssi.csv").exists, drive)
    ros.until((runs / "run002" / "odom.csv").exists, drive)
    ros.until(lambda: (runs / "run002" / "odom.csv").stat().st_size > 1000, drive)
    node.popen.terminate()
    assert node.wait(120) == 0 and len(load_site(site).mapped.runs) == 2, node.output
