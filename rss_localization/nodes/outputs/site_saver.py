"""The service that saves a learned site."""

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from rclpy.callback_groups import MutuallyExclusiveCallbackGroup
from rclpy.node import Node
from rclpy.task import Future
from std_srvs.srv import Trigger

from rss_localization.errors import InputError
from rss_localization.io.formats.site_file import save_site
from rss_localization.site.site import Site
from rss_localization.site.survey import Survey
from rss_localization.tracking import LearningTracker, improve


class SiteSaver:
    """Refitting takes seconds, so it runs in a thread while the node goes on tracking."""

    def __init__(self, node: Node, tracker: LearningTracker, path: Path) -> None:
        self._node, self._tracker, self._path = node, tracker, path
        self._earlier = Survey.empty()
        self._worker = ThreadPoolExecutor(1)
        own_group = MutuallyExclusiveCallbackGroup()
        node.create_service(Trigger, "~/save_site", self._on_request, callback_group=own_group)

    def follow(self, tracker: LearningTracker, *, same_radios: bool) -> None:
        """Go on with another tracker. What was learned is kept if it is of the same radios."""
        self._earlier = self._survey() if same_radios else Survey.empty()
        self._tracker = tracker

    def _survey(self) -> Survey:
        return self._earlier.joined(self._tracker.survey())

    async def _on_request(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        done = Future(executor=self._node.executor)
        work = self._worker.submit(self._save, self._tracker.site, self._survey())
        work.add_done_callback(done.set_result)
        await done
        response.success, response.message = work.result()
        return response

    def _save(self, site: Site, survey: Survey) -> tuple[bool, str]:
        try:
            save_site(self._path, improve(site, survey))
        except InputError as error:
            return False, str(error)
        return True, f"wrote {self._path} with {survey.count.sum():.0f} new readings"
