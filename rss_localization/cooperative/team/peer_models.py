"""The link models between teammates, whose source numbers are the roster's slots."""

from dataclasses import dataclass, replace

import numpy as np

from rss_localization.cooperative.settings import TeamSettings
from rss_localization.cooperative.team.roster import MOST_NEIGHBOURS
from rss_localization.measurements import Range, Rssi
from rss_localization.sensors.link_model import LinkModel
from rss_localization.sensors.ranges import RangeModel
from rss_localization.sensors.rssi import PathLossModel, RssiParameters
from rss_localization.site import path_loss
from rss_localization.site.noise import RadioNoise


@dataclass(frozen=True)
class PeerParameters:
    """Links between robots have no survey."""

    noise: RadioNoise = RadioNoise(correlation_distance=2.0)
    rssi: RssiParameters = RssiParameters()
    # Between uncertain ends, a wide prior on the ranges' biases would soak up errors of position.
    range_bias_share: float = 0.2


def peer_models(
    settings: TeamSettings, parameters: PeerParameters = PeerParameters()
) -> dict[type, LinkModel]:
    """By kind of reading. Each reading brings its sender's place, so the models hold none."""
    nowhere, each, rssi = np.zeros((MOST_NEIGHBOURS, 3)), np.ones(MOST_NEIGHBOURS), parameters.rssi
    power, power_std = path_loss.TYPICAL_POWER, path_loss.POWER_STD
    exponent, exponent_std = path_loss.TYPICAL_EXPONENT, path_loss.EXPONENT_STD
    if settings.power is not None:
        power, power_std = settings.power, rssi.gain_std
    if settings.exponent is not None:
        exponent, exponent_std = settings.exponent, rssi.exponent_std
    priors = np.array([power_std, exponent_std]), rssi.unsurveyed_source_std * each
    strengths = PathLossModel(
        nowhere, power * each, exponent * each, parameters.noise, *priors, rssi
    )
    ranges = RangeModel(nowhere, 0.0, settings.range_noise)
    shared_std = parameters.range_bias_share * ranges.prior.shared_std
    ranges.prior = replace(ranges.prior, shared_std=shared_std)
    return {Rssi: strengths, Range: ranges}
