"""Many nodes at once. The names here are public: see docs/library.md."""

from rss_localization.cooperative.member import TeamMember
from rss_localization.cooperative.network import RangeLink, RssiLink
from rss_localization.cooperative.settings import NetworkSettings, TeamSettings
from rss_localization.cooperative.solver import NetworkSolution, locate_network
from rss_localization.cooperative.verdict import NodeEstimate, NodeStatus

__all__ = [
    "NetworkSettings",
    "NetworkSolution",
    "NodeEstimate",
    "NodeStatus",
    "RangeLink",
    "RssiLink",
    "TeamMember",
    "TeamSettings",
    "locate_network",
]
