"""When the window may take a member over from the propagation, and when it must give it back.

The window holds one Gaussian, and draws a line for each link. RSSI is blurred enough for that once
one place fits. A range is sharp, so the belief must also be narrow against its arc, and a robot
that drives must know its heading. No Gaussian can stand for a belief with a symmetry.
"""

from dataclasses import dataclass

from rss_localization.cooperative.team.nbp.propagator import Propagator
from rss_localization.cooperative.team.report import Pose, is_heading_known


@dataclass(frozen=True)
class HandoverParameters:
    """They apply to members with ranges."""

    widest: float = 0.5  # variance of a belief, over that for which a line stands for an arc
    company_time: float = 180.0  # s for which a teammate that it has met is likely to be met again


class Handover:
    """Teammates read `is_done` in the member's reports, and only then use its links."""

    def __init__(self, parameters: HandoverParameters, *, is_done: bool) -> None:
        self.is_done, self._driven, self._parameters = is_done, 0.0, parameters

    def update(self, propagator: Propagator, pose: Pose, driven: float, *, is_fix: bool) -> None:
        """After a round in which it drove so far, and which gave this `pose` or was given it."""
        self._driven += driven
        has_arcs = propagator.is_ranged and (propagator.has_history or self._driven) and not is_fix
        is_one_place = propagator.is_settled and not propagator.neighbours.symmetry
        may_follow = self.is_done or not has_arcs or self._is_linear(propagator, pose)
        self.is_done = is_one_place and may_follow

    def _is_linear(self, propagator: Propagator, pose: Pose) -> bool:
        limits, neighbours = self._parameters, propagator.neighbours
        driven = 0.0 if neighbours.own.report.odometry.is_coasting else self._driven
        if driven and not is_heading_known(pose.yaw_variance, was_known=False):
            return False
        # As it drives on, the window would lose its links with teammates that cannot follow.
        since = neighbours.own.report.t - limits.company_time
        others = (other for other in neighbours.senders.values() if other.met_at > since)
        waiting = [other.pose for other in others if driven and not other.report.is_settled]
        widest = max(each.variance for each in (pose, *waiting))
        return widest < limits.widest * propagator.linear_variance
