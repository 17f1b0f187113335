"""Many nodes at once. The names here are public: see docs/library.md.

Start at `network` for nodes that stand still, or at `team` for robots that move. Both rest on
`propagation` and `path_loss_fit`.
"""

from typing import TYPE_CHECKING

from rss_localization.cooperative.network.graph import RangeLink, RssiLink
from rss_localization.cooperative.network.node_estimates import NodeEstimate, NodeStatus
from rss_localization.cooperative.network.solver import NetworkSolution, locate_network
from rss_localization.cooperative.settings import NetworkSettings, TeamSettings
from rss_localization.cooperative.team.member import TeamMember
from rss_localization.reexport import on_first_use

if TYPE_CHECKING:
    from rss_localization.planning.coverage import assess_floor
    from rss_localization.planning.localizability import assess_layout
    from rss_localization.planning.settings import PlanSettings
else:
    __getattr__ = on_first_use(
        __name__,
        {
            "PlanSettings": "planning.settings",
            "assess_floor": "planning.coverage",
            "assess_layout": "planning.localizability",
        },
    )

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
