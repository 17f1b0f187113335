"""A wheeled robot that owns the simulated clock, and ticks it once a real node has answered.

Poses are 3 x 3 matrices here, so that the checks share no geometry with the product.
"""

import math
import time
from typing import NamedTuple

import numpy as np
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import PoseWithCovarianceStamped
from nav_msgs.msg import Odometry
from rosgraph_msgs.msg import Clock
from tf2_msgs.msg import TFMessage

from rss_localization.io.messages.fields import seconds
from rss_localization.msg import RangeScan, TrackerStatus
from rss_localization.nodes.inputs.static_frames import LATCHED, LATEST
from rss_localization.nodes.runtime.conversions import to_stamp
from support import messages
from support.ros import PATIENCE
from support.worlds import CORNERS

TICK, RANGE_NOISE = 0.2, 0.3
START = 8.0, 3.0, 0.0


def matrix(x, y, yaw):
    cos, sin = math.cos(yaw), math.sin(yaw)
    return np.array([[cos, -sin, x], [sin, cos, y], [0, 0, 1]])


def xy_yaw(pose):
    return float(pose[0, 2]), float(pose[1, 2]), math.atan2(pose[1, 0], pose[0, 0])


def from_fields(position, rotation):
    return matrix(position.x, position.y, 2 * math.atan2(rotation.z, rotation.w))


def off(first, second):
    """Metres and radians between two poses, whichever is more."""
    x, y, yaw = xy_yaw(np.linalg.inv(first) @ second)
    return max(math.hypot(x, y), abs(yaw))


class Link(NamedTuple):
    t: float
    child: str
    pose: np.ndarray


class Tick(NamedTuple):
    """What the node answered to one tick."""

    truth: np.ndarray
    pose: np.ndarray | None
    link: Link | None
    on_tf: np.ndarray  # odom to base, as the robot's own TF has it
    status: str

    @property
    def error(self):
        return off(self.truth, self.pose)

    @property
    def tf_error(self):
        """How far a listener's map to base is from the node's pose."""
        return off(self.pose, self.link.pose @ self.on_tf)


