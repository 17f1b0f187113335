"""The last few keyframes of several members, solved together with their links and radios.

What leaves the window is marginalised into a prior that keeps every correlation. So each
measurement counts once, and an error that teammates share stays shared.
"""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np

from rss_localization.arrays import Flags
from rss_localization.cooperative.settings import TeamSettings
from rss_localization.cooperative.team.senders import Sender
from rss_localization.cooperative.team.window.link_factors import LinkFactors, RadioPriorParameters
from rss_localization.cooperative.team.window.links import LinkCorrelation, Links
from rss_localization.cooperative.team.window.odometry_factors import (
    GROUND,
    POSE,
    OdometryEdge,
    OdometryFactorParameters,
    OdometryFactors,
    scale_priors,
)
from rss_localization.cooperative.team.window.priors import PosePriorParameters
from rss_localization.cooperative.team.window.trajectory import Trajectory
from rss_localization.models.link_likelihood import LinkParameters
from rss_localization.models.path_loss import NEAR_FIELD
from rss_localization.optimisation.factors import Rows
from rss_localization.optimisation.window import Elimination, SlidingWindow

MOST_KEYFRAMES, MOST_KEYFRAMES_EACH = 64, 8  # each member keeps its newest in any case
MOST_STEPS = 4  # of Gauss-Newton in one solve
LONGEST_STEP = 0.7  # as a share of a link's length


@dataclass(frozen=True)
class WindowParameters:
    """A keyframe is due after a move over which the odometer alone would do no longer."""

    keyframe_spacing: tuple[float, float] = (0.4, 0.8)  # m and rad, with ranges
    rssi_spacing: float = 4.0  # the factor on both where there is only RSSI
    odometry: OdometryFactorParameters = OdometryFactorParameters()
    radios: RadioPriorParameters = RadioPriorParameters()
    poses: PosePriorParameters = PosePriorParameters()


