"""What an active pose node does over and over: feed the estimator, and publish what it says."""

import math
import time
from collections.abc import Callable
from dataclasses import replace

from rclpy.node import Node

from rss_localization.measurements import KnownPose
from rss_localization.nodes.inputs.fix_inputs import FixInputs
from rss_localization.nodes.inputs.floor_inputs import FloorInputs
from rss_localization.nodes.inputs.initial_poses import InitialPoses, InitialPoseTopic
from rss_localization.nodes.inputs.present import last_moved_at, present_estimate
from rss_localization.nodes.inputs.sensor_inputs import SensorInputs
from rss_localization.nodes.inputs.stamp_filter import AHEAD
from rss_localization.nodes.outputs.floor import FloorOutput
from rss_localization.nodes.outputs.health import HealthOutputs
from rss_localization.nodes.outputs.poses import PoseOutputs
from rss_localization.nodes.outputs.transform import TransformOutput
from rss_localization.nodes.runtime.estimator import Estimator
from rss_localization.nodes.runtime.load import Load
from rss_localization.nodes.runtime.notices import Notices
from rss_localization.nodes.settings.estimators import PoseNodeSettings
from rss_localization.tracking import Estimate, Status

CLOUD_SIZE = 200
SMALLEST_STAMP_STEP = 1e-5  # s
LEAST_STD = 0.05  # m and rad, of a pose that is handed on


def configured_pose(settings: PoseNodeSettings) -> KnownPose | None:
    """The pose of AMCL's parameters, if it is to be used."""
    pose = KnownPose(0.0, settings.initial_x, settings.initial_y, settings.initial_yaw)
    return pose if settings.set_initial_pose else None


