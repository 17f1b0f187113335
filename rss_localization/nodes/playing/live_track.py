"""One robot's estimates and its truth, gathered from topics."""

import math
from array import array
from pathlib import Path

import numpy as np
from nav_msgs.msg import Odometry
from rclpy.node import Node

from rss_localization.arrays import Floats
from rss_localization.errors import InputError
from rss_localization.io.atomic import write_table, writing
from rss_localization.io.formats.track_file import COLUMNS
from rss_localization.io.messages.fields import seconds
from rss_localization.msg import TrackerStatus
from rss_localization.nodes.inputs.inbox import Inbox

TRACK, TRUTH = "odometry/rss", "truth"
QUEUE = 2000
WIDTH = 7  # t, x, y, yaw, var_x, cov_xy, var_y


class LiveTrack:
    """Keeps 56 bytes per pose."""

    def __init__(self, node: Node, namespace: str) -> None:
        self.namespace, prefix = namespace, namespace and f"{namespace}/"
        self._inboxes = {t: Inbox(node, Odometry, prefix + t, QUEUE) for t in (TRACK, TRUTH)}
        self._status_inbox = Inbox(node, TrackerStatus, f"{prefix}status", QUEUE)
        self._rows = {topic: array("d") for topic in self._inboxes}
        self._changes = [(-math.inf, "")]  # of the status

    @property
    def has_pose(self) -> bool:
        """Whether an estimate and a truth have come."""
        return all(self._rows.values())

    @property
    def duration(self) -> float:
        """Of the truth so far."""
        return rows[-WIDTH] - rows[0] if (rows := self._rows[TRUTH]) else 0.0

    @property
    def track(self) -> Floats:
        """Rows of t, x, y, var_x, cov_xy, var_y."""
        return np.delete(self._table(TRACK), 3, axis=1)

    @property
    def yaw(self) -> Floats:
        """At each row of the track."""
        return self._table(TRACK)[:, 3]

    @property
    def statuses(self) -> list[str]:
        """At each row of the track."""
        stamps, names = zip(*sorted(self._changes), strict=True)
        return [names[row - 1] for row in np.searchsorted(stamps, self.track[:, 0], "right")]

    @property
    def truth(self) -> Floats:
        """Rows of t, x, y."""
        return self._table(TRUTH)[:, :3]

    def collect(self) -> bool:
        """Take what is queued. True if there was a truth."""
        before = len(self._rows[TRUTH])
        for topic, inbox in self._inboxes.items():
            for message in inbox.take():
                at, turn = message.pose.pose.position, message.pose.pose.orientation
                pose = seconds(message.header.stamp), at.x, at.y, 2 * math.atan2(turn.z, turn.w)
                self._rows[topic].extend((*pose, *message.pose.covariance[[0, 1, 7]]))
        for message in self._status_inbox.take():
            if message.status != self._changes[-1][1]:
                self._changes.append((seconds(message.header.stamp), message.status))
        return len(self._rows[TRUTH]) > before

    def state(self) -> str:
        """The newest error and status, in words."""
        if not self.has_pose:
            return "has no pose"
        error = math.dist(*(rows[1 - WIDTH : 3 - WIDTH] for rows in self._rows.values()))
        return f"{error:.2f} m {self._changes[-1][1]}".rstrip()

    def save(self, folder: Path, name: str) -> None:
        """As NAME_track.csv and NAME_truth.csv, which no recording has."""
        with writing(folder):
            folder.mkdir(parents=True, exist_ok=True)
        track, truth = (np.char.mod("%.6f", self._table(topic)) for topic in (TRACK, TRUTH))
        rows = np.c_[track, self.statuses]
        write_table(folder / f"{name}_track.csv", COLUMNS[: WIDTH + 1], rows)
        write_table(folder / f"{name}_truth.csv", COLUMNS[:4], truth[:, :4])

    def _table(self, topic: str) -> Floats:
        rows = np.array(self._rows[topic]).reshape(-1, WIDTH)
        if not len(rows):
            raise InputError(f"no message came on {topic}")
        return rows[np.argsort(rows[:, 0], kind="stable")]
