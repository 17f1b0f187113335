"""Simulates radios for robots that another simulator moves."""

import math
from functools import partial

import numpy as np
from nav_msgs.msg import Odometry
from rclpy.node import Node

from rss_localization.arrays import Floats
from rss_localization.io.messages.fields import seconds
from rss_localization.measurements import Range, Reading, Rssi
from rss_localization.msg import RangeScan, RssiScan
from rss_localization.nodes.inputs.inbox import sensor_qos
from rss_localization.nodes.playing.robot_topics import to_scan
from rss_localization.simulation.radio_world import RadioWorld
from rss_localization.simulation.scenario import Scenario
from rss_localization.simulation.simulator import link_name


class LiveRadios:
    """Takes each robot's `truth`, and gives its `rssi` and `ranges` with the same stamps."""

    def __init__(self, node: Node, scenario: Scenario, seed: int) -> None:
        self._scenario, self._world = scenario, RadioWorld(scenario, seed)
        self._rng, self._positions = np.random.default_rng(seed), dict[str, Floats]()
        self._ticks: dict[tuple[str, type], int] = {}
        self._topics = {}
        for name in scenario.robots:
            prefix = f"{name}/" if len(scenario.robots) > 1 else ""
            self._topics[name, "rssi"] = node.create_publisher(RssiScan, f"{prefix}rssi", 100)
            self._topics[name, "ranges"] = node.create_publisher(RangeScan, f"{prefix}ranges", 100)
            node.create_subscription(
                Odometry, f"{prefix}truth", partial(self._on_truth, name), sensor_qos(10)
            )

    def _on_truth(self, name: str, message: Odometry) -> None:
        scenario, at, t = self._scenario, message.pose.pose.position, seconds(message.header.stamp)
        robot = scenario.robots[name].settings
        if not math.isfinite(at.x + at.y):
            return
        self._positions[name] = here = np.array([at.x, at.y, robot.height])
        sources = {other: there for other, there in self._positions.items() if other != name}
        if robot.hears_anchors:
            sources |= zip(scenario.anchors.ids, scenario.anchors.positions, strict=True)
        for kind, topic, rate, sense in (
            (Rssi, "rssi", scenario.radio.rate, self._world.rssi),
            (Range, "ranges", scenario.ranges.rate, self._world.range),
        ):
            if rate and (tick := math.floor(t * rate)) != self._ticks.get((name, kind)):
                self._ticks[name, kind], readings = tick, list[Reading]()
                for source, there in sources.items():
                    value = sense(
                        link_name(scenario, name, source), there[None], here[None], self._rng
                    )
                    readings += [kind(t, source, float(value[0]))] * math.isfinite(value[0])
                if readings:
                    self._topics[name, topic].publish(to_scan(readings, ""))
