"""The prior that a robot with no odometer is near the site.

With the transmit power unknown, weak and even signals fit anywhere far away, and a belief that
moves freely leaks into that endless area. An odometer or a range prevents that by itself, so
this prior then stays out: a robot may well drive far beyond its anchors.
"""

from dataclasses import dataclass, replace

import numpy as np

from rss_localization.arrays import Floats
from rss_localization.gaussian import Gaussian
from rss_localization.sensors.position import NearBox
from rss_localization.site.site import Site
from rss_localization.tracking.filters.belief import Belief


@dataclass(frozen=True)
class SitePrior:
    """It applies once per `period`."""

    box: NearBox
    is_held: bool = False  # by an odometer or a range, at the last step
    period: float = 0.15  # s; empirical

    @classmethod
    def of(cls, site: Site) -> "SitePrior":
        """Around the site's anchors, survey or map."""
        return cls(NearBox(*site.extent))

    def including(self, xy: Floats) -> "SitePrior":
        """Grown to hold a place where the robot is known to have been."""
        low, high = self.box.bounds
        bounds = np.array([np.minimum(low, xy), np.maximum(high, xy)])
        return replace(self, box=replace(self.box, bounds=bounds))

    def after(
        self, belief: Belief, duration: float, *, is_held: bool
    ) -> tuple["SitePrior", NearBox | None]:
        """The next prior, and the measurement for a step of this length, if one is needed."""
        prior = self if is_held == self.is_held else replace(self, is_held=is_held)
        if is_held:
            return prior, None
        if self.is_held:
            prior = prior.including(belief.moments.mean[:2])
        return prior, prior._measurement(belief.moments, duration)

    def _measurement(self, belief: Gaussian, duration: float) -> NearBox | None:
        box, variances = self.box, belief.covariance.diagonal()[:2].tolist()
        axes = zip(belief.mean[:2].tolist(), variances, *box.bounds.tolist(), strict=True)
        is_within = all(min(at - low, high - at) > 3 * abs(v) ** 0.5 for at, v, low, high in axes)
        if is_within or not duration:
            return None
        return NearBox(box.bounds, box.margin, min(duration / self.period, 1.0))
