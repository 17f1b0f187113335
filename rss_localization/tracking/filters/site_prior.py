"""The prior that the robot is near the site.

With the transmit power unknown, weak and even signals fit anywhere far away. Without this prior,
the belief leaks into that endless area.
"""

import math
from dataclasses import dataclass

import numpy as np

from rss_localization.arrays import Floats
from rss_localization.gaussian import Gaussian
from rss_localization.motion.state import POSITION
from rss_localization.site.site import Site


@dataclass(frozen=True)
class SitePrior:
    """The distance beyond the site's bounds counts as a reading of zero."""

    site: Site
    period: float = 0.15  # s between such readings; empirical
    reach: float = 3.0  # margins, beyond which it pulls no more

    def likelihood(self, xy: Floats, duration: float) -> Floats:
        """Of (2, N) positions, for a step of this length."""
        outside = (self.site.overshoot(xy) ** 2).sum(axis=0) / self.site.margin**2
        weight = min(duration / self.period, 1.0)
        return np.asarray(np.exp(-0.5 * weight * np.minimum(outside, self.reach**2)))

    def applied(self, belief: Gaussian, duration: float) -> Gaussian:
        """A Gaussian after a step of this length."""
        overshoot = self.site.overshoot(belief.mean[POSITION, None])[:, 0]
        distance, weight = math.hypot(*overshoot), min(duration / self.period, 1.0)
        if not 0 < distance < self.reach * self.site.margin or not weight:
            return belief
        cross = belief.covariance[:, POSITION] @ overshoot / distance
        gain = cross / (cross[POSITION] @ overshoot / distance + self.site.margin**2 / weight)
        return Gaussian(belief.mean - gain * distance, belief.covariance - np.outer(gain, cross))
