"""Where a member is likely to be before any link: in or near the site."""

import math
from dataclasses import dataclass

import numpy as np

from rss_localization.arrays import Floats
from rss_localization.site.site import Site

DEGREES_OF_FREEDOM = 30.0  # of a Student-t, so that links can still put it far beyond the anchors
# Weak, even RSSI fits anywhere far away, so it needs the site to hold it. Ranges do not.
RANGED_WIDENING = 9.0


@dataclass(frozen=True)
class SitePrior:
    """About `origin`, to which the propagation's positions are relative."""

    origin: Floats
    variances: Floats  # along x and y

    @classmethod
    def of(cls, site: Site) -> "SitePrior":
        """With the moments of an even spread over the site and its margin."""
        corners, margin = site.extent
        return cls(corners.mean(axis=0), (np.ptp(corners, axis=0) + 2 * margin) ** 2 / 12)

    def for_ranges(self) -> "SitePrior":
        """The same, but wider."""
        return SitePrior(self.origin, RANGED_WIDENING * self.variances)

    def log_density(self, points: Floats) -> Floats:
        """At (M, 2) points."""
        falls = np.log1p(points**2 @ (1 / self.variances) / DEGREES_OF_FREEDOM)
        volume = math.tau * math.sqrt(self.variances.prod())
        return np.asarray(-(DEGREES_OF_FREEDOM / 2 + 1) * falls - math.log(volume))
