"""What a window takes from poses: starts, fixes, and beliefs that rest on what it cannot see."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from rss_localization.cooperative.mixture import Mixture
from rss_localization.cooperative.team.joint import Joint, Rows
from rss_localization.cooperative.team.links import SLOTS
from rss_localization.cooperative.team.path import Path
from rss_localization.cooperative.team.report import Pose, Report, Tally
from rss_localization.cooperative.team.window import Window


@dataclass(frozen=True)
class PriorParameters:
    """Beliefs may rest on the same errors, so they share one weight (covariance intersection)."""

    belief_weight: float = 0.5  # in all; below one, so that an echo dies away
    tether_weight: float = 0.3  # of the belief that the propagation has, for one with no past
    most_tethers: float = 3.0  # that members who drive on RSSI count as, since they err alike
    fresh_run: float = 5.0  # s; a teammate that is met later knows more than its next readings
    outside_time: float = 10.0  # s for which a link beyond the neighbourhood counts
    far: float = 3.0  # standard deviations beyond which a teammate's belief is another place
    too_far: float = 5.0  # and beyond which its past is given up


LIMITS = PriorParameters()


def enter(slot: int, report: Report, nowhere: Pose, team_size: int, window: Window) -> Path:
    """A new path, with what its member knew before it was followed."""
    now, joint, levels = report.tally, window.joint, window.odometry_levels
    is_fresh = now.t - report.began < LIMITS.fresh_run
    if report.start and is_fresh:
        zero = Tally(report.began, is_coasting=now.is_coasting)
        path = Path(slot, report, report.start, zero, joint, levels)
        known = report.start, zero, 1.0
    else:
        path = Path(slot, report, report.belief or nowhere, now, joint, levels)
        is_sent_anyway = is_fresh or report.is_belief_only or report.fix
        if is_sent_anyway or not (report.is_settled and report.belief):
            return path
        known = report.belief, now, LIMITS.belief_weight / max(team_size, 1)
    joint.fold([path.pose_rows(*known, joint)])
    path.has_past = True
    return path


def reconcile(path: Path, pose: Pose, joint: Joint) -> bool:
    """Move a path to where its member says it is. False if its past holds it far from there."""
    here = path.at(path.report.tally, joint).head(2)
    away = here.mean - pose[:2]
    deviations = math.sqrt(abs(away @ np.linalg.solve(here.covariance + pose.covariance, away)))
    # Until it settled, its links may have led it to a mirror image that they hold it in.
    has_settled = path.report.is_settled and not path.was_settled
    path.was_settled = path.report.is_settled
    off = math.sqrt(abs(away @ np.linalg.solve(pose.covariance, away)))
    is_misled = (has_settled and off > 1) or (pose is path.report.fix and off > LIMITS.far)
    if not path.has_past and (is_misled or deviations > LIMITS.far):
        path.put(pose, path.report.tally, joint)
    return not path.has_past or deviations < LIMITS.too_far


def for_now(window: Window, own: Path, chosen: Callable[[str], Mixture], t: float) -> list[Rows]:
    """Each sums up its member's past, so it replaces the one before and is never folded."""
    joint, fixes, beliefs = window.joint, [], []
    for path in window.paths.values():
        report = path.report
        is_border = report.is_settled and t - path.outside_at < LIMITS.outside_time
        if report.fix:
            fixes.append(path.pose_rows(report.fix, report.tally, 1.0, joint))
        elif report.belief and path is not own and (report.is_belief_only or is_border):
            beliefs.append((path, report.belief))
    weight = LIMITS.belief_weight / max(len(beliefs), 1)
    shared = [path.pose_rows(belief, path.report.tally, weight, joint) for path, belief in beliefs]
    return [*fixes, *shared, _tethers(window, chosen)]


def _tethers(window: Window, chosen: Callable[[str], Mixture]) -> Rows:
    """A member with no past stays near the place that the propagation has chosen.

    That counts its links a second time, for which the published covariance is widened. With
    ranges, which need no such help, it only stays within their length.
    """
    links, longest = window.links, np.zeros(SLOTS)
    for slots in links.slots[:, links.is_range]:
        np.maximum.at(longest, slots, np.abs(links.values[links.is_range]) + 1.0)
    loose = [path for path in window.paths.values() if not (path.has_past or path.report.fix)]
    beliefs = [chosen(path.report.member) for path in loose]
    lengths = longest[[path.slot for path in loose]]
    is_driven = np.array([len(path.keys) > 1 for path in loose], dtype=bool) & (lengths == 0)
    share = min(LIMITS.most_tethers / len(window.paths), 1.0)
    weights = LIMITS.tether_weight * np.where(is_driven, share, 1.0)
    variances = np.array([belief.variance for belief in beliefs]) / (2 * weights)
    roots = (variances + lengths**2).repeat(2) ** -0.5
    columns = np.array([path.keys[-1].column + axis for path in loose for axis in (0, 1)], int)
    places = np.array([belief.mean for belief in beliefs]).ravel()
    return Rows(columns[:, None], roots[:, None], roots * (places - window.joint.mean[columns]))
