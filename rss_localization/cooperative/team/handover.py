"""When the window may take a member over from the propagation, and when it must give it back.

The window holds one Gaussian, and draws a line for each link. RSSI is blurred enough for that once
one place fits. A range is sharp, so the belief must also be narrow against its arc, and a robot
that drives must know its heading.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from rss_localization.cooperative.team.legs import is_heading_known
from rss_localization.cooperative.team.propagator import Propagator
from rss_localization.cooperative.team.report import Pose
from rss_localization.motion.displacement import Displacement
from rss_localization.motion.state import Move


@dataclass(frozen=True)
class HandoverParameters:
    """All are empirical."""

    widest: float = 0.5  # variance of a belief, over that for which a line stands for an arc
    company_time: float = 180.0  # s for which a teammate that it has met is likely to be met again
    heading_std: float = 0.45  # rad, below which the window may take a member that drives
    blind_distance: float = 0.5  # m that the window may follow with no heading


class Handover:
    """Teammates read `is_done` in the member's reports, and only then use its links."""

    parameters = HandoverParameters()

    def __init__(self, *, is_done: bool) -> None:
        self.is_done, self._driven = is_done, 0.0

    def update(
        self, propagator: Propagator, pose: Pose, moves: Sequence[Move], *, is_fix: bool
    ) -> None:
        """After a round, which gave this `pose` or was guided by it."""
        self._driven += sum(abs(move.shift) for move in moves if isinstance(move, Displacement))
        is_free = is_fix or not (propagator.is_ranged and (propagator.has_past or self._driven))
        self.is_done = propagator.is_settled and (is_free or self._suits(propagator, pose))

    def _suits(self, propagator: Propagator, pose: Pose) -> bool:
        limits, surroundings = self.parameters, propagator.surroundings
        driven = 0.0 if surroundings.own.report.tally.is_coasting else self._driven
        if self.is_done:
            return driven < limits.blind_distance or is_heading_known(pose.yaw_variance)
        if driven and pose.yaw_variance > limits.heading_std**2:
            return False
        # As it drives on, the window would lose its links with teammates that cannot follow.
        since = surroundings.own.report.t - limits.company_time
        others = (other for other in surroundings.senders.values() if other.met_at > since)
        waiting = [other.pose for other in others if driven and not other.report.is_settled]
        widest = max(each.xx + each.yy for each in (pose, *waiting))
        return widest < limits.widest * propagator.linear_variance
