"""The life cycle that the localizing nodes share."""

import math
from abc import ABC, abstractmethod
from typing import Any

from rclpy.clock import Clock, ClockType
from rclpy.lifecycle import LifecycleNode, TransitionCallbackReturn
from std_srvs.srv import Empty

from rss_localization.errors import InputError
from rss_localization.io.formats.site_file import load_site
from rss_localization.nodes.inputs.sensor_inputs import SensorInputs
from rss_localization.nodes.outputs.health import HealthOutputs
from rss_localization.nodes.outputs.poses import PoseOutputs
from rss_localization.nodes.outputs.site import SiteOutputs
from rss_localization.nodes.runtime.estimator import Estimator
from rss_localization.nodes.runtime.parameters import read_parameters, warn_of_unknown_parameters
from rss_localization.nodes.settings.estimators import PoseNodeSettings
from rss_localization.site.site import Site

CLOUD_SIZE = 200
SMALLEST_STAMP_STEP = 1e-5  # s


class PoseNode(LifecycleNode, ABC):
    """Configuring loads the site. Activating connects the topics, and deactivating removes them."""

    def __init__(self, name: str, kind: type[PoseNodeSettings] = PoseNodeSettings) -> None:
        super().__init__(name)
        self.settings = read_parameters(self, kind)
        if not self.settings.site:
            raise InputError("parameter site is not set: give a site file or an anchors table")
        self._estimator: Estimator | None = None
        self._failure: InputError | None = None
        self._permanent: list[Any] | None = None  # the entities that outlive a deactivation

    @abstractmethod
    def create_estimator(self, site: Site) -> Estimator:
        """The estimator for a site."""

    def connect(self) -> None:
        """Create a subclass's own topics and timers."""

    def diagnose(self) -> dict[str, object]:
        """A subclass's own diagnostic values."""
        return {}

    def start(self) -> "PoseNode":
        """Go to the active state, unless a lifecycle manager is to do that."""
        warn_of_unknown_parameters(self)
        if self.settings.autostart:
            self.trigger_configure()
            if self._failure:
                raise self._failure
            self.trigger_activate()
        return self

    def on_configure(self, state: Any) -> TransitionCallbackReturn:
        """Load the site."""
        try:
            self._estimator = self.create_estimator(load_site(self.settings.site))
        except InputError as error:
            self._failure = error
            if not self.settings.autostart:
                self.get_logger().error(str(error))
            return TransitionCallbackReturn.FAILURE
        return TransitionCallbackReturn.SUCCESS

    def on_activate(self, state: Any) -> TransitionCallbackReturn:
        """Connect."""
        assert self._estimator is not None
        self._permanent = [*self.subscriptions, *self.publishers, *self.timers, *self.services]
        self._published = -math.inf
        self.inputs = SensorInputs(
            self, self._estimator, self.settings, self.publish, self._restart
        )
        self._poses = PoseOutputs(self, self.settings)
        self._health = HealthOutputs(self, self._estimator, self.inputs)
        self._site_outputs = SiteOutputs(self, self._estimator.site, self.settings.map_frame)
        self.create_service(Empty, "~/reset", self._on_reset)
        self.create_timer(1 / self.settings.frequency, self.publish)
        # On real time, so that it speaks even while a simulated clock is missing.
        self.create_timer(1.0, self._report, clock=Clock(clock_type=ClockType.STEADY_TIME))
        self.connect()
        return TransitionCallbackReturn.SUCCESS

    def on_deactivate(self, state: Any) -> TransitionCallbackReturn:
        """Disconnect. The belief is kept."""
        for entities, destroy in (
            (self.timers, self.destroy_timer),
            (self.subscriptions, self.destroy_subscription),
            (self.publishers, self.destroy_publisher),
            (self.services, self.destroy_service),
        ):
            for entity in list(entities):
                if self._permanent is not None and entity not in self._permanent:
                    destroy(entity)
        return TransitionCallbackReturn.SUCCESS

    def on_cleanup(self, state: Any) -> TransitionCallbackReturn:
        """Forget the site and the belief."""
        self._estimator = None
        return TransitionCallbackReturn.SUCCESS

    def on_shutdown(self, state: Any) -> TransitionCallbackReturn:
        """Disconnect for good."""
        return self.on_deactivate(state)

    def publish(self) -> None:
        """Publish the pose, unless its time has not moved on."""
        assert self._estimator is not None
        t = self.inputs.catch_up()
        estimate = self._estimator.estimate(t)
        self._health.update(estimate.status if estimate else None)
        if estimate is None or estimate.t < self._published + SMALLEST_STAMP_STEP:
            return
        self._published = estimate.t
        self._poses.publish_pose(estimate)
        # While odometry is on its way, map to base would give the base frame two parents.
        if self.inputs.odometry or not self._odometry_is_coming():
            self._poses.publish_transform(estimate, self.inputs.odometry)

    def _odometry_is_coming(self) -> bool:
        return bool(self.count_publishers(self.inputs.subscriptions["odom"].topic_name))

    def _report(self) -> None:
        assert self._estimator is not None
        self.inputs.catch_up()
        self._site_outputs.serve()
        self._health.report(self.diagnose())
        if self._published > -math.inf:
            if self.settings.publish_tf and not self.inputs.odometry and self._odometry_is_coming():
                self.inputs.warn_once("waiting for a message on odom before publishing TF")
            if self._poses.wants_cloud:
                self._poses.publish_cloud(self._estimator.sample_poses(CLOUD_SIZE))

    def _restart(self) -> None:
        assert self._estimator is not None
        self.get_logger().warning("the clock has jumped back: starting afresh")
        self._estimator.reset()
        self._published, self.inputs.odometry = -math.inf, None

    def _on_reset(self, request: Empty.Request, response: Empty.Response) -> Empty.Response:
        assert self._estimator is not None
        self._estimator.reset()
        self._health.update(None)
        return response
