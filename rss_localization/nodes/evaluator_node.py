"""Compares live estimates with the truth, and reports when it stops. See docs/nodes.md."""

import math
import time
from pathlib import Path

from rclpy.clock import Clock, ClockType
from rclpy.node import Node

from rss_localization.errors import prefixed
from rss_localization.evaluation.metrics import Comparison, compare
from rss_localization.io.atomic import write_text
from rss_localization.io.formats.figure_file import save_figure
from rss_localization.io.formats.site_file import load_site
from rss_localization.nodes.playing.live_track import LiveTrack
from rss_localization.nodes.runtime.parameters import (
    comma_list,
    read_parameters,
    warn_of_unknown_parameters,
)
from rss_localization.nodes.runtime.runner import Finished, run_node
from rss_localization.nodes.settings.estimators import EvaluatorSettings
from rss_localization.site.site import Site

LOG_EVERY = 10.0  # s of the truth's time


class EvaluatorNode(Node):
    """A robot without a pose is an error, which comes after the others' results."""

    def __init__(self) -> None:
        super().__init__("evaluator_node")
        self._settings = settings = read_parameters(self, EvaluatorSettings)
        warn_of_unknown_parameters(self)
        site = load_site(settings.site) if settings.site else None
        self._site = site if isinstance(site, Site) else None  # one plot cannot show several floors
        self._robots = {
            name or "estimate": LiveTrack(self, name)
            for name in comma_list(settings.robots) or [""]
        }
        self._last_truth, self._logged = math.inf, 0
        self.create_timer(0.1, self._collect, clock=Clock(clock_type=ClockType.STEADY_TIME))

    def destroy_node(self) -> None:
        """Report, then go."""
        for robot in self._robots.values():
            robot.collect()
        super().destroy_node()
        runs: dict[str, Comparison] = {}
        try:
            for name, robot in sorted(self._robots.items(), key=lambda item: not item[1].has_pose):
                with prefixed(robot.namespace or "nothing to evaluate"):
                    runs[name] = compare(robot.track, robot.truth, self._settings.skip)
                print(f"{name}: {runs[name].summary()}", flush=True)
        finally:
            if runs:
                self._write({name: runs[name] for name in self._robots if name in runs})

    def _collect(self) -> None:
        robots, now = self._robots, time.monotonic()
        if sum(robot.collect() for robot in robots.values()):
            self._last_truth = now
        if (count := int(max(r.duration for r in robots.values()) // LOG_EVERY)) > self._logged:
            self._logged = count
            errors = ", ".join(f"{name} {robot.state()}" for name, robot in robots.items())
            self.get_logger().info(f"{count * LOG_EVERY:.0f} s: {errors}")
        if 0 < self._settings.idle_timeout < now - self._last_truth:
            raise Finished

    def _write(self, runs: dict[str, Comparison]) -> None:
        settings = self._settings
        for name in runs if settings.tracks else ():
            self._robots[name].save(Path(settings.tracks), name.strip("/").replace("/", "_"))
        if settings.plot:
            from rss_localization.evaluation.plots import overview

            save_figure(Path(settings.plot), overview(runs, self._site))
            print(f"Plot: {settings.plot}", flush=True)
        if settings.report:
            from rss_localization.evaluation.replay_view import Replay, replay_view
            from rss_localization.evaluation.track_report import track_report

            replays = {
                name: Replay(robot.track, robot.yaw, robot.statuses, (), robot.truth, (), ())
                for name, robot in self._robots.items()
                if name in runs
            }
            page = track_report(runs, self._site, replay_view(replays, self._site))
            write_text(Path(settings.report), page)
            print(f"Report: {settings.report}", flush=True)


def main() -> None:
    """Run the node."""
    run_node(EvaluatorNode)
