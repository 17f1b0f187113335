"""The likelihood of a static network's links."""

from dataclasses import replace

import numpy as np

from rss_localization.cooperative.network.graph import Network
from rss_localization.cooperative.settings import NetworkSettings
from rss_localization.models.link_likelihood import LinkLikelihood, OutlierParameters, RssiLaw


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
    return LinkLikelihood.of(*readings, law, outliers, network.variance_shares)
