"""Publishes measurements as a robot's drivers would."""

from collections.abc import Iterable, Sequence
from functools import cache
from typing import Any, get_args

import numpy as np
from rclpy.node import Node

from rss_localization.io.messages import type_names
from rss_localization.io.messages.composing import TOPICS, Composer, Record, compose_scan
from rss_localization.measurements import Measurement, Reading
from rss_localization.nodes.inputs.any_topic import message_class
from rss_localization.nodes.inputs.static_frames import LATCHED

QUEUE = 1000
_class_of = cache(message_class)


class RobotTopics:
    """Topics and frames start with `prefix`, such as "" or "robot1/"."""

    def __init__(self, node: Node, prefix: str, kinds: set[type]) -> None:
        self._composer = Composer(_new_message, prefix, map_frame="")
        own = [*(TOPICS[kind] for kind in kinds), ("truth", type_names.ODOMETRY)]
        topics = [(prefix + name, message, QUEUE) for name, message in own]
        topics += ("/tf", type_names.TF, 100), ("/tf_static", type_names.TF, LATCHED)
        self._topics = {
            name: node.create_publisher(_class_of(message), name, qos)
            for name, message, qos in topics
        }
        self._radios = [prefix + TOPICS[kind][0] for kind in kinds.intersection(get_args(Reading))]

    @property
    def has_listener(self) -> bool:
        """Whether anyone takes the readings."""
        return all(self._topics[name].get_subscription_count() for name in self._radios)

    def publish(self, measurements: Sequence[Measurement]) -> None:
        """Readings that come together go out as one scan."""
        self._send(self._composer.measurements(measurements, scan_per_stamp=False))

    def publish_truth(self, t: float, x: float, y: float, yaw: float = 0.0) -> None:
        """The true pose in the map frame."""
        self._send(self._composer.truth(np.array([[t, x, y, yaw]])))

    def _send(self, records: Iterable[Record]) -> None:
        for _, topic, message in records:
            self._topics[topic].publish(message)


def to_scan(readings: Sequence[Reading], frame: str) -> Any:
    """Readings of one kind as an RssiScan or a RangeScan, with the last one's stamp."""
    return compose_scan(_new_message, readings, frame)


def _new_message(kind: str, /, **values: Any) -> Any:
    return _class_of(kind)(**values)
