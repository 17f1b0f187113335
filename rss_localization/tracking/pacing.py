"""Lets the readings of a fast radio wait, so that one update fuses several.

An update costs about the same for one reading as for many. While dead reckoning carries the pose
nearly as well, little is lost by waiting: the filter's own time constant is the spread of its
position over that of its velocity.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

from rss_localization.gaussian import Gaussian


@dataclass(frozen=True)
class PacingParameters:
    """A scan that ends a pause never waits, as the next may be long in coming."""

    share: float = 0.3  # of the filter's time constant
    longest: float = 0.5  # s, with wheels
    longest_inertial: float = 0.2  # s, with an IMU alone, whose error grows faster
    pause: float = 1.5  # s with no reading; a fast radio that loses a few makes none
    steady_after: float = 3.0  # s without a pause
    settled_particles: int = 1300  # at most, while all is well
    faults_below: float = 0.1  # probability of any fault's mode, for that
    odds_below: float = 1e-3  # likewise, of another place; the checks then come half as often
    longest_step: float = 1.05  # s of dead reckoning before the filter moves without a reading


class Pacing(NamedTuple):
    """It never changes: `after` returns the next."""

    parameters: PacingParameters
    due: float = -math.inf  # readings before this wait
    heard_at: float = -math.inf
    steady_since: float = math.inf

    def after(self, first: float, last: float, settled: Gaussian | None, source: str) -> "Pacing":
        """With readings between these times fused, and the motion from that `source`.

        Nothing waits until the belief has settled.
        """
        tuning = self.parameters
        longest = tuning.longest if source.startswith("odom") else tuning.longest_inertial
        since = first if first - self.heard_at > tuning.pause else self.steady_since
        wait = 0.0
        if settled and source != "none" and last - since > tuning.steady_after:
            wait = min(tuning.share * _time_constant(settled), longest)
        return Pacing(tuning, last + wait - 1e-3, last, since)


def _time_constant(state: Gaussian) -> float:
    """Along the direction where it is shortest: from the least root of det(P - t^2 V) = 0."""
    (xx, xy, _, _), (_, yy, _, _), (_, _, uu, uv), (*_, vv) = state.covariance[:4, :4].tolist()
    a, b, c = uu * vv - uv**2, xx * vv + yy * uu - 2 * xy * uv, max(xx * yy - xy**2, 0.0)
    return math.sqrt(2 * c / max(b + math.sqrt(max(b**2 - 4 * a * c, 0.0)), 1e-30))
