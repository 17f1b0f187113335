"""The last few key poses of several members, solved together with their links and radios.

What leaves the window is folded into a prior that keeps every correlation. So each measurement
counts once, and an error that teammates share stays shared (Sibley et al. 2010).
"""

from collections.abc import Callable, Collection
from dataclasses import dataclass, replace

import numpy as np

from rss_localization.arrays import Flags, Floats, Ints
from rss_localization.cooperative.settings import TeamSettings
from rss_localization.cooperative.team.joint import GROUND, Elimination, Joint, Rows
from rss_localization.cooperative.team.legs import POSE, Legs, unit_headings
from rss_localization.cooperative.team.link_errors import LinkErrors
from rss_localization.cooperative.team.links import Links, Novelty
from rss_localization.cooperative.team.noise_levels import LevelParameters, NoiseLevel
from rss_localization.cooperative.team.path import Path
from rss_localization.cooperative.team.radio_law import EXPONENT, PER_LOG, RadioLaw
from rss_localization.cooperative.team.shared_shadow import SharedShadow
from rss_localization.site.site import Site


@dataclass(frozen=True)
class WindowParameters:
    """They bound the cost of an update."""

    most_keys: int = 64  # in all; each member keeps its newest whatever this is
    most_keys_each: int = 8
    most_steps: int = 4  # of Gauss-Newton in one update
    tolerance: float = 1.0  # standard deviations by which a last step may move a member
    longest_step: float = 0.7  # as a share of a link's length
    anchors_share: float = 0.25  # of one anchor's error in distance that the team's place keeps
    level: LevelParameters = LevelParameters(0.5, 5.0, (1e-3, 10.0))  # of all the odometers' noise