class Robot:
    """`sends` holds any of odom, tf and ranges. `skews` are added to their stamps."""

    def __init__(self, ros, site, executable="tracker_node", **parameters):
        self.ros, self.t, self._rng = ros, 1000.0, np.random.default_rng(0)
        self.truth, self.wheels = matrix(*START), np.eye(3)
        self.tf_origin = np.eye(3)  # of the topic's odometry, in that of /tf
        self.footprint = None  # base_link in base_footprint, if /tf has such a link
        self.sends, self.skews, self.other_links = {"odom", "ranges"}, {}, []
        usual = {"site": site, "use_sim_time": True, "range_noise": RANGE_NOISE, "particles": 500}
        self._command = executable, usual | parameters
        self.poses, self._tf = ros.listen(Odometry, "odometry/rss"), ros.listen(TFMessage, "/tf")
        self.statuses = ros.listen(TrackerStatus, "status", LATEST)
        self.diagnostics = ros.listen(DiagnosticArray, "/diagnostics")
        self._topics = {}
        self.start()

    def start(self):
        executable, parameters = self._command
        self.node = self.ros.start(executable, **parameters)
        for name, kind, topic, qos in (
            ("clock", Clock, "/clock", 10),
            ("ranges", RangeScan, "ranges", 1000),
            ("tf", TFMessage, "/tf", 1000),
            ("static", TFMessage, "/tf_static", LATCHED),
            ("initialpose", PoseWithCovarianceStamped, "initialpose", 10),
        ):
            if name not in self._topics:
                self._topics[name] = self.ros.node.create_publisher(kind, topic, qos)
        self.statuses.clear()
        self._agree_on_time()
        self.ros.until(lambda: all(t.get_subscription_count() for t in self._topics.values()))
        self.ros.spin(0.2)  # the other end matches a moment later

    def offer_odometry(self):
        self._topics["odom"] = self.ros.talk(Odometry, "odom")

    @property
    def links(self):
        """All that the node has put on /tf."""
        entries = (entry for message in self._tf for entry in message.transforms)
        own = (e for e in entries if e.header.frame_id == "map" and e.transform.translation.z == 0)
        return [
            Link(
                seconds(e.header.stamp),
                e.child_frame_id,
                from_fields(e.transform.translation, e.transform.rotation),
            )
            for e in own
        ]

    @property
    def detail(self):
        return self.statuses[-1].detail

    def fix(self, *links):
        self._topics["static"].publish(TFMessage(transforms=list(links)))
        self.ros.spin(0.3)

    def tell(self, pose=None, frame="map", is_valid=True):
        """Give an initial pose, and wait until the node has it."""
        message = messages.initial_pose(*xy_yaw(self.truth if pose is None else pose), frame)
        before = self.node.output.count("initial pose: ")
        self._topics["initialpose"].publish(message)
        self.ros.until(lambda: self.node.output.count("initial pose: ") > before or not is_valid)

    def rewind(self, t=None):
        """Put the clock back and the robot at its start, as a simulator's reset does."""
        self.t = self.t - 100 if t is None else t
        self.truth, self.wheels, self.skews = matrix(*START), np.eye(3), {}
        self._agree_on_time()
        self.poses.clear()
        self._tf.clear()

    def drive(self, duration, speed=0.6, turn=0.2, patience=None):
        """Round a circle. Each tick must get a pose, unless `patience` limits the wait."""
        return [self._tick(speed, turn, patience) for _ in range(round(duration / TICK))]

    def _tick(self, speed, turn, patience):
        half = matrix(0, 0, turn * TICK / 2)
        move = half @ matrix(speed * TICK, 0, 0) @ half
        self.t, self.truth, self.wheels = self.t + TICK, self.truth @ move, self.wheels @ move
        self._tf.clear()
        self._send()
        self._tick_clock()
        end = time.monotonic() + (PATIENCE if patience is None else patience)
        while not self._has_answered() and time.monotonic() < end:
            self.ros.spin(0.002)
        assert patience is not None or self._has_answered(), f"at {self.t}:\n{self.node.output}"
        self.ros.spin(0.002)
        pose = self.poses[-1].pose.pose if self._has_answered() else None
        return Tick(
            self.truth,
            pose and from_fields(pose.position, pose.orientation),
            next(reversed(self.links), None),
            self.tf_origin @ self.wheels,
            self.statuses[-1].status,
        )

    def _has_answered(self):
        return self.poses and seconds(self.poses[-1].header.stamp) > self.t - 1e-3

    def _send(self):
        stamps = {name: self.t + self.skews.get(name, 0.0) for name in self.sends}
        links = [messages.link(*entry, self.t) for entry in self.other_links]
        for entry in links:
            entry.transform.translation.z = 1e-3  # tells them from the node's
        if "tf" in stamps:
            pose, t, child = self.tf_origin @ self.wheels, stamps["tf"], "base_link"
            if self.footprint is not None:
                pose, child = pose @ np.linalg.inv(self.footprint), "base_footprint"
                links.append(messages.link(child, "base_link", xy_yaw(self.footprint), t))
            links.append(messages.link("odom", child, xy_yaw(pose), t))
        for entry in links:
            self._topics["tf"].publish(TFMessage(transforms=[entry]))
        if "odom" in stamps:
            self._topics["odom"].publish(messages.odometry(stamps["odom"], *xy_yaw(self.wheels)))
        if "ranges" in stamps:
            distances = np.hypot(*(CORNERS - self.truth[:2, 2]).T)
            distances += self._rng.normal(0, RANGE_NOISE, len(CORNERS))
            readings = dict(zip("abcdef", distances.tolist(), strict=True))
            self._topics["ranges"].publish(messages.range_scan(stamps["ranges"], readings))

    def _agree_on_time(self):
        def has_it():
            return self.statuses and abs(seconds(self.statuses[-1].header.stamp) - self.t) < 1e-3

        self.ros.until(has_it, self._tick_clock)

    def _tick_clock(self):
        self._topics["clock"].publish(Clock(clock=to_stamp(self.t)))
