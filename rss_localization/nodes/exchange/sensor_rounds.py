"""One fixed sensor of the distributed form, over DDS. The clock numbers the periods."""

import math

import numpy as np
from rclpy.node import Node

from rss_localization.bounded import Enclosure
from rss_localization.bounded.assumptions import Assumptions
from rss_localization.bounded.intervals import Interval
from rss_localization.bounded.sensor import Sensor
from rss_localization.bounded.window import Window
from rss_localization.errors import InputError
from rss_localization.ids import canonical
from rss_localization.io.messages.fields import seconds
from rss_localization.measurements import Rssi, is_heard
from rss_localization.msg import SensorClaims
from rss_localization.nodes.inputs.inbox import Inbox, sensor_qos
from rss_localization.nodes.runtime.conversions import to_stamp
from rss_localization.nodes.runtime.parameters import comma_list
from rss_localization.nodes.settings.estimators import BoundedNodeSettings
from rss_localization.site.site import Site

TOPIC, QUEUE = "/sensors/claims", 1000
MOST_OUTLIERS = 15  # whose claims fit the message


class SensorRounds:
    """Readings of one period are exchanged during the next, and its set is ready after that."""

    def __init__(self, node: Node, site: Site, settings: BoundedNodeSettings) -> None:
        self._neighbours = set(comma_list(settings.neighbours))
        if unknown := sorted({settings.sensor, *self._neighbours} - site.index.keys()):
            raise InputError(f"sensor {unknown[0]!r} is not in the site")
        self._assumptions, self._settings = Assumptions(site, settings), settings
        if self._assumptions.outliers(len(site.ids)) > MOST_OUTLIERS:
            raise InputError(f"set outliers to at most {MOST_OUTLIERS} for a network of sensors")
        self._sensor, self._logger = Sensor(settings.sensor, self._assumptions), node.get_logger()
        self._window = Window(self._assumptions.window)
        self._inbox = Inbox(node, SensorClaims, TOPIC, QUEUE)
        self._topic = node.create_publisher(SensorClaims, TOPIC, sensor_qos(1))

    def add(self, reading: Rssi) -> None:
        """Keep it if it is of the target."""
        if is_heard(reading.value) and canonical(self._settings.target) in (
            "",
            canonical(reading.source),
        ):
            self._window.add(
                reading.t, self._assumptions.site.index[self._sensor.name], reading.value
            )

    def update(self, now: float) -> Enclosure | None:
        """Run one round. At a period's end, the finished set."""
        sensor, period, finished = self._sensor, self._settings.period, None
        self._receive()
        if (t := period * math.floor(now / period)) != sensor.t:
            finished = sensor.end() if sensor.claims and t > sensor.t else None
            heard = self._window.means(t)
            sensor.begin(t, self._assumptions.links(*heard) if len(heard[0]) else None)
        sensor.contract()
        if sensor.claims:
            bounds = np.array([(box.lo, box.hi) for box in sensor.claims.values()]).ravel().tolist()
            owners, stamp = list(sensor.claims), to_stamp(t)
            self._topic.publish(
                SensorClaims(stamp=stamp, sender=sensor.name, owners=owners, bounds=bounds)
            )
        return finished

    def _receive(self) -> None:
        known = self._assumptions.site.index.keys()
        for message in self._inbox.take():
            in_reach = message.sender in (self._neighbours or known)
            if not in_reach or abs(seconds(message.stamp) - self._sensor.t) > 1e-3:
                continue
            bounds, owners = np.array(message.bounds), message.owners
            if len(bounds) != 8 * len(owners) or np.isnan(bounds).any() or set(owners) - known:
                self._logger.warning("dropping malformed claims", throttle_duration_sec=10)
                continue
            boxes = (Interval(*pair) for pair in bounds.reshape(-1, 2, 4))
            self._sensor.receive(dict(zip(owners, boxes, strict=True)))
