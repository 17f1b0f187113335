"""The service that saves a learned site."""

from concurrent.futures import ThreadPoolExecutor
from hashlib import sha256
from pathlib import Path

from rclpy.callback_groups import MutuallyExclusiveCallbackGroup
from rclpy.node import Node
from rclpy.task import Future
from std_srvs.srv import Trigger

from rss_localization import tracking
from rss_localization.errors import InputError
from rss_localization.io.atomic import writing
from rss_localization.io.formats.site_file import save_site
from rss_localization.io.outputs import store_site
from rss_localization.site.site import Site
from rss_localization.site.survey import Survey


class SiteSaver:
    """Refitting takes seconds, so it runs in a thread while the node goes on tracking."""

    def __init__(self, node: Node, tracker: "tracking.LearningTracker", path: Path) -> None:
        self._node, self._tracker, self._path = node, tracker, path
        self._earlier = Survey.empty()
        self._written: bytes | None = None  # a save that the next one holds too
        self._worker = ThreadPoolExecutor(1)
        own_group = MutuallyExclusiveCallbackGroup()
        node.create_service(Trigger, "~/save_site", self._on_request, callback_group=own_group)

    def follow(self, tracker: "tracking.LearningTracker", *, same_radios: bool) -> None:
        """Go on with another tracker. What was learned is kept if it is of the same radios."""
        self._earlier = self._survey() if same_radios else Survey.empty()
        self._tracker, self._written = tracker, self._written if same_radios else None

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
            better, path = tracking.improve(site, survey), self._path
            with writing(path):
                is_own = path.exists() and self._written == sha256(path.read_bytes()).digest()
                kept = (save_site if is_own else store_site)(path, better)
                self._written = sha256(path.read_bytes()).digest()
        except InputError as error:
            return False, str(error)
        old = f"; the site that was there is kept as {kept}" if kept else ""
        return True, f"wrote {path} with {survey.count.sum():.0f} new readings{old}"
