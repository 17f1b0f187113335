"""What is known of each member from its messages: its belief, and the way that it has come."""

import cmath
import math
from collections import deque
from typing import NamedTuple

from rss_localization.cooperative.mixture import Mixture
from rss_localization.cooperative.team.report import Pose, Report

TIMEOUT = 30.0  # s of silence, after which a link, a teammate or the anchors count as gone
FRESH_RUN = 5.0  # s; a teammate that is met later in its run knows more than its start
SAMPLE_PERIOD = 0.2  # s between kept odometry sums; a path is straight enough over this time
KEPT_SAMPLES = 56  # over 10 s, since a WiFi scan comes seconds late
MOST_COUNTED = 30  # readings in a link's mean, so that it follows a change
BELIEF_LAG = 1.0  # s by which a mixture may be older than the report, if some were lost
MOST_AHEAD = 1.5  # periods beyond the newest sums, for which the last speed is taken to hold


class Reference(NamedTuple):
    """A known point in the map: an anchor, or a member that has settled."""

    place: complex
    variance: float  # m^2, summed over both axes


class Sender:
    """One run of a member. Places are x + iy in its odometer's frame."""

    def __init__(self, report: Report) -> None:
        self.report, self.travelled = report, 0.0
        self.met_at = -math.inf  # its last link with the member that keeps this record
        self.linked: set[int] = set()  # the members that it has had a link with, by key
        self.references: dict[tuple[int, str], Reference] = {}  # by key, and "first" or "last"
        self._history = deque([report.odometry], maxlen=KEPT_SAMPLES)
        self._mixture: Mixture | None = None
        self._believed_at = -math.inf

    def add(self, report: Report) -> None:
        """A newer report of the same run."""
        history = self._history
        self.travelled += abs(report.odometry.place - self.report.odometry.place)
        if len(history) > 1 and history[-1].t - history[-2].t < 0.9 * SAMPLE_PERIOD:
            history.pop()
        history.append(report.odometry)
        self.report = report

    def believes(self, t: float, mixture: Mixture) -> None:
        """Take the position from one of its beliefs."""
        if t >= self._believed_at:
            self._believed_at, self._mixture = t, mixture

    def meets(self, key: int, other: "Sender") -> None:
        """Note a link with a member."""
        self.linked.add(key)
        if other.report.is_settled and (pose := other.report.belief):
            self.rests_on(key, Reference(pose.place, pose.variance))

    def rests_on(self, key: int, reference: Reference) -> None:
        """Of one that moves, the first place and the last stand for its way."""
        self.references.setdefault((key, "first"), reference)
        self.references[key, "last"] = reference

    def forget_all_but(self, keys: set[int]) -> None:
        """So that teammates that come and go take bounded memory."""
        self.linked &= keys
        self.references = {name: at for name, at in self.references.items() if name[0] in keys}

    @property
    def pose(self) -> Pose:
        """As it publishes it. A teammate's report always has one."""
        assert self.report.belief
        return self.report.belief

    @property
    def belief(self) -> tuple[Mixture, complex]:
        """Its position, and the odometer's place at that time."""
        if self._mixture is None or self._believed_at < self.report.t - BELIEF_LAG:
            return self.pose.mixture, self.report.odometry.place
        return self._mixture, self.place_at(self._believed_at)

    @property
    def speed(self) -> float | None:
        """Of its odometer, once there are two reports."""
        first, last = self._history[-min(len(self._history), 3)], self._history[-1]
        return abs(last.place - first.place) / (last.t - first.t) if last.t > first.t else None

    @property
    def known_since(self) -> float:
        """The time from which its way is known."""
        return self._history[0].t

    def place_at(self, t: float, antenna: complex = 0j) -> complex:
        """Of a point on the robot, between two reports or a little beyond the last."""
        first = last = self._history[-1]
        for first in reversed(self._history) if t != last.t else ():
            if first.t < min(t, last.t):
                break
            last = first
        share = min((t - first.t) / (last.t - first.t), 1 + MOST_AHEAD) if last.t > first.t else 0
        place = first.place + share * (last.place - first.place)
        if not antenna or last.is_coasting:
            return place
        return place + antenna * cmath.rect(1, first.yaw + share * (last.yaw - first.yaw))

    def in_map(self, move: complex, heading: complex) -> tuple[complex, float]:
        """A move of its odometer: the mean, and the variance on each axis.

        `heading` is the mean of its unit heading, which is short where that is unsure.
        """
        sums = self.report.odometry
        to_map = 0j if sums.is_coasting else heading * cmath.rect(1, -sums.yaw)
        return move * to_map, abs(move) ** 2 * max(1 - abs(to_map) ** 2, 0.0) / 2
