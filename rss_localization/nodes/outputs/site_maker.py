"""Makes a site of a growing survey, and says when it is good enough to use."""

from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from rclpy.clock import Clock, ClockType
from rclpy.node import Node

from rss_localization.companion.coverage import Coverage
from rss_localization.errors import InputError
from rss_localization.io.outputs import store_site
from rss_localization.io.tables.sites import read_survey
from rss_localization.nodes.outputs.health import diagnostics
from rss_localization.nodes.runtime.conversions import node_time
from rss_localization.nodes.runtime.parameters import read_parameters
from rss_localization.nodes.settings.estimators import SiteMakerSettings
from rss_localization.tracking.self_test import self_test

GROWTH = 1.25  # of the area, or of a survey that was not good enough, before the next fit


class SiteMaker:
    """Add each new position to `coverage`. Fitting takes seconds, so it runs in a thread."""

    def __init__(self, node: Node, survey: Path, largest_error: float) -> None:
        self._node, self._survey, self._largest_error = node, survey, largest_error
        self._site = Path(read_parameters(node, SiteMakerSettings).learned_site)
        self.coverage = Coverage()
        if survey.read_bytes().count(b"\n") > 1:  # more than the header
            self.coverage.add(read_survey(survey).positions)
        self._worker = ThreadPoolExecutor(1)
        self._fit: Future[str] | None = None
        self._fitted_area, self._fitted_size = 0.0, 0
        self._is_ready, self._outcome = False, ""
        self._topic = node.create_publisher(DiagnosticArray, "/diagnostics", 10)
        node.create_timer(1.0, self._review, clock=Clock(clock_type=ClockType.STEADY_TIME))
        node.get_logger().info(f"no site is given: surveying into {survey}, to make {self._site}")

    def _review(self) -> None:
        coverage = self.coverage
        if self._fit and self._fit.done():
            try:
                self._outcome, self._is_ready = self._fit.result(), True
            except InputError as error:
                self._outcome, self._is_ready = f"the site is not good enough yet: {error}", False
            self._node.get_logger().info(self._outcome)
            self._fit = None
        elif not self._fit and coverage.is_enough and self._has_grown():
            self._fitted_area, self._fitted_size = coverage.area, self._size()
            self._fit = self._worker.submit(self._make, coverage.area)
        level = DiagnosticStatus.OK if self._is_ready else DiagnosticStatus.WARN
        text = self._outcome or "surveying: the robot still goes where it has not been"
        values = {"area (m^2)": f"{coverage.area:.0f}", "revisited": f"{coverage.share:.0%}"}
        self._topic.publish(
            diagnostics(self._node, "site", level, text, values, node_time(self._node))
        )

    def _size(self) -> int:
        return self._survey.stat().st_size if self._survey.exists() else 0

    def _has_grown(self) -> bool:
        has_more_readings = not self._is_ready and self._size() > GROWTH * self._fitted_size
        return has_more_readings or self.coverage.area > GROWTH * self._fitted_area

    def _make(self, area: float) -> str:
        # Imported late because it pulls in SciPy's optimisers.
        from rss_localization.site.calibration.calibrate import calibrate

        site = calibrate(survey=read_survey(self._survey), test=self_test).site
        if not len(errors := site.accuracy.errors):
            raise InputError("the survey is too small to test it")
        expected = f"expect an error of {errors.mean():.1f} m over {area:.0f} m^2"
        if errors.mean() > self._largest_error:
            raise InputError(f"{expected}, which is above max_seed_std")
        store_site(self._site, site)
        return f"the site is good enough to use: {expected}; restart with site:={self._site}"
