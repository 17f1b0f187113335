"""Seeds and watches another localizer, such as AMCL. See docs/amcl.md."""

from collections import deque
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from geometry_msgs.msg import PoseWithCovarianceStamped
from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from std_srvs.srv import Trigger

from rss_localization.companion.watchdog import Verdict, Watchdog, WatchdogSettings, as_seed
from rss_localization.errors import InputError
from rss_localization.io.messages.fields import PLANAR, planar
from rss_localization.nodes.inputs.inbox import sensor_qos
from rss_localization.nodes.inputs.site_source import declare_site
from rss_localization.nodes.inputs.static_frames import LATEST
from rss_localization.nodes.outputs.floor_maps import FloorMaps
from rss_localization.nodes.outputs.health import diagnostics
from rss_localization.nodes.outputs.site_maker import SiteMaker
from rss_localization.nodes.runtime.conversions import fill_pose, node_time, to_stamp
from rss_localization.nodes.runtime.parameters import read_parameters
from rss_localization.nodes.runtime.pose_node_base import PoseNode
from rss_localization.nodes.runtime.runner import run_node
from rss_localization.nodes.settings.estimators import CompanionSettings, SiteMakerSettings
from rss_localization.nodes.survey_node import SurveyNode
from rss_localization.site.building import Building, Floor
from rss_localization.site.site import Site
from rss_localization.site.survey import Survey
from rss_localization.tracking import Estimate, Status, Tracker, TrackerSettings

NAME, QUEUE = "companion_node", 10
CHECK_EVERY = 0.2  # s
LEVELS = {
    Verdict.AGREES: DiagnosticStatus.OK,
    Verdict.LOST: DiagnosticStatus.ERROR,
    Verdict.OVERRULED: DiagnosticStatus.ERROR,
}


