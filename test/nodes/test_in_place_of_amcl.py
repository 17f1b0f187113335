"""What a nav2 robot expects of its localizer, through real nodes."""

import re

import yaml
from geometry_msgs.msg import PoseWithCovarianceStamped
from nav_msgs.msg import OccupancyGrid
from rcl_interfaces.srv import SetParameters
from rclpy.parameter import Parameter
from std_srvs.srv import Trigger

from rss_localization.nodes.inputs.static_frames import LATEST
from support.messages import ANCHORS_TABLE, link, room
from support.robot import Robot, from_fields, matrix, off


def set_site(ros, node, path):
    message = Parameter("site", value=str(path)).to_parameter_msg()
    return ros.call(SetParameters, f"{node}/set_parameters", parameters=[message]).results[0]


def test_initial_poses_in_any_frame_and_a_latched_amcl_pose(ros, anchors):
    robot = Robot(ros, anchors, amcl_pose=True)
    robot.offer_odometry()
    robot.fix(link("map", "dock", (10, 5, 1.5)), link("base_link", "nose", (0.5, 0, 0)))
    robot.sends, robot.other_links = {"odom"}, [("dock", "lift", (2, 0, 0.5))]
    robot.drive(1, patience=0.05)
    given = matrix(1.0, 0.5, 0.2)
    for frame, place in (
        ("/lift", lambda _: matrix(10, 5, 1.5) @ matrix(2, 0, 0.5)),
        ("nose", lambda tick: tick.pose @ matrix(0.5, 0, 0)),
        ("odom", lambda tick: tick.link.pose),
    ):
        tick = robot.drive(0.2, 0, 0, patience=0.2)[0]
        robot.tell(given, frame)
        assert off(robot.drive(0.2, 0, 0)[0].pose, place(tick) @ given) < 0.05

    tick = robot.drive(0.2, 0, 0)[0]
    robot.tell(given, "moon", is_valid=False)
    ros.until(lambda: "TF does not connect moon to map" in robot.node.output)
    late = ros.listen(PoseWithCovarianceStamped, "amcl_pose", LATEST)
    ros.until(lambda: late)
    pose = late[0].pose.pose
    assert off(from_fields(pose.position, pose.orientation), tick.pose) < 1e-6


def test_the_pose_survives_a_restart_but_is_not_trusted(ros, anchors, tmp_path):
    ros.env["HOME"], kept = str(tmp_path), tmp_path / "pose.yaml"
    kept.write_text("x: [")
    robot = Robot(ros, "'~/anchors.csv'", pose_file="'~/pose.yaml'", learned_site="'~/new.npz'")
    assert "not restoring the pose" in robot.node.output
    robot.offer_odometry()
    robot.drive(0.4)
    robot.tell()
    robot.drive(4)
    ros.until(lambda: "yaw_std" in kept.read_text())  # in case the power is cut
    last = robot.drive(1)[-1]
    assert robot.node.stop() == 0
    saved = yaml.safe_load(kept.read_text())
    assert off(matrix(saved["x"], saved["y"], saved["yaw"]), last.pose) < 0.15

    robot.start()
    robot.sends = {"odom"}
    ticks = robot.drive(2, 0, 0)
    assert ticks[-1].error < 0.5 and {tick.status for tick in ticks} == {"locating"}
    robot.truth, robot.sends = matrix(3.0, 8.0, -1.5), {"odom", "ranges"}  # it had been carried
    ticks = robot.drive(14, speed=0.4)
    assert ticks[-1].status == "tracking"
    assert max(tick.error for tick in ticks if tick.status == "tracking") < 1.0

    assert set_site(ros, "tracker_node", "~/anchors.csv").successful
    assert robot.drive(0.2)[0].status == "locating" and robot.drive(6)[-1].status == "tracking"
    assert "nothing to learn" in ros.call(Trigger, "tracker_node/save_site").message

    (tmp_path / "strange.csv").write_text(ANCHORS_TABLE.upper().replace("ID,X,Y", "id,x,y"))
    assert set_site(ros, "tracker_node", "~/strange.csv").successful
    assert "tracking" not in {tick.status for tick in robot.drive(5)}
    assert re.search(r"most of ranges is dropped \(unknown source\).* site", robot.node.output)


def test_the_map_and_the_site_may_change_while_it_runs(ros, anchors, tmp_path):
    node = "cooperative_node"
    maps = ros.node.create_publisher(OccupancyGrid, "map", LATEST)
    maps.publish(room(yaw=0.02))
    robot = Robot(ros, anchors, node, use_map_topic=True, member="r1")
    ros.until(lambda: "origin has a yaw of 0.020 rad" in robot.node.output)
    robot.offer_odometry()
    robot.drive(0.4)
    robot.tell()
    robot.drive(2, turn=0)
    maps.publish(room(wall_at=11.0))
    ros.until(lambda: robot.node.output.count("took the walls") == 2)
    ticks = robot.drive(1, turn=0)
    assert max(t.error for t in ticks) < 0.5 and {t.status for t in ticks} == {"tracking"}

    refusal = set_site(ros, node, tmp_path / "missing.npz")
    assert not refusal.successful and "missing.npz: No such file" in refusal.reason
    assert robot.drive(0.4, 0, 0)[-1].status == "tracking"

    # The same anchors, in a site whose y is 2 m more.
    header, *rows = (row.split(",") for row in ANCHORS_TABLE.split())
    moved = [header, *([name, x, str(float(y) + 2)] for name, x, y in rows)]
    (tmp_path / "other.csv").write_text("".join(",".join(row) + "\n" for row in moved))
    assert set_site(ros, node, tmp_path / "other.csv").successful
    ticks = robot.drive(12, speed=0.4, turn=1.0)
    shifted = [(t.status, off(matrix(0, 2, 0) @ t.truth, t.pose)) for t in ticks]
    assert shifted[-1][1] < 0.8 and all(e < 1.2 for status, e in shifted if status == "tracking")

    robot.sends, robot.truth = {"odom"}, matrix(9.0, 5.0, 0.0)
    robot.tell()
    assert robot.drive(5, turn=0)[-1].pose[0, 2] < 11.5  # the wheels say 12, behind the wall