class FactorGraph:
    """`on_elimination` gets what a smoother needs, before the columns change."""

    def __init__(
        self, settings: TeamSettings, usual: LinkParameters, parameters: WindowParameters
    ) -> None:
        self.window, self.links, self._parameters = SlidingWindow(), Links.none(), parameters
        self.trajectories: dict[int, Trajectory] = {}  # by slot
        self.link_factors = LinkFactors(settings, self.window, usual, parameters.radios)
        self.on_elimination: Callable[[Elimination], None] | None = None
        self._levels = [parameters.odometry.team_level] * 2  # of all odometers' shifts and turns
        self._correlation = LinkCorrelation(usual)

    def add_trajectory(self, slot: int, sender: Sender) -> Trajectory:
        """One that has yet to `begin`."""
        trajectory = Trajectory(slot, sender, self.window, self._levels, self._parameters.odometry)
        self.trajectories[slot] = trajectory
        return trajectory

    def add_links(self, links: Links) -> None:
        """Take readings, whose ends are the newest keyframes."""
        self.link_factors.admit(links)
        self.links = self.links.merged(links)

    def solve(self, priors: Callable[[], list[Rows]]) -> None:
        """Move the window to the posterior. The `priors` hold for now, and are never folded."""
        window, links, trajectories = self.window, self.links, self.trajectories.values()
        # A line cannot stand for an arc or for two places, so a link waits until its ends settle.
        shares = np.where(self._are_settled(), self._correlation.shares(links), 1e-9)
        odometry = self._odometry([edge for each in trajectories for edge in each.edges()])
        newest = np.array([each.keyframes[-1].column for each in trajectories], dtype=int)
        driven = newest[[not each.keyframes[-1].odometry.is_coasting for each in trajectories]]
        places, fit = (newest[:, None] + POSE[:2]).ravel(), self.link_factors.fit(links, shares)
        for _ in range(MOST_STEPS):
            scales = scale_priors(driven, self._parameters.odometry.error.scale_std, window)
            parts = fit.rows, odometry.rows(), scales, self.link_factors.radio_priors()
            before = window.covariance.diagonal()[places]
            step = window.solve([*parts, *priors()])
            shifts = step[links.columns] + 1j * step[links.columns + 1]
            stretch = (np.abs(shifts[0] - shifts[1]) / (fit.lengths + NEAR_FIELD)).max(initial=1e-9)
            window.move_to(slice(None), window.mean + min(LONGEST_STEP / stretch, 1) * step)
            fit = self.link_factors.fit(links, shares)
            after = window.covariance.diagonal()[places]
            if (np.maximum(step[places] ** 2, np.abs(before - after) / 4) <= after).all():
                break
        self.link_factors.learn(links, fit)

    def slide(self) -> None:
        """Marginalise the keyframes beyond each member's share, and add those that are due."""
        trajectories, parameters = self.trajectories.values(), self._parameters
        moving = sum(len(each.keyframes) > 1 for each in trajectories)
        kept = min(max(MOST_KEYFRAMES // max(moving, 1), 1), MOST_KEYFRAMES_EACH)
        if any(len(each.keyframes) > kept + kept // 4 for each in trajectories):
            self._marginalise({each: max(len(each.keyframes) - kept, 0) for each in trajectories})
        is_coarse = len(self.links) and not self.links.is_range.any()
        spacing = np.multiply(
            parameters.keyframe_spacing, parameters.rssi_spacing if is_coarse else 1
        )
        for trajectory in trajectories:
            trajectory.extend(*spacing.tolist())

    def release(self, slots: Collection[int], *, keeps_links: bool = True) -> None:
        """Forget these members or anchors, but not what they said about the others."""
        if not keeps_links:
            self.links = self.links.select(~self.links.touches(slots))
        leaving = [self.trajectories[slot] for slot in slots if slot in self.trajectories]
        self._marginalise({each: len(each.keyframes) for each in leaving}, slots)
        for slot in slots:
            self.trajectories.pop(slot, None)
            self._correlation.forget(slot)

    def _marginalise(self, counts: dict[Trajectory, int], slots: Collection[int] = ()) -> None:
        """So many of each trajectory's oldest keyframes, and the radios and biases of `slots`."""
        window, links, factors = self.window, self.links, self.link_factors
        kept = np.ones(len(window.mean), dtype=bool)
        kept[factors.columns[list(slots)]] = False
        for trajectory in filter(None, map(self.trajectories.get, slots)):
            kept[trajectory.biases + POSE[:2]] = False
        kept[GROUND + POSE] = True
        for trajectory, count in counts.items():
            for keyframe in trajectory.keyframes[:count]:
                kept[keyframe.column + POSE] = False
        leaving = ~kept[links.columns].all(axis=0) | links.touches(slots)
        window.fold([self._last_rows_of_links(leaving), self._last_rows_of_odometry(counts)])
        if not kept.all():
            elimination = window.marginalise(kept)
            if self.on_elimination:
                self.on_elimination(elimination)
        renumbered = (kept.cumsum() - 1) * kept
        for each in self.trajectories.values():
            left = each.keyframes[counts.get(each, 0) :]
            each.keyframes = [
                frame._replace(column=int(renumbered[frame.column])) for frame in left
            ]
            each.biases = int(renumbered[each.biases])
        factors.columns = renumbered[factors.columns]
        self.links = replace(links, columns=renumbered[links.columns]).select(~leaving)

    def _are_settled(self) -> Flags:
        """For each link, whether both of its ends are."""
        is_settled = self.link_factors.is_anchor.copy()
        for slot, trajectory in self.trajectories.items():
            is_settled[slot] = trajectory.report.is_settled
        return np.asarray(is_settled[self.links.slots].all(axis=0))

    def _last_rows_of_links(self, leaving: Flags) -> Rows:
        """A member that may yet be elsewhere loses its links: they would tie it down."""
        links, folded = self.links, leaving & self._are_settled()
        lost, kept = (set(links.slots[:, rows].flat) for rows in (leaving & ~folded, folded))
        for slot, trajectory in self.trajectories.items():
            trajectory.has_lost_links |= slot in lost
            trajectory.has_history |= slot in kept
        shares = self._correlation.shares(links)
        self._correlation.spend(links, folded, shares)
        return self.link_factors.fit(links.select(folded), shares[folded]).rows

    def _last_rows_of_odometry(self, counts: dict[Trajectory, int]) -> Rows:
        """Their residuals are final, so the noise is learned from them."""
        owned = [(each, edge) for each, count in counts.items() for edge in each.edges()[:count]]
        factors = self._odometry([edge for _, edge in owned])
        for (owner, _), *sums in zip(owned, *factors.variance_components(), strict=True):
            owner.learn_noise(*sums)
        return factors.rows()

    def _odometry(self, edges: Sequence[OdometryEdge]) -> OdometryFactors:
        return OdometryFactors(edges, self.window, self._parameters.odometry)
