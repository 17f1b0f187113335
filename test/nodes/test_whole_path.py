"""The tutorial as separate processes: survey, calibrate, track live, record, replay, report."""

import json
import sys
from pathlib import Path

from rss_localization.io.tables.sites import read_survey
from support.ros import EXECUTABLES

RECORDER = Path(__file__).resolve().parents[1] / "support" / "recorder.py"
RECORDED = [
    "/rssi:rss_localization/msg/RssiScan",
    "/imu:sensor_msgs/msg/Imu",
    *(f"/{topic}:nav_msgs/msg/Odometry" for topic in ("odom", "truth", "odometry/rss")),
]


def test_from_a_survey_drive_to_a_report(ros, tmp_path):
    def rss_loc(*words):
        command = ros.run(EXECUTABLES / "rss-loc", *words)
        assert command.wait(120) == 0, command.output
        return command.output

    def drive(listener, speed):
        ros.until(lambda: ros.node.count_subscribers(listener))
        simulator = ros.start("simulator_node", speed=speed)
        assert simulator.wait(180) == 0, simulator.output

    survey, site, bag, report = (tmp_path / name for name in ("s.csv", "site.npz", "bag", "r.html"))
    survey.write_text("x,y,z,source,rssi\n1,1,0.3,nor")  # what a crash might have left
    surveyor = ros.start("survey_node", output=survey, pose_topic="truth", height=0.3)
    drive("rssi", 20)
    ros.spin(1.5)
    surveyor.popen.kill()
    assert len(read_survey(survey).rssi) > 3000
    assert "with 6 sources" in rss_loc("calibrate", "--survey", survey, "-o", site)

    recorder = ros.run(sys.executable, RECORDER, bag, *RECORDED)
    tracker = ros.start("tracker_node", site=site, use_sim_time=True)
    ros.until(lambda: ros.node.count_subscribers("rssi") == 2)
    drive("truth", 8)
    assert (tracker.stop(), recorder.stop()) == (0, 0)

    rss_loc("track", bag, "--site", site, "-o", replayed := tmp_path / "replayed.csv")
    scores = rss_loc(
        "evaluate",
        bag,
        replayed,
        "--truth",
        bag,
        "--skip",
        10,
        "--json",
        "--site",
        site,
        "--report",
        report,
    )
    live, offline = json.loads(scores).values()
    assert live["mean"] < 0.7 and offline["mean"] < 0.7 and live["count"] > 500
    assert report.read_text().count("<img") == 11
