"""What a window takes from poses: fixes, and beliefs that rest on what it cannot see.

Each sums up its member's history, so it replaces the one before and is never folded.
"""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from rss_localization.cooperative.mixture import Mixture
from rss_localization.cooperative.team.window.links import SLOTS, Links
from rss_localization.cooperative.team.window.trajectory import Trajectory
from rss_localization.optimisation.factors import Rows
from rss_localization.optimisation.window import SlidingWindow

BORDER_TIME = 10.0  # s for which a link beyond the neighbourhood puts a member at its border


@dataclass(frozen=True)
class PosePriorParameters:
    """Beliefs may rest on the same errors, so they share one weight (covariance intersection)."""

    border_weight: float = 0.5  # in all; below one, so that an echo dies away
    nbp_weight: float = 0.3  # of the propagation's belief, for a member with no history
    most_driving: float = 3.0  # that such members count as if they drive on RSSI, as they err alike


def reported_priors(
    trajectories: Collection[Trajectory], own: Trajectory, t: float, parameters: PosePriorParameters
) -> list[Rows]:
    """Fixes, and the beliefs of teammates at the border or with no reports."""
    fixes, beliefs = [], []
    for each in trajectories:
        report = each.report
        is_border = report.is_settled and t - each.outside_at < BORDER_TIME
        if report.fix:
            fixes.append(each.pose_prior(report.fix, report.odometry, 1.0))
        elif report.belief and each is not own and (report.is_belief_only or is_border):
            beliefs.append((each, report.belief))
    weight = parameters.border_weight / max(len(beliefs), 1)
    return fixes + [each.pose_prior(pose, each.report.odometry, weight) for each, pose in beliefs]


def nbp_priors(
    beliefs: dict[Trajectory, Mixture],
    team_size: int,
    links: Links,
    window: SlidingWindow,
    parameters: PosePriorParameters,
) -> Rows:
    """Members with no history stay near the places that the propagation has chosen.

    That counts their links a second time, for which the published covariance is widened. With
    ranges, which need no such help, they only stay within the longest one.
    """
    longest = np.zeros(SLOTS)
    for slots in links.slots[:, links.is_range]:
        np.maximum.at(longest, slots, np.abs(links.values[links.is_range]) + 1.0)
    lengths = longest[[each.slot for each in beliefs]]
    drives_on_rssi = np.array([len(each.keyframes) > 1 for each in beliefs], bool) & (lengths == 0)
    share = min(parameters.most_driving / team_size, 1.0)
    weights = parameters.nbp_weight * np.where(drives_on_rssi, share, 1.0)
    variances = np.array([belief.variance for belief in beliefs.values()]) / (2 * weights)
    roots = (variances + lengths**2).repeat(2) ** -0.5
    columns = np.array(
        [each.keyframes[-1].column + axis for each in beliefs for axis in (0, 1)], int
    )
    places = np.array([belief.mean for belief in beliefs.values()]).ravel()
    return Rows(columns[:, None], roots[:, None], roots * (places - window.mean[columns]))
