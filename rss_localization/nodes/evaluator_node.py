"""Compares live estimates with the truth, and reports when it stops. See docs/nodes.md."""

import time
from array import array
from pathlib import Path

import numpy as np
from nav_msgs.msg import Odometry
from rclpy.clock import Clock, ClockType
from rclpy.node import Node

from rss_localization.errors import InputError, prefixed
from rss_localization.evaluation.metrics import Comparison, compare
from rss_localization.io.formats.figure_file import save_figure
from rss_localization.io.formats.site_file import load_site
from rss_localization.io.messages.fields import seconds
from rss_localization.nodes.inputs.inbox import Inbox
from rss_localization.nodes.runtime.parameters import read_parameters, warn_of_unknown_parameters
from rss_localization.nodes.runtime.runner import Finished, run_node
from rss_localization.nodes.settings.estimators import EvaluatorSettings
from rss_localization.site.site import Site

TOPICS = ("odometry/rss", "truth")
QUEUE = 2000


class EvaluatorNode(Node):
    """Keeps 48 bytes per message."""

    def __init__(self) -> None:
        super().__init__("evaluator_node")
        self._settings = read_parameters(self, EvaluatorSettings)
        warn_of_unknown_parameters(self)
        site = load_site(self._settings.site) if self._settings.site else None
        self._site = site if isinstance(site, Site) else None  # one plot cannot show several floors
        self._robots = [name.strip() for name in self._settings.robots.split(",")]
        self._inboxes = {
            (robot, topic): Inbox(self, Odometry, f"{robot}/{topic}" if robot else topic, QUEUE)
            for robot in self._robots
            for topic in TOPICS
        }
        self._rows = {key: array("d") for key in self._inboxes}
        self._last_truth: float | None = None
        self.create_timer(0.1, self._collect, clock=Clock(clock_type=ClockType.STEADY_TIME))

    def destroy_node(self) -> None:
        """Report, then go."""
        super().destroy_node()
        runs = {robot or "estimate": self._compare(robot) for robot in self._robots}
        for name, run in runs.items():
            print(f"{name}: {run.summary()}", flush=True)
        if self._settings.plot:
            from rss_localization.evaluation.plots import overview

            save_figure(Path(self._settings.plot), overview(runs, self._site))
            print(f"Plot: {self._settings.plot}", flush=True)

    def _collect(self) -> None:
        now = time.monotonic()
        for (robot, topic), inbox in self._inboxes.items():
            for message in inbox.take():
                at, spread = message.pose.pose.position, message.pose.covariance[[0, 1, 7]]
                self._rows[robot, topic].extend(
                    (seconds(message.header.stamp), at.x, at.y, *spread)
                )
                self._last_truth = now if topic == "truth" else self._last_truth
        if self._last_truth and 0 < self._settings.idle_timeout < now - self._last_truth:
            raise Finished

    def _compare(self, robot: str) -> Comparison:
        with prefixed(robot or "nothing to evaluate"):
            tables = []
            for topic in TOPICS:
                rows = np.array(self._rows[robot, topic]).reshape(-1, 6)
                if not len(rows):
                    raise InputError(f"no message came on {topic}")
                tables.append(rows[np.argsort(rows[:, 0], kind="stable")])
            return compare(tables[0], tables[1], self._settings.skip)


def main() -> None:
    """Run the node."""
    run_node(EvaluatorNode)