class PoseLoop:
    """Publishes after each scan, and at the node's frequency. Call `report` once a real second."""

    def __init__(
        self,
        node: Node,
        estimator: Estimator,
        settings: PoseNodeSettings,
        notices: Notices,
        on_floor: Callable[[Estimate], None],
        told: InitialPoseTopic,
        topic_prefix: str,
    ) -> None:
        self._node, self._logger = node, node.get_logger()
        self._settings, self._notices = settings, notices
        self.inputs = inputs = SensorInputs(
            node,
            estimator,
            settings,
            notices,
            on_scan=self._on_scan,
            on_first=self._on_first,
            on_restart=self._on_restart,
        )
        inputs.watch_positions()
        self.initial_poses = InitialPoses(told, inputs, settings, self._on_placed)
        self._fixes = FixInputs(node, inputs, settings)
        self._poses, self._health = (
            PoseOutputs(node, settings, topic_prefix),
            HealthOutputs(node, inputs, notices),
        )
        self._tf = TransformOutput(node, settings, inputs, notices) if settings.publish_tf else None
        self._load, self._published = Load(), -math.inf
        self.estimate: Estimate | None = None
        self._on_floor = on_floor
        self._floors: tuple[FloorInputs, FloorOutput] | None = None
        self._connect_floors()
        self._apply_effort()
        self._timer = node.create_timer(1 / settings.frequency, self.publish)

    def publish(self) -> float:
        """Publish the pose, unless its time has not moved on. Returns that time as a stamp."""
        self.initial_poses.take()  # one from before the node was active
        inputs, intake = self.inputs, self.inputs.intake
        began, clock_began = time.monotonic(), intake.clock.now()
        t = inputs.time_of(stamp := inputs.catch_up())
        if self.initial_poses.is_waiting and t > 0:
            self.initial_poses.place(t)
        self._fixes.catch_up(stamp)
        if self._floors:
            self._floors[0].catch_up(stamp)
        before = self.estimate.status if self.estimate else None
        self.estimate = estimate = self._judged(present_estimate(inputs, t))
        if self._floors and estimate and inputs.estimator.knows_floor:
            self._floors[1].publish(estimate)
        self._health.update(estimate.status if estimate else None)
        if estimate and (at := stamp + (estimate.t - t)) >= self._published + SMALLEST_STAMP_STEP:
            self._published = at
            if self._tf:
                self._tf.publish(estimate, at)
            if self._load.may_publish(at, is_news=estimate.status != before):
                self._poses.publish_pose(estimate, at)
        if self._load.note_cycle(began, time.monotonic(), intake.clock.now() - clock_began):
            self._apply_effort()
        return stamp

    def report(self, diagnose: Callable[[], dict[str, object]]) -> None:
        """Publish all that is slow."""
        self.publish()
        if self._tf:
            self._tf.look_for_rival()
        self._fixes.give_way()
        self._health.report(self.estimate, diagnose() | {"effort": f"{self._load.effort:.2f}"})
        if self.estimate and self._poses.wants_cloud:
            self._poses.publish_cloud(self.inputs.estimator.sample_poses(CLOUD_SIZE))

    def last_pose(self) -> KnownPose | None:
        """The last estimate, unless it is lost or only the guess that the node was given."""
        estimate = self.estimate if self.inputs.has_measured else None
        return _as_known(estimate) if estimate and estimate.status != Status.LOST else None

    def reset(self) -> None:
        """Search the whole site again."""
        self.inputs.estimator.reset()
        self.initial_poses.keep(None)
        self.estimate = None
        self._health.update(None)

    def hand_over(self, estimator: Estimator, *, same_radios: bool) -> None:
        """Go on with another estimator. Other radios have to confirm the pose first."""
        inputs = self.inputs
        t = inputs.time_of(inputs.catch_up())
        estimate = inputs.estimator.estimate(t)
        if estimate and estimate.status != Status.LOST and inputs.has_measured:
            trusted = same_radios and estimate.status == Status.TRACKING
            self.initial_poses.keep(_as_known(estimate), trusted=trusted)
        t = last_moved_at(inputs, t)
        inputs.feed(estimator)
        if not same_radios:
            inputs.watch_positions()
        self._connect_floors()
        self._apply_effort()
        if t > 0:
            self.initial_poses.place(t)
        self.publish()

    def _connect_floors(self) -> None:
        if self.inputs.estimator.building and not self._floors:
            node = self._node
            self._floors = FloorInputs(node, self.inputs), FloorOutput(node, self._on_floor)

    def _judged(self, estimate: Estimate | None) -> Estimate | None:
        intake = self.inputs.intake
        has_stalled = intake.stamps.has_stalled(intake.now)
        self._notices.set("stall", "the sensors have stopped" if has_stalled else "")
        is_trusted = estimate is not None and estimate.status == Status.TRACKING
        positions = self.inputs.positions
        doubt = positions.doubt(is_urgent=is_trusted) if positions else ""
        self._notices.set("positions", doubt)
        if estimate and is_trusted and (has_stalled or doubt):
            return replace(estimate, status=Status.UNRELIABLE)
        return estimate

    def _apply_effort(self) -> None:
        was_short, effort = self.inputs.intake.effort < 1, self._load.effort
        self.inputs.intake.effort = effort
        self.inputs.estimator.limit_effort(effort)
        problem = f"short of CPU: shedding work, with {effort:.0%} of the particles and updates"
        self._notices.set("load", problem if effort < 1 else "")
        if was_short and effort == 1:
            self._logger.info("there is enough CPU again")

    def _on_scan(self) -> None:
        self.publish()
        self._timer.reset()  # that pose stands for the timer's next

    def _on_placed(self, pose: KnownPose) -> None:
        self._logger.info(f"initial pose: x {pose.x:.2f}, y {pose.y:.2f}, yaw {pose.yaw:.2f}")
        if self._tf:
            self._tf.corrections.skip()
        self.publish()

    def _on_first(self, t: float) -> None:
        estimator = self.inputs.estimator
        # It may have a pose from another clock than the sensors', or from before a deactivation.
        slack = AHEAD if self.initial_poses.placed_at else AHEAD + estimator.settings.history
        if (estimate := estimator.estimate()) and estimate.t > t + slack:
            self._start_afresh()
        self.initial_poses.before_first_measurement(t)

    def _on_restart(self) -> None:
        for timer in self._node.timers:  # on the system's clock, they would wait out the jump
            timer.reset()
        # A bag player's clock runs through its delay, and then jumps back to the start.
        if self.inputs.has_measured:
            self._logger.warning("the clock has jumped back: starting afresh")
            intake = self.inputs.intake
            is_only_clock = not intake.clock.is_simulated and intake.stamps.on_node_clock
            guess = self.last_pose() if is_only_clock else configured_pose(self._settings)
            self.initial_poses.keep(guess)
        self._start_afresh()

    def _start_afresh(self) -> None:
        self.inputs.estimator.reset()
        self.inputs.forget()
        self.inputs.watch_positions()
        self.initial_poses.placed_at, self.estimate, self._published = None, None, -math.inf
        if self._tf:
            self._tf.corrections.skip()


def _as_known(estimate: Estimate) -> KnownPose:
    x, y, yaw = (max(math.sqrt(v), LEAST_STD) for v in estimate.covariance.diagonal().tolist())
    return KnownPose(estimate.t, estimate.x, estimate.y, estimate.yaw, max(x, y), yaw)
