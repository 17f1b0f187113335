"""One unscented filter over fingerprinting and ranging (Prieto et al. 2015).

Inside the surveyed area it weighs fingerprints, which it reads from the radio map on a lattice that
spans the belief. Outside, where that map fades to the path loss, it ranges with an exponent per
anchor, which the filter itself estimates. The exponents count by the share of the belief that lies
outside, so leaving the survey causes no jump.
"""

from dataclasses import dataclass

import numpy as np

from rss_localization.arrays import Floats
from rss_localization.motion.state import POSITION
from rss_localization.sensors.biases import BiasPrior
from rss_localization.sensors.model import MeasurementModel
from rss_localization.sensors.scan_model import ScanModel, placed
from rss_localization.site.path_loss import PIVOT_DB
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

    def bias(self, prior: BiasPrior) -> Floats:
        """Without the exponents."""
        return super().bias(prior)[: len(prior.std)]

    def _prior_std(self, prior: BiasPrior) -> Floats:
        own = len(prior.source_std) * prior.is_path_loss
        return np.append(prior.std, np.full(own, self.parameters.exponent_std))

    def _design(self, measurement: MeasurementModel, bias_jacobian: Floats) -> Floats:
        measured = measurement.radio_scan()
        if measured and measured.bias_prior.is_path_loss and not measured.scan.places:
            per_exponent = bias_jacobian[:, 2:] * (bias_jacobian[:, 1:2] - PIVOT_DB)
            outside = 1 - self._surveyed_share(measured)
            bias_jacobian = np.hstack([bias_jacobian, outside * per_exponent])
        return super()._design(measurement, bias_jacobian)

    def _surveyed_share(self, measured: ScanModel) -> float:
        here = self.moments.head(POSITION.stop)
        states = placed(self.moments.mean, here.mean[:, None] + here.root @ NODES)
        unknown = measured.predict(measured.at_antenna(states)).map_variance.mean(axis=0)
        known = 1 - unknown / measured.scan.model.noise.shadowing_variance
        return float((np.interp(known, self.parameters.border, (0, 1)) * NODE_WEIGHTS).sum())
