"""One unscented filter over fingerprinting and ranging (Prieto et al. 2015).

Inside the surveyed area it weighs fingerprints, which it reads from the radio map on a lattice that
spans the belief. Outside, where that map fades to the path loss, it ranges with an exponent per
anchor, which the filter itself estimates. The exponents count by the share of the belief that lies
outside, so leaving the survey causes no jump.
"""

from dataclasses import dataclass

import numpy as np

from rss_localization.arrays import Floats
from rss_localization.models.path_loss import PIVOT_DB
from rss_localization.motion.state import POSITION
from rss_localization.sensors.scan import Scan, placed
from rss_localization.tracking.filters.gaussian_update import NODE_WEIGHTS, NODES
from rss_localization.tracking.filters.unscented import Unscented


@dataclass(frozen=True)
class UnifiedParameters:
    """Both are empirical."""

    exponent_std: float = 0.3  # of one anchor's exponent around the site's
    border: tuple[float, float] = (0.1, 0.3)  # shares of explained shadowing at the survey's edge


@dataclass(frozen=True)
class Unified(Unscented):
    """The exponents follow the other biases of the site's RSSI."""

    parameters: UnifiedParameters = UnifiedParameters()

    def _prior_std(self, scan: Scan) -> Floats:
        own = (len(scan.prior.std) - 2) * scan.model.is_rssi
        return np.append(scan.prior.std, np.full(own, self.parameters.exponent_std))

    def _bias_jacobian(self, scan: Scan, slope: Floats) -> Floats:
        jacobian = super()._bias_jacobian(scan, slope)
        if not scan.model.is_rssi or scan.centres is not None:
            return jacobian
        per_exponent = jacobian[:, 2:] * (slope[:, None] - PIVOT_DB)
        return np.hstack([jacobian, (1 - self._surveyed_share(scan)) * per_exponent])

    def _surveyed_share(self, scan: Scan) -> float:
        here = self.moments.head(POSITION.stop)
        states = placed(self.moments.mean, here.mean[:, None] + here.root @ NODES)
        unknown = scan.predict(states).map_variance.mean(axis=0)
        known = 1 - unknown / scan.model.noise.shadowing_variance
        return float((np.interp(known, self.parameters.border, (0, 1)) * NODE_WEIGHTS).sum())
