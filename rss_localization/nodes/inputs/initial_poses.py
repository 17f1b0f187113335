"""The poses that an estimator is told: on `initialpose`, as parameters, or from before."""

from collections.abc import Callable

import numpy as np
from geometry_msgs.msg import PoseWithCovarianceStamped
from rclpy.node import Node
from transforms3d.euler import euler2mat

from rss_localization.arrays import Floats
from rss_localization.errors import InputError
from rss_localization.measurements import KnownPose
from rss_localization.models.geometry import PlanarPose, compose, invert
from rss_localization.nodes.inputs.inbox import sensor_qos
from rss_localization.nodes.inputs.present import present_estimate
from rss_localization.nodes.inputs.sensor_inputs import SensorInputs
from rss_localization.nodes.settings.estimators import PoseNodeSettings

QUEUE = 10
JUST_BEFORE = 1e-3  # s


class InitialPoseTopic:
    """It lasts as long as the node, since nav2 sends a pose once, whether or not that is active."""

    def __init__(self, node: Node) -> None:
        self.listener: Callable[[], object] | None = None
        self.diverted_to: Callable[[PoseWithCovarianceStamped], None] | None = None
        self.message: PoseWithCovarianceStamped | None = None  # the newest, until it is taken
        self.subscription = node.create_subscription(
            PoseWithCovarianceStamped, "initialpose", self._on_message, sensor_qos(QUEUE)
        )

    def _on_message(self, message: PoseWithCovarianceStamped) -> None:
        if self.diverted_to:
            self.diverted_to(message)
            return
        self.message = message
        if self.listener:
            self.listener()


class InitialPoses:
    """A pose is kept until the first measurement, for the sensors may have another clock.

    `on_placed` is called when a pose has come on the topic.
    """

    def __init__(
        self,
        topic: InitialPoseTopic,
        inputs: SensorInputs,
        settings: PoseNodeSettings,
        on_placed: Callable[[KnownPose], None],
    ) -> None:
        self.placed_at: float | None = None  # of the pose that is kept
        self._inputs, self._settings, self._on_placed = inputs, settings, on_placed
        self._kept: KnownPose | None = None
        self._is_trusted = False
        self._topic, topic.listener = topic, self.take
        inputs.subscriptions["initialpose"] = topic.subscription

    @property
    def is_waiting(self) -> bool:
        """Whether a pose is kept that the estimator does not have."""
        return self._kept is not None and self.placed_at is None

    def keep(self, pose: KnownPose | None, *, trusted: bool = False) -> None:
        """The readings have to confirm one that is not `trusted`. Its time is not read."""
        self._kept, self._is_trusted, self.placed_at = pose, trusted, None

    def place(self, t: float) -> None:
        """Give the estimator the pose that is kept."""
        if self._kept:
            estimator, pose = self._inputs.estimator, self._kept._replace(t=t)
            (estimator.add if self._is_trusted else estimator.suggest)(pose)
            self.placed_at = t
        if self._inputs.has_measured:
            self.keep(None)

    def before_first_measurement(self, t: float) -> None:
        """A guess starts from here, and not from when the node started."""
        if self.is_waiting or not self._is_trusted:
            self.place(max(t - JUST_BEFORE, self.placed_at or 0.0))
        self.keep(None)

    def take(self) -> None:
        """Use a pose that has come on the topic. RViz has its own clock, so it means "now"."""
        inputs, message, self._topic.message = self._inputs, self._topic.message, None
        if message is None:
            return
        inputs.intake.received["initialpose"] += 1
        t = inputs.time_of(inputs.catch_up())
        try:
            frame = self._frame_in_map(message.header.frame_id.lstrip("/"), t)
            self.keep(pose := inputs.messages.initial_pose(message, t, frame), trusted=True)
            if t > 0:  # or simulated time has not begun
                self.place(t)
        except InputError as error:
            inputs.note_bad("initialpose", error)
        else:
            self._on_placed(pose)

    def _frame_in_map(self, frame: str, t: float) -> Floats | None:
        """Through the others' links if it can, and else through the node's own estimate."""
        settings, tree, odometry = self._settings, self._inputs.tf.tree, self._inputs.odometry
        if frame in ("", settings.map_frame):
            return None
        if (pose := tree.pose_of(frame, settings.map_frame)) is not None:
            return pose
        if estimate := present_estimate(self._inputs, t):
            base = estimate.x, estimate.y, estimate.yaw
            if odometry.is_fresh(t) and frame == settings.odom_frame:
                return _matrix(compose(base, invert(self._inputs.pose_on_tf(t))))
            if (pose := tree.pose_of(frame, settings.base_frame)) is not None:
                return _matrix(base) @ pose
        raise InputError(f"TF does not connect {frame[:100]} to {settings.map_frame}")


def _matrix(pose: PlanarPose) -> Floats:
    matrix = np.eye(4)
    matrix[:3, :3], matrix[:2, 3] = euler2mat(0, 0, pose[2]), pose[:2]
    return matrix
