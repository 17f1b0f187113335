"""Many nodes at once. The names here are public: see docs/library.md."""

from rss_localization.cooperative.coverage import assess_floor
from rss_localization.cooperative.localizability import assess_layout
from rss_localization.cooperative.member import TeamMember
from rss_localization.cooperative.network import RangeLink, RssiLink
from rss_localization.cooperative.settings import NetworkSettings, PlanSettings, TeamSettings
from rss_localization.cooperative.solver import NetworkSolution, locate_network
from rss_localization.cooperative.verdict import NodeEstimate, NodeStatus

__all__ = [
    "NetworkSettings",
    "NetworkSolution",
    "NodeEstimate",
    "NodeStatus",
    "PlanSettings",
    "RangeLink",
    "RssiLink",
    "TeamMember",
    "TeamSettings",
    "assess_floor",
    "assess_layout",
    "locate_network",
]
