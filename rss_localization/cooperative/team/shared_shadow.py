"""The error that all of a member's links share, as behind a wall or its own body.

It moves the member as a whole, so it leaves no residual and no number of links removes it. What
does show is its finer part: a member's links to two teammates that stand together err alike.
"""

from dataclasses import dataclass

import numpy as np

from rss_localization.arrays import Ints
from rss_localization.cooperative.team.link_errors import Fit
from rss_localization.cooperative.team.links import Links


@dataclass(frozen=True)
class ShadowParameters:
    """The first two are from real networks."""

    share: float = 1.0  # of one link's lasting error
    likeness: float = 0.18  # the correlation of such links that goes with that share
    # Of a member's independent errors. With fewer, the fit sets its residuals against each other.
    fewest_errors: float = 16.0
    most_ratio: float = 2.0  # of the variance to the usual one
    prior_count: float = 20.0  # as how many pairs of links the usual likeness counts
    memory: float = 2000.0
    sampled: int = 4  # members whose links are looked at in one update


class SharedShadow:
    """Scales the usual share by the likeness that the team's own links show."""

    parameters = ShadowParameters()

    def __init__(self) -> None:
        self._likeness, self._count = self.parameters.likeness, self.parameters.prior_count
        self._turn = 0

    def learn(self, links: Links, fit: Fit, members: list[int]) -> None:
        """From the newest RSSI links of a few of these slots, which take turns."""
        limits = self.parameters
        is_newest = (np.diff(links.pairs, append=-1) != 0) & ~links.is_range
        errors = fit.residuals * np.sqrt(fit.trust)
        for _ in range(min(limits.sampled, len(members)) * bool(is_newest.any())):
            self._turn += 1
            is_end = links.slots == members[self._turn % len(members)]
            sides, rows = np.nonzero(is_end & is_newest)
            if len(rows) < 4 or fit.shares[is_end.any(axis=0)].sum() < limits.fewest_errors:
                continue
            far, own = fit.ends[1 - sides, rows], errors[rows]
            nearest = (np.abs(far - far[:, None]) + np.diag(np.full(len(far), np.inf))).argmin(
                axis=1
            )
            likeness = float(own @ own[nearest] / (own @ own + 1e-9))
            self._count = min(self._count + len(rows), limits.memory)
            self._likeness += (likeness - self._likeness) * len(rows) / self._count

    def variance(self, links: Links, fit: Fit, rows: Ints, *, has_odometry: bool) -> float:
        """Of the position on each axis, for the member whose links these are."""
        limits = self.parameters
        if links.is_range[rows].any():  # what its ranges share is its delay, which is estimated
            return 0.0
        share = limits.share**2 * min(max(self._likeness / limits.likeness, 0.0), limits.most_ratio)
        metres = np.sqrt(fit.lasting[rows]) / (np.abs(fit.gradient[rows]) + 1e-3)
        places = fit.shares[rows].sum() / len(np.unique(links.pairs[rows]))  # it has been at
        return float(share * metres.mean() ** 2 / max(places * has_odometry, 1.0))
