"""What is known of each member from its messages: its belief, and the way that it has come."""

import cmath
import math
from collections import deque

from rss_localization.cooperative.mixture import Mixture
from rss_localization.cooperative.team.report import Pose, Report

KEPT_TALLIES = 56  # over 10 s, since a WiFi scan comes seconds late
TALLY_PERIOD = 0.2  # s; a path is straight enough over this time
BELIEF_LAG = 1.0  # s by which a mixture may be older than the report, if some were lost
MOST_AHEAD = 1.5  # periods beyond the newest tally, for which the last speed is taken to hold


class Sender:
    """One run of a member. Places are x + iy in its odometer's frame."""

    def __init__(self, report: Report) -> None:
        self.report, self.travelled = report, 0.0
        self.met_at = -math.inf  # its last link with the member that keeps this record
        self._tallies = deque([report.tally], maxlen=KEPT_TALLIES)
        self._mixture: Mixture | None = None
        self._believed_at = -math.inf

    def add(self, report: Report) -> None:
        """A newer report of the same run."""
        tallies = self._tallies
        self.travelled += abs(report.tally.place - self.report.tally.place)
        if len(tallies) > 1 and tallies[-1].t - tallies[-2].t < 0.9 * TALLY_PERIOD:
            tallies.pop()
        tallies.append(report.tally)
        self.report = report

    def believes(self, t: float, mixture: Mixture) -> None:
        """Take the position from one of its beliefs."""
        if t >= self._believed_at:
            self._believed_at, self._mixture = t, mixture

    @property
    def pose(self) -> Pose:
        """As it publishes it. A teammate's report always has one."""
        assert self.report.belief
        return self.report.belief

    @property
    def belief(self) -> tuple[Mixture, complex]:
        """Its position, and the odometer's place at that time."""
        if self._mixture is None or self._believed_at < self.report.t - BELIEF_LAG:
            return self.pose.mixture, self.report.tally.place
        return self._mixture, self.place_at(self._believed_at)

    @property
    def speed(self) -> float | None:
        """Of its odometer, once there are two tallies."""
        first, last = self._tallies[-min(len(self._tallies), 3)], self._tallies[-1]
        return abs(last.place - first.place) / (last.t - first.t) if last.t > first.t else None

    def place_at(self, t: float, antenna: complex = 0j) -> complex:
        """Of a point on the robot, between two tallies or a little beyond the last."""
        first = last = self._tallies[-1]
        for first in reversed(self._tallies) if t != last.t else ():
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
        tally = self.report.tally
        to_map = 0j if tally.is_coasting else heading * cmath.rect(1, -tally.yaw)
        return move * to_map, abs(move) ** 2 * max(1 - abs(to_map) ** 2, 0.0) / 2
