"""Whether the heading is known, and what to show while it is not."""

import math
from dataclasses import dataclass, replace

from rss_localization.tracking.estimate import UNKNOWN_YAW_VARIANCE, Estimate
from rss_localization.tracking.filters.belief import Hypotheses


@dataclass(frozen=True)
class HeadingParameters:
    """A planner copes with an error of 45 degrees, which then holds about nine times in ten."""

    settled_std: float = 0.5  # rad, below which the heading becomes known
    lost_std: float = 0.6  # rad, above which it no longer is
    arbitrary_std: float = 1.0  # rad; beyond this, the mean heading is mostly chance
    first_move: float = 0.05  # m, which ends a parked start
    parked_time: float = 2.0  # s, after which resampling has thinned out the untested headings


@dataclass(frozen=True)
class Heading:
    """Radios say nothing of the heading until the robot moves.

    Resampling still thins the headings out, until a few look certain. So the `start` that they came
    from is kept, to draw them afresh when the robot first moves.
    """

    start: Hypotheses | None = None  # None once the heading has been tested
    started: tuple[float, float, float] = (0.0, 0.0, 0.0)  # time, distance and turn at that start
    is_known: bool = False
    was_known: bool = False  # since that start
    offset: float = 0.0  # of the yaw to hold, from the turn by dead reckoning
    parameters: HeadingParameters = HeadingParameters()

    def restarted(self, start: Hypotheses, t: float, driven: float, turned: float) -> "Heading":
        """After the belief has been drawn from `start`."""
        untested = start if start.yaw_trust < 1 else None
        offset = start.yaw - turned if start.yaw_trust else self.offset
        known = not untested and start.yaw_std < self.parameters.settled_std
        return Heading(untested, (t, driven, turned), known, known, offset, self.parameters)

    def moved(self, t: float, driven: float, turned: float) -> tuple["Heading", Hypotheses | None]:
        """Also the headings to draw before this move. `turned` is as it was before it."""
        began, driven_then, turned_then = self.started
        if self.start is None or driven - driven_then < self.parameters.first_move:
            return self, None
        fresh = replace(self.start, yaw=self.start.yaw + turned - turned_then)
        return replace(self, start=None), fresh if t - began > self.parameters.parked_time else None

    def judged(self, yaw: float, variance: float, turned: float, *, is_sensed: bool) -> "Heading":
        """Given the belief's own heading, which needs no move if a sensor measures it."""
        limits, start = self.parameters, None if is_sensed else self.start
        std = math.inf if start else math.sqrt(variance)
        known = std < (limits.lost_std if self.is_known else limits.settled_std)
        offset = yaw - turned if std < limits.arbitrary_std else self.offset
        return Heading(start, self.started, known, known or self.was_known, offset, limits)

    def following(self, course: float, variance: float) -> "Heading":
        """Given the direction of travel, which is all that there is with no sensor of motion."""
        return replace(self, offset=course) if variance < self.parameters.arbitrary_std**2 else self

    def steadied(self, estimate: Estimate, turned: float, *, knows_heading: bool) -> Estimate:
        """With a steady yaw, if its own would be arbitrary."""
        untested = knows_heading and self.start
        if not untested and estimate.covariance[2, 2] < self.parameters.arbitrary_std**2:
            return estimate
        covariance = estimate.covariance.copy()
        covariance[2] = covariance[:, 2] = 0, 0, UNKNOWN_YAW_VARIANCE
        yaw = math.remainder(self.offset + turned, math.tau)
        return replace(estimate, yaw=yaw, covariance=covariance)
