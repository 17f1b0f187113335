"""All that `locate_network` passes to its steps, besides the user's settings."""

from dataclasses import dataclass

from rss_localization.cooperative.network.cold_start import ColdStartParameters
from rss_localization.cooperative.network.connectivity import ConnectivityParameters
from rss_localization.cooperative.network.descent import DescentParameters
from rss_localization.cooperative.network.fit_checks import FitCheckParameters
from rss_localization.cooperative.network.flips import FlipParameters
from rss_localization.cooperative.network.graph import PoolingParameters
from rss_localization.cooperative.network.link_shadowing import LinkShadowingParameters
from rss_localization.cooperative.network.local_optima import RestartParameters
from rss_localization.cooperative.network.nbp import PropagationParameters
from rss_localization.cooperative.network.node_estimates import EstimateParameters
from rss_localization.cooperative.propagation.region import RegionParameters
from rss_localization.cooperative.propagation.second_phase import SecondPhaseParameters
from rss_localization.models.link_likelihood import OutlierParameters


@dataclass(frozen=True)
class NetworkParameters:
    """In the order of the steps."""

    pooling: PoolingParameters = PoolingParameters()
    region: RegionParameters = RegionParameters()
    outliers: OutlierParameters = OutlierParameters()
    cold_start: ColdStartParameters = ColdStartParameters()
    descent: DescentParameters = DescentParameters()
    propagation: PropagationParameters = PropagationParameters()
    connectivity: ConnectivityParameters = ConnectivityParameters()
    link_shadowing: LinkShadowingParameters = LinkShadowingParameters()
    second_phase: SecondPhaseParameters = SecondPhaseParameters()
    restarts: RestartParameters = RestartParameters()
    flips: FlipParameters = FlipParameters()
    fit_checks: FitCheckParameters = FitCheckParameters()
    estimates: EstimateParameters = EstimateParameters()