class Window:
    """`on_removal` gets what a smoother needs, before the columns change."""

    def __init__(
        self, site: Site, settings: TeamSettings, parameters: WindowParameters = WindowParameters()
    ) -> None:
        self.joint, self.paths, self.links = Joint(), dict[int, Path](), Links.none()
        self.law, self.parameters = RadioLaw(site, settings, self.joint), parameters
        self.errors = LinkErrors(self.law, self.joint, settings.range_noise)
        self.shadow = SharedShadow()
        self.odometry_levels = NoiseLevel(parameters.level), NoiseLevel(parameters.level)
        self.on_removal: Callable[[Elimination], None] | None = None
        self._novelty = Novelty(self.errors.parameters.correlation_distance)
        self.fit = self.errors.fit(self.links, np.empty(0))

    def refit(self) -> Floats:
        """Bring `fit` up to date. Returns the links' shares of an independent error.

        A line cannot stand for an arc or for two places, so a link waits until its ends settle.
        """
        shares = np.where(self._are_settled(), self._novelty.shares(self.links), 1e-9)
        self.fit = self.errors.fit(self.links, shares)
        return shares

    def add(self, links: Links) -> None:
        """Take readings, whose ends are the newest key poses."""
        self.law.admit(links)
        self.links = self.links.merged(links)

    def solve(self, priors: Callable[[], list[Rows]]) -> None:
        """Move the joint to the posterior. The `priors` hold for now, and are never folded."""
        joint, links, limits = self.joint, self.links, self.parameters
        shares, paths = self.refit(), self.paths.values()
        legs, ends = self._legs([(path, n) for path in paths for n in range(1, len(path.keys))])
        newest = np.array([path.keys[-1].column for path in paths], dtype=int)
        driven = newest[[not path.keys[-1].tally.is_coasting for path in paths]]
        places = (newest[:, None] + POSE[:2]).ravel()
        for _ in range(limits.most_steps):
            parts = (
                legs.rows(ends, joint),
                unit_headings(driven, joint),
                self.law.usual_rows(self.errors.variances[0]),
            )
            before = joint.covariance.diagonal()[places]
            step = joint.solve([self.fit.rows, *parts, *priors()])
            shifts = step[links.columns] + 1j * step[links.columns + 1]
            stretch = (np.abs(shifts[0] - shifts[1]) / self.fit.reach).max(initial=1e-9)
            joint.move_to(slice(None), joint.mean + min(limits.longest_step / stretch, 1) * step)
            self.fit = self.errors.fit(links, shares)
            after = joint.covariance.diagonal()[places]
            change = np.maximum(np.abs(step[places]), np.sqrt(np.abs(before - after)) / 2)
            if (change <= limits.tolerance * np.sqrt(after)).all():
                break
        self.errors.learn(links, self.fit)
        if len(rssi := np.flatnonzero(~links.is_range)):
            self.shadow.learn(links, self.fit, list(self.paths))
            typical = self.shadow.variance(links, self.fit, rssi, has_odometry=len(driven) > 0)
            self.errors.shadow_variance = typical

    def shared_variance(self, path: Path, anchor_spacing: float) -> float:
        """On each axis, of the errors that move a member as a whole and so leave no residual."""
        if not len(rows := np.flatnonzero((self.links.slots == path.slot).any(axis=0))):
            return 0.0
        has_odometry = not path.report.tally.is_coasting
        own = self.shadow.variance(self.links, self.fit, rows, has_odometry=has_odometry)
        return own + self._anchors_variance(anchor_spacing)

    def _anchors_variance(self, spacing: float) -> float:
        """What the anchors' shadowing leaves in the whole team's place, as in a tracker's."""
        to_anchor = self.law.is_anchor[self.links.slots].any(axis=0)
        if not to_anchor.any() or self.links.is_range[to_anchor].any():
            return 0.0
        per_decibel = spacing / (2 * PER_LOG * max(self.joint.mean[EXPONENT], 0.5))
        return float(self.errors.variances[0] * (self.parameters.anchors_share * per_decibel) ** 2)

    def slide(self) -> None:
        """Retire the key poses beyond each member's share."""
        limits = self.parameters
        moving = sum(len(path.keys) > 1 for path in self.paths.values())
        each = min(max(limits.most_keys // max(moving, 1), 1), limits.most_keys_each)
        if any(len(path.keys) > each + each // 4 for path in self.paths.values()):
            self._retire({path: max(len(path.keys) - each, 0) for path in self.paths.values()})

    def release(self, slots: Collection[int], *, keeps_links: bool = True) -> None:
        """Forget these members or anchors, but not what they said about the others."""
        if not keeps_links:
            self.links = self.links.select(~self.links.touches(slots))
        leaving = [self.paths[slot] for slot in slots if slot in self.paths]
        self._retire({path: len(path.keys) for path in leaving}, slots)
        for slot in slots:
            self.paths.pop(slot, None)
            self._novelty.forget(slot)

    def _retire(self, counts: dict[Path, int], slots: Collection[int] = ()) -> None:
        """Remove so many of each path's oldest key poses, and the gains of `slots`."""
        joint, links = self.joint, self.links
        kept = np.ones(len(joint.mean), dtype=bool)
        kept[self.law.columns[list(slots)]] = False
        for path in filter(None, map(self.paths.get, slots)):
            kept[path.errors : path.errors + 2] = False
        kept[GROUND : GROUND + 2] = True
        for path, count in counts.items():
            for key in path.keys[:count]:
                kept[key.column : key.column + 4] = False
        leaving = ~kept[links.columns].all(axis=0) | links.touches(slots)
        parts = [self._folded_links(leaving), self._folded_legs(counts)]
        joint.fold(parts)
        if not kept.all():
            elimination = joint.remove(kept)
            if self.on_removal:
                self.on_removal(elimination)
        renumbered = (kept.cumsum() - 1) * kept
        for path in self.paths.values():
            keys = path.keys[counts.get(path, 0) :]
            path.keys = [key._replace(column=int(renumbered[key.column])) for key in keys]
            path.errors = int(renumbered[path.errors])
        self.law.columns = renumbered[self.law.columns]
        self.links = replace(links, columns=renumbered[links.columns]).select(~leaving)

    def _are_settled(self) -> Flags:
        """For each link, whether both of its ends are."""
        is_settled = self.law.is_anchor.copy()
        for slot, path in self.paths.items():
            is_settled[slot] = path.report.is_settled
        return np.asarray(is_settled[self.links.slots].all(axis=0))

    def _folded_links(self, leaving: Flags) -> Rows:
        """A member that may yet be elsewhere loses its links: they would tie it down."""
        links, chosen = self.links, leaving & self._are_settled()
        for slot in self.paths.keys() & set(links.slots[:, leaving & ~chosen].ravel().tolist()):
            self.paths[slot].has_lost_links = True
        shares = self._novelty.shares(links)
        self._novelty.spend(links, chosen, shares)
        links, shares = links.select(chosen), shares[chosen]
        for slot in self.paths.keys() & set(np.unique(links.slots).tolist()):
            self.paths[slot].has_past = True
        return self.errors.fit(links, shares).rows

    def _folded_legs(self, counts: dict[Path, int]) -> Rows:
        which = [
            (path, n) for path, count in counts.items() for n in range(1, len(path.keys))[:count]
        ]
        legs, ends = self._legs(which)
        for (path, _), *terms in zip(which, *legs.misfits(ends, self.joint), strict=True):
            for level, squares, expected in zip(path.levels, *terms, strict=True):
                level.learn(squares, expected)
        return legs.rows(ends, self.joint)

    def _legs(self, which: list[tuple[Path, int]]) -> tuple[Legs, Ints]:
        """Those that lead to key poses, each given by its path and number; and their columns."""
        ends = [(path.keys[n - 1].column, path.errors, path.keys[n].column) for path, n in which]
        columns = np.array(ends, dtype=int).reshape(-1, 3)
        levels: Floats = np.array([[level.value for level in path.levels] for path, _ in which])
        legs = [path.keys[n].leg for path, n in which]
        return Legs(legs, columns[:, :2], levels.reshape(-1, 2), self.joint), columns[:, 2]
