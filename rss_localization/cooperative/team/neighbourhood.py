"""Chooses whom a member follows, and feeds their reports to its window."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from rss_localization.arrays import Floats, Ints
from rss_localization.cooperative.mixture import Mixture
from rss_localization.cooperative.settings import TeamSettings
from rss_localization.cooperative.team import priors
from rss_localization.cooperative.team import report as table
from rss_localization.cooperative.team.links import SLOTS
from rss_localization.cooperative.team.path import Path
from rss_localization.cooperative.team.placement import Tracks
from rss_localization.cooperative.team.report import Pose, Report, Tally, key_of
from rss_localization.cooperative.team.roster import Roster
from rss_localization.cooperative.team.senders import TALLY_PERIOD
from rss_localization.cooperative.team.window import Window
from rss_localization.site.site import Site


@dataclass(frozen=True)
class NeighbourhoodParameters:
    """How many it follows, so that the cost does not grow with the team."""

    most_unlinked: int = 8  # up to this many, anyone
    most_indirect: int = 20  # up to this many, those that are linked with one that it follows
    most_direct: int = 64  # up to this many, those that it hears or that hear it
    forget_after: float = 30.0  # s with no report, or with no link while room is short


class Neighbourhood:
    """The member itself is one of those followed, through its own reports."""

    parameters = NeighbourhoodParameters()

    def __init__(self, name: str, site: Site, settings: TeamSettings, roster: Roster) -> None:
        self.key, self.site, self._settings = key_of(name), site, settings
        self.roster = roster
        self.heard: dict[int, float] = {}  # by key, when the member itself last heard it
        stated = site.anchors.ids if site.anchors else ()
        self._anchor_rows = {key_of(name): row for row, name in enumerate(stated)}
        self.clear()

    def clear(self) -> None:
        """Follow nobody, in an empty window."""
        self.window, self._tracks = Window(self.site, self._settings), Tracks()
        self.slots: dict[int, int] = {}  # by key, of members and anchors
        self.anchors: dict[int, complex] = {}  # by slot
        self._waiting: list[tuple[int, Floats]] = []  # who heard, and what
        self._mentioned: set[int] = set()  # heard by one that it follows, but not followed
        self._used_at = np.full(SLOTS, -np.inf)

    @property
    def own(self) -> Path:
        """There is one from the member's first report on."""
        return self.window.paths[self.slots[self.key]]

    @property
    def teammates(self) -> list[Path]:
        """The other paths."""
        return [path for slot, path in self.window.paths.items() if slot != self.slots[self.key]]

    @property
    def has_ranges(self) -> bool:
        """Whether any link in the window is one."""
        return bool(self.window.links.is_range.any())

    def take(self, report: Report) -> None:
        """A report that has been checked, and is newer than the sender's last."""
        key, paths = key_of(report.member), self.window.paths
        slot = self.slots.get(key)
        if slot is not None and slot in paths and paths[slot].report.run != report.run:
            self._release([slot], keeps_links=False)
            slot = self._follow(key, report)
        elif slot is None and key not in self._anchor_rows and self._has_room_for(key, report):
            slot = self._follow(key, report)
        if slot is not None and slot in paths:
            paths[slot].report, self.window.law.heights[slot] = report, report.height
            self._tracks.add(slot, report.tally)
            if report.readings is not None and len(report.readings):
                self._waiting.append((slot, report.readings))

    def forget(self, key: int) -> None:
        """Stop following a teammate, and drop its links."""
        if (slot := self.slots.get(key)) in self.window.paths:
            self._release([self.window.paths[slot].slot], keeps_links=False)

    def gather(self, t: float) -> None:
        """Bring the paths up to their newest reports, and link them with the readings so far."""
        self._forget(t)
        is_fine = self.has_ranges or not len(self.window.links)
        for path in self.window.paths.values():
            path.extend(self.window.joint, is_fine=is_fine)
        for path in self.teammates:
            said = path.report.fix or path.report.belief
            if said and not priors.reconcile(path, said, self.window.joint):
                self._release([path.slot], keeps_links=False)
                self._follow(key_of(path.report.member), path.report)
        if not self._waiting:
            return
        hearers, tables = zip(*self._waiting, strict=True)
        readings = np.concatenate(tables)
        slots = np.array([np.repeat(hearers, list(map(len, tables))), self._heard_slots(readings)])
        times, is_known = readings[:, table.TIME], (slots[1] >= 0) & (slots[0] != slots[1])
        is_anchor = self.window.law.is_anchor[slots]
        is_due = (is_anchor | (times <= self._tracks.newest(slots) + 1e-3)).all(axis=0)
        is_kept = (is_anchor | (times >= self._tracks.oldest(slots) - 2 * TALLY_PERIOD)).all(axis=0)
        self._note_outsiders(slots[0, ~is_known], readings[~is_known], t)
        is_own = slots[0] == self.own.slot
        waits = np.where(is_known, ~is_due, is_own) & (times > t - self._settings.belief_timeout)
        self._waiting = [
            (slot, readings[waits & (slots[0] == slot)]) for slot in set(slots[0, waits].tolist())
        ]
        if (ready := is_known & is_due & is_kept).any():
            self.window.add(self._tracks.links(slots[:, ready], readings[ready], self.window))
            self._note_links(slots[:, ready], t)

    def solve(self, t: float, chosen: Callable[[str], Mixture]) -> None:
        """Update the window's posterior. `chosen` gives the propagation's belief of a member."""
        self.window.solve(lambda: priors.for_now(self.window, self.own, chosen, t))

    def _has_room_for(self, key: int, report: Report) -> bool:
        limits, count = self.parameters, len(self.window.paths)
        if key == self.key or count < limits.most_unlinked:
            return True
        if key in self.heard or self.key in report.sources:
            if count >= limits.most_direct:
                idle = min(self.teammates, key=lambda path: max(path.heard_at, path.followed_at))
                if max(idle.heard_at, idle.followed_at) > report.t - limits.forget_after / 3:
                    return False
                self._release([idle.slot])
            return True
        if count >= limits.most_indirect:
            return False
        followed = {key for key, slot in self.slots.items() if slot in self.window.paths}
        return key in self._mentioned or not report.sources.isdisjoint(followed)

    def _follow(self, key: int, report: Report) -> int:
        slot = self._new_slot(key, is_anchor=False)
        x, y = self.site.bounds.mean(axis=0).tolist()
        spread = math.dist(*self.site.extent[0]) ** 2 / 8
        nowhere = Pose(x, y, spread, 0.0, spread)
        self.window.paths[slot] = priors.enter(
            slot, report, nowhere, len(self.roster.entries), self.window
        )
        self._tracks.begin(slot, self.window.paths[slot].keys[0].tally)
        return slot

    def _new_slot(self, key: int, *, is_anchor: bool) -> int:
        slot = self.slots[key] = min(set(range(SLOTS)) - set(self.slots.values()))
        self.window.law.is_anchor[slot] = is_anchor
        return slot

    def _heard_slots(self, readings: Floats) -> Ints:
        """Each reading's source, or -1 if it is not followed. A new anchor gets a slot."""
        keys, which = np.unique(readings[:, table.SOURCE].astype(np.int64), return_inverse=True)
        for key in self._anchor_rows.keys() & set(keys.tolist()) - self.slots.keys():
            if len(self.anchors) < SLOTS - self.parameters.most_direct:
                x, y, z = self.site.stated[self._anchor_rows[key]].tolist()
                slot = self._new_slot(key, is_anchor=True)
                self.anchors[slot], self._used_at[slot] = complex(x, y), readings[0, table.TIME]
                height = self.own.report.height if math.isnan(z) else z
                self.window.law.place_anchor(slot, complex(x, y), height)
                self._tracks.begin(slot, Tally(0.0, complex(x, y)))
        return np.array([self.slots.get(key, -1) for key in keys.tolist()])[which]

    def _note_outsiders(self, hearers: Ints, readings: Floats, t: float) -> None:
        keys = readings[:, table.SOURCE].astype(np.int64)
        self._mentioned = self.roster.entries.keys() & keys.tolist()
        for slot in set(hearers[np.isin(keys, list(self._mentioned))].tolist()):
            self.window.paths[slot].outside_at = t

    def _note_links(self, slots: Ints, t: float) -> None:
        paths, own = self.window.paths, self.own.slot
        self._used_at[slots] = t
        for slot in set(slots[:, (slots == own).any(axis=0)].ravel().tolist()):
            if slot in paths and slot != own:
                paths[slot].heard_at = t

    def _forget(self, t: float) -> None:
        limits, paths = self.parameters, self.window.paths
        oldest, is_crowded = t - limits.forget_after, len(paths) > limits.most_unlinked
        self.heard = {key: at for key, at in self.heard.items() if at > oldest}
        gone = [
            path.slot
            for path in self.teammates
            if path.report.t < oldest
            or (is_crowded and max(path.followed_at, self._used_at[path.slot]) < oldest)
        ]
        if len(self.anchors) > (SLOTS - limits.most_direct) / 2:
            gone += [slot for slot in self.anchors if self._used_at[slot] < oldest]
        if gone:
            self._release(gone)

    def _release(self, slots: list[int], *, keeps_links: bool = True) -> None:
        self.window.release(slots, keeps_links=keeps_links)
        self.slots = {key: slot for key, slot in self.slots.items() if slot not in slots}
        self.anchors = {slot: at for slot, at in self.anchors.items() if slot not in slots}
        self._waiting = [entry for entry in self._waiting if entry[0] not in slots]
