"""All that speaks for a placement of a network, and the placement that fits it best nearby."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from rss_localization.arrays import Flags, Floats
from rss_localization.cooperative.network.graph import (
    Network,
    link_rows,
    position_covariances,
    squared_gaps,
)
from rss_localization.cooperative.propagation.region import HEIGHT_STD, Region
from rss_localization.cooperative.propagation.silence import Silence
from rss_localization.cooperative.settings import NetworkSettings
from rss_localization.models import robust_loss
from rss_localization.models.link_likelihood import LinkLikelihood, OutlierParameters, RssiLaw
from rss_localization.optimisation.factors import Errors, Factor
from rss_localization.optimisation.sparse import minimise


@dataclass(frozen=True)
class Evidence:
    """The links, the prior and the pairs that are not heard. `law` is behind the RSSI links."""

    network: Network
    potentials: LinkLikelihood
    region: Region
    silence: Silence
    law: RssiLaw | None = None

    def log_posterior(self, group: Flags, positions: Floats) -> float:
        """Those of its terms that involve the group."""
        network = self.network
        links = np.flatnonzero(group[network.ends].any(axis=1))
        quiet = self.silence.pairs[group[self.silence.pairs].any(axis=1)]
        squared = squared_gaps(positions, network.ends[links])
        total = self.potentials.select(links).log_likelihood(squared).sum()
        total += np.log(self.silence.likelihood(quiet, squared_gaps(positions, quiet))).sum()
        # The region's Gaussian is left out: fitted to one placement, it would favour that one.
        total += self.region.log_map(positions[group]).sum()
        off_height = np.nansum((positions - network.known)[group] ** 2)
        return float(total - 0.5 * off_height / HEIGHT_STD**2)

    def at(self, positions: Floats) -> "Optimum":
        """A placement with its score."""
        return Optimum(self.log_posterior(~self.network.is_anchor, positions), positions, self)

    def errors(self, positions: Floats) -> Floats:
        """Each link's predicted reading less the measured one, in standard deviations."""
        return self._linearised(positions)[0]

    def least_squares(self, start: Floats, *, robust: bool = False) -> Floats:
        """The links' optimum near `start`, by Levenberg's method (Noureddine 2012, 4.3.2)."""
        if not (is_sought := np.isnan(self.network.known).ravel()).any():
            return start
        factor = self.link_factor(robust_loss.DEGREES_OF_FREEDOM if robust else math.inf)
        x, tolerance = start.ravel(), 5e-3 if robust else 5e-5
        found, _ = minimise(
            [factor], x, is_free=is_sought, damping=1e-2, iterations=100, tolerance=tolerance
        )
        return found.reshape(start.shape)

    def link_factor(self, freedom: float) -> Factor:
        """Over all nodes' coordinates, one node after the other."""

        def errors(x: Floats) -> Errors:
            values, gradients = self._linearised(x.reshape(self.network.known.shape))
            rows = link_rows(self.network.ends, gradients)
            return Errors(values, list(zip(rows.columns.T, rows.jacobian.T, strict=True)))

        return Factor("link", errors, freedom=freedom)

    def covariances(self, positions: Floats, prior_variances: Floats) -> Floats:
        """Of each node, from the information of the whole network. Outliers give little."""
        errors, gradients = self._linearised(positions)
        gradients *= np.sqrt(np.minimum(robust_loss.weight(errors**2), 1.0))[:, None]
        network = self.network
        return position_covariances(network.ends, gradients, network.known, 1 / prior_variances)

    def _linearised(self, positions: Floats) -> tuple[Floats, Floats]:
        """The `errors`, and their gradients by the first end's position."""
        links, (first, second) = self.potentials, positions[self.network.ends.T]
        length = np.sqrt(((first - second) ** 2).sum(axis=1) + links.rise_squared + 1e-12)
        std = np.sqrt(links.variance)
        errors = (np.where(links.logarithmic, np.log(length), length) - links.reading) / std
        slopes = 1 / (std * np.where(links.logarithmic, length**2, length))
        return errors, slopes[:, None] * (first - second)


class Optimum(NamedTuple):
    """Where a search ended, with the log posterior there and the model that goes with it."""

    score: float
    positions: Floats
    evidence: Evidence
    converged: bool = True


def link_potentials(
    network: Network,
    law: RssiLaw,
    settings: NetworkSettings,
    outliers: OutlierParameters = OutlierParameters(),
) -> LinkLikelihood:
    """With the outliers of ranges that the settings give."""
    noise = settings.range_noise
    outliers = replace(outliers, range_outlier_share=settings.outlier_share)
    if settings.outlier_excess is not None:
        outliers = replace(outliers, range_outlier_excess=settings.outlier_excess / noise)
    if settings.outlier_noise is not None:
        outliers = replace(outliers, range_outlier_width=settings.outlier_noise / noise)
    of_rssi = law.spreads * (law.noise**2 + network.clipping_variances)
    variances = np.where(network.is_rssi, of_rssi, noise**2)
    readings = network.is_rssi, network.values, variances, network.rise
    return LinkLikelihood.of(*readings, law, outliers)
