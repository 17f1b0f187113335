"""The nodes that play, drive and score a simulated robot."""

import signal
from pathlib import Path

import pytest
from geometry_msgs.msg import Twist
from nav_msgs.msg import Odometry
from rosgraph_msgs.msg import Clock

from rss_localization.io.messages.fields import seconds
from support import messages
from support.commands import score

ROUTES = Path(__file__).resolve().parents[2] / "gazebo" / "radios.yaml"


def test_the_simulator_waits_for_a_late_and_a_stalled_node(ros, warehouse, tmp_path):
    run = tmp_path / "short.yaml"
    scenario = Path(__file__).resolve().parents[2] / "rss_localization/simulation/scenarios"
    run.write_text((scenario / "warehouse.yaml").read_text().replace("120", "30"))
    ticks, names = ros.listen(Clock, "/clock"), "tracker_node,evaluator_node"
    simulator = ros.start("simulator_node", scenario=run, speed=1000, wait_for=names)
    tracker = ros.start("tracker_node", site=warehouse / "site.npz", use_sim_time=True)
    ros.until(lambda: ros.node.count_publishers("/clock") and ros.node.count_subscribers("rssi"))
    ros.spin(1.5)
    assert not ticks
    evaluator = ros.start("evaluator_node", tracks=tmp_path / "out", report=tmp_path / "r.html")
    ros.until(lambda: ticks and seconds(ticks[-1].clock) > 3)
    tracker.popen.send_signal(signal.SIGSTOP)
    ros.spin(2)
    count = len(ticks)
    ros.spin(1)
    tracker.popen.send_signal(signal.SIGCONT)
    assert len(ticks) == count and simulator.popen.poll() is None
    assert simulator.wait(300) == 0
    evaluator.popen.send_signal(signal.SIGINT)
    assert evaluator.wait(300) == 0 and "20 s: estimate" in evaluator.output
    assert "short of CPU" not in tracker.output
    figures = score(tmp_path / "out" / "estimate_track.csv", warehouse)
    assert figures["mean"] < 1 and figures["count"] > 200
    assert '"tracking"' in (tmp_path / "r.html").read_text()


def test_a_robot_without_a_pose_does_not_cost_the_others_their_results(ros, tmp_path):
    evaluator = ros.start("evaluator_node", robots="mute,good", skip=0, tracks=tmp_path / "out")
    topics = [ros.talk(Odometry, f"/good/{name}") for name in ("odometry/rss", "truth")]
    stamps = iter(range(1, 10**6))

    def publish():
        t = next(stamps)
        for topic, x in zip(topics, (4.0, 1.0), strict=True):
            topic.publish(messages.odometry(t, x, 0.0, 0.0))

    ros.until(lambda: "mute has no pose, good 3.00 m" in evaluator.output, publish)
    assert evaluator.stop() == 2 and "mute: no message came on odometry/rss" in evaluator.output
    assert "good: mean 3.00 m" in evaluator.output and (tmp_path / "out/good_track.csv").exists()


@pytest.mark.parametrize("is_taken_over", [False, True])
def test_the_routes_end_unless_a_user_takes_over_a_robot(ros, is_taken_over):
    node = ros.start("route_node", scenario=ROUTES, duration=100)
    commands, truth = ros.listen(Twist, "/alpha/cmd_vel"), ros.talk(Odometry, "/alpha/truth")
    stamps = (n / 10 for n in range(1, 1000))

    def stand_at_the_start(t=None):
        truth.publish(messages.odometry(t or next(stamps), 2.0, 2.0, 0.0))

    ros.until(lambda: commands, stand_at_the_start)
    assert (commands[0].linear.x, commands[0].angular.z) == (0.6, 0.0)
    if is_taken_over:
        ros.node.create_publisher(Twist, "/alpha/cmd_vel", 1)
        ros.until(lambda: "leaving /alpha/cmd_vel" in node.output and not commands[-1].linear.x)
        for _ in range(10):
            stand_at_the_start(500)
            ros.spin(0.1)
        assert node.popen.poll() is None and not commands[-1].linear.x
    else:
        ros.until(lambda: node.popen.poll() == 0, lambda: stand_at_the_start(500))
