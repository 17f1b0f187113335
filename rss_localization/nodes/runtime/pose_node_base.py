"""The life cycle that the localizing nodes share."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from pathlib import Path
from typing import Any

from rclpy.clock import Clock, ClockType
from rclpy.lifecycle import LifecycleNode, TransitionCallbackReturn
from std_srvs.srv import Empty

from rss_localization.errors import InputError
from rss_localization.nodes.inputs.initial_poses import InitialPoseTopic
from rss_localization.nodes.inputs.site_source import SiteSource, declare_site
from rss_localization.nodes.outputs.pose_file import PoseFile
from rss_localization.nodes.outputs.site import SiteOutputs
from rss_localization.nodes.runtime.estimator import Estimator
from rss_localization.nodes.runtime.notices import Notices
from rss_localization.nodes.runtime.parameters import (
    check_files,
    read_parameters,
    warn_of_unknown_parameters,
)
from rss_localization.nodes.runtime.pose_loop import PoseLoop, configured_pose
from rss_localization.nodes.runtime.runner import cause_of
from rss_localization.nodes.settings.estimators import PoseNodeSettings
from rss_localization.site.building import Building
from rss_localization.site.site import Site
from rss_localization.tracking import Estimate


class PoseNode(LifecycleNode, ABC):
    """Configuring loads the site. Activating connects the topics, and deactivating removes them."""

    loop: PoseLoop | None = None  # while it is active
    checks_own_files = True  # as it is configured
    topic_prefix = ""  # of `pose` and `particle_cloud`

    def __init__(self, name: str, kind: type[PoseNodeSettings] = PoseNodeSettings) -> None:
        super().__init__(name)
        declare_site(self)
        self.settings = read_parameters(self, kind)
        if not self.settings.site:
            raise InputError("parameter site is not set: give a site file or an anchors table")
        self.notices = Notices(self.get_logger().warning)
        self.estimator: Estimator | None = None
        self._sites = SiteSource(self, self.settings, self.notices, self.change_site)
        self._pose_file: PoseFile | None = None
        self._failure, self._is_starting = "", False
        self._told = InitialPoseTopic(self)
        self._permanent: list[Any] | None = None  # the entities that outlive a deactivation

    @abstractmethod
    def create_estimator(self, site: Site | Building) -> Estimator:
        """The estimator for a site."""

    def connect(self) -> None:
        """Create a subclass's own topics and timers."""

    def diagnose(self) -> dict[str, object]:
        """A subclass's own diagnostic values."""
        return {}

    def divert_initial_poses(self, take: Callable[[Any], None]) -> None:
        """Have the messages on `initialpose` go to `take`, and not to the estimator."""
        self._told.diverted_to = take

    def start(self) -> "PoseNode":
        """Go to the active state, unless a lifecycle manager is to do that."""
        warn_of_unknown_parameters(self)
        if self.settings.autostart:
            self._is_starting = True
            for trigger in (self.trigger_configure, self.trigger_activate):
                if trigger() != TransitionCallbackReturn.SUCCESS:
                    raise InputError(self._failure)
            self._is_starting = False
        return self

    def change_site(self, site: Site | Building, only_walls: bool) -> None:
        """Go on with an estimator for another site, from the same pose."""
        if self.estimator is not None:
            self.estimator = self.create_estimator(site)
        if self.estimator is not None and self.loop:
            self.loop.hand_over(self.estimator, same_radios=only_walls)
            self._site_outputs.show(self.estimator.site)

    def on_configure(self, state: Any) -> TransitionCallbackReturn:
        """Load the site, and the pose to start from."""
        return self._transit("configure", self._configure)

    def on_activate(self, state: Any) -> TransitionCallbackReturn:
        """Connect. If that fails, the node stays inactive, with none of its topics."""
        result = self._transit("activate", self._activate)
        if result != TransitionCallbackReturn.SUCCESS:
            self._transit("deactivate", self._deactivate)
        return result

    def on_deactivate(self, state: Any) -> TransitionCallbackReturn:
        """Disconnect. The belief is kept."""
        return self._transit("deactivate", self._deactivate)

    def on_cleanup(self, state: Any) -> TransitionCallbackReturn:
        """Forget the site and the belief."""
        self.estimator = None
        return TransitionCallbackReturn.SUCCESS

    def on_shutdown(self, state: Any) -> TransitionCallbackReturn:
        """Disconnect for good."""
        return self._transit("shut down", self._deactivate)

    def destroy_node(self) -> None:
        """Keep the last pose."""
        self._stop()
        super().destroy_node()

    def _transit(self, name: str, work: Callable[[], None]) -> TransitionCallbackReturn:
        try:
            work()
        except Exception as error:  # rclpy would swallow it
            self._failure = f"cannot {name}: {cause_of(error)}"
            if not self._is_starting:
                self.get_logger().error(self._failure)
            return TransitionCallbackReturn.FAILURE
        return TransitionCallbackReturn.SUCCESS

    def _configure(self) -> None:
        settings = self.settings
        check_files(self)
        if settings.pose_file:
            self._pose_file = PoseFile(Path(settings.pose_file), settings.map_frame, self.notices)
        self.estimator = self.create_estimator(self._sites.load())
        restored = self._pose_file.read() if self._pose_file else None
        self._guess = restored or configured_pose(settings)
        # rclpy's first log line is slow, so it should not come while readings wait.
        self.get_logger().info("configured")

    def _activate(self) -> None:
        assert self.estimator is not None
        self._permanent = [*self.subscriptions, *self.publishers, *self.timers, *self.services]
        self._permanent += self.clients
        self.loop = loop = PoseLoop(
            self,
            self.estimator,
            self.settings,
            self.notices,
            self._show_floor,
            self._told,
            self.topic_prefix,
        )
        if self.estimator.estimate() is None:
            loop.initial_poses.keep(self._guess)
        self._site_outputs = SiteOutputs(self, self.estimator.site, self.settings.map_frame)
        self._sites.connect()
        self.create_service(Empty, "~/reset", self._on_reset)
        # On real time, so that it speaks even while a simulated clock is missing.
        self.create_timer(1.0, self._report, clock=Clock(clock_type=ClockType.STEADY_TIME))
        self.connect()
        whole = self.estimator.building or self.estimator.site
        self.get_logger().info(f"active, on a site of {len(whole.ids)} sources")

    def _deactivate(self) -> None:
        self._told.listener = None
        self._stop()
        for entities, destroy in (
            (self.timers, self.destroy_timer),
            (self.subscriptions, self.destroy_subscription),
            (self.publishers, self.destroy_publisher),
            (self.services, self.destroy_service),
            (self.clients, self.destroy_client),
        ):
            for entity in list(entities):
                if self._permanent is not None and entity not in self._permanent:
                    destroy(entity)

    def _stop(self) -> None:
        loop, self.loop = self.loop, None
        if loop and (pose := loop.last_pose()):
            self._guess = pose
            if self._pose_file:
                self._pose_file.flush(pose)

    def _show_floor(self, estimate: Estimate) -> None:
        assert self.estimator is not None
        self._site_outputs.show(self.estimator.site, estimate.z)

    def _report(self) -> None:
        assert self.loop is not None
        self.loop.report(self.diagnose)
        self._site_outputs.serve()
        if self._pose_file and (pose := self.loop.last_pose()):
            self._pose_file.update(pose)

    def _on_reset(self, request: Empty.Request, response: Empty.Response) -> Empty.Response:
        assert self.loop is not None
        self._guess = None
        self.loop.reset()
        return response