class CompanionNode(PoseNode):
    """A `Tracker` that is told no pose, and a `Watchdog` over it."""

    topic_prefix = "rss/"  # slam_toolbox has a `pose`, and AMCL a `particle_cloud`

    def __init__(self) -> None:
        super().__init__(NAME, CompanionSettings)
        self._own = read_parameters(self, CompanionSettings)
        self._tracker_settings = read_parameters(self, TrackerSettings)
        self._watchdog = Watchdog(read_parameters(self, WatchdogSettings))
        self._sent: deque[Any] = deque(maxlen=QUEUE)
        self._seeds = 0
        self.divert_initial_poses(self._on_initial_pose)
        if self.resolve_topic_name("fix") == self.resolve_topic_name(self._own.pose_topic):
            raise InputError("fix is the pose_topic, and a pose cannot be evidence for itself")

    def create_estimator(self, site: Site | Building) -> Tracker:
        """A tracker with the node's parameters."""
        return Tracker(site, self._tracker_settings)

    def connect(self) -> None:
        """AMCL latches its pose and slam_toolbox does not, and no one subscription gets both."""
        own = self._own
        for qos in (LATEST, sensor_qos(QUEUE)):
            self.create_subscription(PoseWithCovarianceStamped, own.pose_topic, self._on_pose, qos)
        self._seed_topic = self.create_publisher(PoseWithCovarianceStamped, "initialpose", QUEUE)
        self._diagnostics_topic = self.create_publisher(DiagnosticArray, "/diagnostics", QUEUE)
        self._maps = None
        if own.maps and own.mode == "seed":
            self._maps = FloorMaps(self, own.maps, self.notices, self._watchdog.note_new_map)
        self.create_service(Trigger, "~/seed", self._on_request)
        self.create_timer(CHECK_EVERY, self._check)
        # The node's own clock stands still if /clock never comes.
        self.create_timer(1.0, self._check, clock=Clock(clock_type=ClockType.STEADY_TIME))

    def diagnose(self) -> dict[str, object]:
        """The verdict is an entry of its own, so that a dashboard can show it alone."""
        verdict, distance = self._watchdog.verdict, self._watchdog.distance
        values = {"mode": self._own.mode, "distance (m)": f"{distance:.2f}", "seeds": self._seeds}
        level = LEVELS.get(verdict, DiagnosticStatus.WARN)
        self._diagnostics_topic.publish(
            diagnostics(self, "other localizer", level, verdict.value, values, node_time(self))
        )
        return {}

    def _on_pose(self, message: PoseWithCovarianceStamped) -> None:
        def note() -> None:
            frame, own = message.header.frame_id.lstrip("/"), self._own
            try:
                if frame not in ("", own.map_frame):
                    raise InputError(f"it is in {frame[:100]}, but map_frame is {own.map_frame}")
                self._watchdog.note_pose(*planar(message.pose.pose)[:2])
            except InputError as error:
                raise InputError(f"ignoring the pose on {own.pose_topic}: {error}") from error

        self.notices.attempt("other pose", note)

    def _on_initial_pose(self, message: PoseWithCovarianceStamped) -> None:
        """Humble's rclpy does not say who sent a message, so a seed is known by its content."""
        if message.pose.pose not in self._sent:
            self.get_logger().info("an operator has set the pose: no seed until the radio agrees")
            self._watchdog.note_operator()

    def _check(self) -> None:
        estimate, stamp = self._present()
        seed = self._watchdog.check(estimate, knows_floor=self._knows_floor())
        is_lost = LEVELS.get(verdict := self._watchdog.verdict) == DiagnosticStatus.ERROR
        problem = f"the localizer on {self._own.pose_topic} {verdict.value}"
        self.notices.set("localizer", problem if is_lost else "")
        obstacle = self._obstacle(estimate) if estimate else ""
        self.notices.set("seed", f"cannot seed: {obstacle}" if seed and obstacle else "")
        if seed and self._own.mode == "warn":
            self._watchdog.note_warning()
        elif seed and not obstacle:
            self._send(seed, stamp)

    def _on_request(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        estimate, stamp = self._present()
        if estimate is None or estimate.status == Status.LOST:
            response.message = "the radio has no pose"
        elif obstacle := self._obstacle(estimate):
            response.message = obstacle
        else:
            response.success, response.message = True, self._send(as_seed(estimate), stamp)
        return response

    def _present(self) -> tuple[Estimate | None, float]:
        assert self.loop is not None
        stamp = self.loop.publish()
        return self.loop.estimate, stamp

    def _knows_floor(self) -> bool:
        assert self.estimator is not None
        return not self.estimator.building or self.estimator.knows_floor

    def _obstacle(self, estimate: Estimate) -> str:
        """Why a seed would be in vain now. It asks for the floor's map, if that is why."""
        if not self._knows_floor():
            return "the floor is in doubt"
        floor = Floor(estimate.floor or "", estimate.building or "").label
        if floor and self._maps and not self._maps.ensure(floor):
            return f"the map of floor {floor} is not loaded yet"
        if self._seed_topic.get_subscription_count() < 2:  # one is this node's
            return f"nothing listens on {self._seed_topic.topic_name}"
        return ""

    def _send(self, seed: Estimate, stamp: float) -> str:
        message = PoseWithCovarianceStamped()
        message.header.stamp, message.header.frame_id = to_stamp(stamp), self._own.map_frame
        self._sent.append(fill_pose(message.pose.pose, seed.x, seed.y, seed.yaw))
        message.pose.covariance[PLANAR] = seed.covariance.ravel()
        self._seed_topic.publish(message)
        self._watchdog.note_seed()
        self._seeds += 1
        self.get_logger().info(text := f"seed: x {seed.x:.2f}, y {seed.y:.2f}, yaw {seed.yaw:.2f}")
        return text


class SurveyingCompanionNode(SurveyNode):
    """The companion of a robot that has no site yet. It gives no seed."""

    def __init__(self) -> None:
        super().__init__(
            NAME, (CompanionSettings, TrackerSettings, WatchdogSettings, SiteMakerSettings)
        )
        if self._log.floor:
            raise InputError("with several floors, make the site with survey_node and calibrate")
        limit = read_parameters(self, WatchdogSettings).max_seed_std
        self._maker = SiteMaker(self, self._log.path, limit)

    def note_surveyed(self, survey: Survey) -> None:
        """Follow the path."""
        self._maker.coverage.add(survey.positions)


def _create() -> Node:
    """Only a node can read the parameter that says which kind to be."""
    reader = Node(NAME, start_parameter_services=False, enable_rosout=False)
    declare_site(reader)
    has_site = bool(reader.get_parameter("site").value)
    reader.destroy_node()
    return CompanionNode().start() if has_site else SurveyingCompanionNode()


def main() -> None:
    """Run the node."""
    run_node(_create)
