"""The companion over real DDS. The test plays AMCL and the map server."""

import math

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from geometry_msgs.msg import PoseWithCovarianceStamped
from nav2_msgs.srv import LoadMap
from std_srvs.srv import Trigger

from rss_localization.io import load_site
from rss_localization.io.tables.sites import read_survey
from rss_localization.nodes.inputs.static_frames import LATEST
from rss_localization.nodes.launching.companion import companion_arguments, plan_companion
from support.launching import planned
from support.messages import initial_pose
from support.robot import Robot, from_fields, matrix, off, xy_yaw


class Beside:
    """A robot with the companion, and a localizer whose error the test chooses."""

    def __init__(self, ros, site, **parameters):
        self.robot = Robot(ros, site, "companion_node", patience=2, frequency=30, **parameters)
        self.robot.offer_odometry()
        self._amcl = ros.talk(PoseWithCovarianceStamped, "amcl_pose", LATEST)
        self._ros, self.told = ros, ros.listen(PoseWithCovarianceStamped, "initialpose")
        ros.until(lambda: ros.node.count_publishers("initialpose") == 2)

    def drive(self, duration, error):
        for _ in range(2 * duration):
            x, y, yaw = xy_yaw(self.robot.truth)
            self._amcl.publish(initial_pose(x, y + error, yaw))
            self.robot.drive(0.4)

    def until_seeded(self, step):
        count = len(self.told) + 1
        self._ros.until(lambda: len(self.told) == count, step)
        seed = self.told[-1].pose
        return from_fields(seed.pose.position, seed.pose.orientation), seed.covariance

    def wait_for(self, level, text):
        def has_come():
            entries = (entry for array in self.robot.diagnostics for entry in array.status)
            own = [e for e in entries if e.name == "companion_node: other localizer"]
            return own and own[-1].level == level and text in own[-1].message

        self.robot.diagnostics.clear()
        self._ros.until(has_come)


def test_it_seeds_a_parked_robot_and_a_lost_one_but_leaves_an_operators_pose(ros, anchors):
    beside = Beside(ros, anchors, hold_off=0)
    robot = beside.robot
    seed, covariance = beside.until_seeded(lambda: robot.drive(0.2, 0, 0))
    assert math.dist(seed[:2, 2], robot.truth[:2, 2]) < 0.5 and covariance[35] > 9
    assert beside.told[0].header.frame_id == "map"

    beside.drive(12, 0.0)
    beside.wait_for(DiagnosticStatus.OK, "agrees")
    assert len(beside.told) == 1
    seed, covariance = beside.until_seeded(lambda: beside.drive(1, 5.0))
    assert off(seed, robot.truth) < 1 and covariance[35] < 0.1

    robot.tell(matrix(0, 5, 0) @ robot.truth, is_valid=False)
    ros.until(lambda: "an operator" in robot.node.output)
    beside.drive(6, 5.0)
    beside.wait_for(DiagnosticStatus.ERROR, "operator")
    assert (
        robot.node.output.count("seed: x") == 2 and robot.node.output.count("an operator has") == 1
    )
    assert robot.drive(0.2)[0].error < 0.5  # none of those poses was evidence
    taken = dict(ros.node.get_publisher_names_and_types_by_node("companion_node", "/"))
    assert not taken.keys() & {"/tf", "/pose", "/amcl_pose", "/particle_cloud"}


def test_in_the_mode_warn_only_the_service_seeds(ros, anchors):
    beside = Beside(ros, anchors, mode="warn")
    assert "no pose" in ros.call(Trigger, "companion_node/seed").message
    beside.drive(10, 9.0)
    beside.wait_for(DiagnosticStatus.ERROR, "is lost")
    assert not beside.told and "amcl_pose is lost" in beside.robot.node.output
    assert ros.call(Trigger, "companion_node/seed").success
    ros.until(lambda: beside.told)


def test_a_floors_map_has_loaded_before_the_seed(ros, lift):
    asked, seeds = [], ros.listen(PoseWithCovarianceStamped, "initialpose")

    def load(request, response):
        asked.append((request.map_url, len(seeds)))
        response.result = 255 if len(asked) == 1 else 0  # as nav2's does before it is active
        return response

    ros.node.create_service(LoadMap, "map_server/load_map", load)
    own = {"site": lift / "site.npz", "maps": "/maps/{floor}.yaml", "particles": 300}
    node = ros.start("companion_node", use_sim_time=True, **own)
    ros.start("simulator_node", scenario="lift", speed=4, wait_for="companion_node")
    ros.until(lambda: seeds, patience=120)
    assert [count for _, count in asked[:2]] == [0, 0] and asked[0][0] == "/maps/1.yaml"
    assert "cannot load /maps/1.yaml" in node.output


def test_with_no_site_it_makes_one_and_says_so(ros, tmp_path):
    (scenario := tmp_path / "round.yaml").write_text(
        "{duration: 100, imu: {rate: 0}, odometry: {rate: 0}, radio: {rate: 2},"
        " anchors: {a: [0, 0, 2], b: [16, 0, 2], c: [16, 12, 2], d: [0, 12, 2]},"
        " robots: {amr: {route: [[3, 3], [13, 3], [13, 9], [3, 9]], speed: 1, pause: 0}}}"
    )
    survey, site = tmp_path / "survey.csv", tmp_path / "site.npz"
    files = {"output": survey, "learned_site": site}
    node = ros.start("companion_node", use_sim_time=True, pose_topic="truth", **files)
    said = ros.listen(DiagnosticArray, "/diagnostics")
    ros.until(lambda: said)
    assert said[0].status[0].level == DiagnosticStatus.WARN
    ros.start("simulator_node", scenario=scenario, speed=30, wait_for="companion_node")
    ros.until(lambda: said[-1].status[0].level == DiagnosticStatus.OK, patience=120)
    assert "good enough to use" in node.output and "unknown parameter" not in node.output
    assert set(load_site(site).ids) == set("abcd") == set(read_survey(survey).sources)
    assert not ros.node.count_publishers("initialpose")


def test_the_launch_file_follows_nav2s_namespace():
    (node,) = planned(plan_companion, companion_arguments(), site="a.npz", namespace="r1", height=1)
    assert node.parameters == {"site": "a.npz", "height": 1.0} and node.namespace == "r1"
    assert node.remappings["/tf"] == "tf"
