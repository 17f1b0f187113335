"""Chooses whom a member follows, and feeds their reports to its factor graph."""

import math
from itertools import compress

import numpy as np

from rss_localization.arrays import Floats, Ints
from rss_localization.cooperative.mixture import Mixture
from rss_localization.cooperative.settings import TeamSettings
from rss_localization.cooperative.team import report as table
from rss_localization.cooperative.team.report import OdometrySums, Pose, key_of
from rss_localization.cooperative.team.roster import Roster
from rss_localization.cooperative.team.senders import FRESH_RUN, SAMPLE_PERIOD, TIMEOUT, Sender
from rss_localization.cooperative.team.window.graph import FactorGraph, WindowParameters
from rss_localization.cooperative.team.window.links import SLOTS, Links
from rss_localization.cooperative.team.window.odometry_factors import GROUND
from rss_localization.cooperative.team.window.priors import nbp_priors, reported_priors
from rss_localization.cooperative.team.window.trajectory import Trajectory
from rss_localization.models.link_likelihood import LinkParameters
from rss_localization.site.site import Site

# So that the cost does not grow with the team, it follows up to so many: anyone; those that
# hear one that it follows; and those that it hears or that hear it.
MOST_UNLINKED, MOST_INDIRECT, MOST_DIRECT = 8, 20, 64
# Seconds between solves: for each member; at least, while ranges settle and otherwise; and at most.
PERIOD_EACH, SETTLING_PERIOD, USUAL_PERIOD, LONGEST_PERIOD = 0.06, 0.5, 1.0, 3.0
# Links can wait this long, while the variance of the position has grown by less than this factor.
STEADY_PERIOD, STEADY_GROWTH = 2.0, 1.25
# m/s. With no odometry a member soon forgets what a range told it, so the next must count as new.
RANGE_RENEWAL = 1.5


class Neighbourhood:
    """The member itself is one of those followed, through its own reports."""

    def __init__(
        self,
        name: str,
        site: Site,
        settings: TeamSettings,
        roster: Roster,
        usual: LinkParameters,
        parameters: WindowParameters,
    ) -> None:
        self._key, self._site, self._settings, self._roster = key_of(name), site, settings, roster
        self.graph, self._priors = FactorGraph(settings, usual, parameters), parameters.poses
        self._followed = self.graph.trajectories
        stated = site.anchors.ids if site.anchors else ()
        self._anchor_rows = {key_of(name): row for row, name in enumerate(stated)}
        self._slots: dict[int, int] = {}  # by key, of members and anchors
        self._anchors: dict[int, complex] = {}  # by slot
        self._waiting: list[tuple[int, Floats]] = []  # the slot that heard, and its readings
        self._used_at = np.full(SLOTS, -np.inf)
        self._solved_at, self._solved_variance = -math.inf, 0.0

    def __contains__(self, key: int) -> bool:
        return key in self._slots

    @property
    def own(self) -> Trajectory:
        """There is one from the member's first report on."""
        return self._followed[self._slots[self._key]]

    def is_due(self, t: float, effort: float) -> bool:
        """Whether to solve."""
        waited = t - self._solved_at + SAMPLE_PERIOD / 2
        if waited < min(PERIOD_EACH * len(self._followed) / effort, LONGEST_PERIOD):
            return False
        if not self.own.has_history:
            return waited >= (SETTLING_PERIOD if self.graph.links.is_range.any() else USUAL_PERIOD)
        if USUAL_PERIOD <= waited < STEADY_PERIOD:
            return self._own_variance >= STEADY_GROWTH * self._solved_variance
        return waited >= STEADY_PERIOD

    def take(self, sender: Sender) -> None:
        """One that has a new report."""
        report, key = sender.report, key_of(sender.report.member)
        trajectory = self._followed.get(self._slots.get(key, -1))
        if trajectory and trajectory.sender is not sender:
            self.forget(key)
            trajectory = self._follow(sender)
        elif not trajectory and self._make_room_for(sender):
            trajectory = self._follow(sender)
        if trajectory:
            self.graph.link_factors.heights[trajectory.slot] = report.height
            if len(report.readings):
                self._waiting.append((trajectory.slot, report.readings))

    def forget(self, key: int) -> None:
        """Stop following a member, and drop its links."""
        if (slot := self._slots.get(key, -1)) in self._followed:
            self._release([slot], keeps_links=False)

    def gather(self, t: float) -> None:
        """Bring the trajectories up to their newest reports, and link them by the readings."""
        self._release_idle(t)
        self.graph.slide()
        for each in self._teammates:
            if (said := each.report.fix or each.report.belief) and not each.reconcile(said):
                self._release([each.slot], keeps_links=False)
                self._follow(each.sender)
        if self._waiting:
            self._link(t)

    def solve(self, t: float, own_belief: Mixture) -> None:
        """Update the window's posterior, given the propagation's belief of the member itself."""
        graph, own, followed, priors = self.graph, self.own, self._followed.values(), self._priors
        beliefs = {
            each: own_belief if each is own else each.sender.belief[0]
            for each in followed
            if not (each.has_history or each.report.fix)
        }
        graph.solve(
            lambda: [
                *reported_priors(followed, own, t, priors),
                nbp_priors(beliefs, len(followed), graph.links, graph.window, priors),
            ]
        )
        self._solved_at, self._solved_variance = t, self._own_variance

    @property
    def _own_variance(self) -> float:
        return float(self.own.pose_at(self.own.report.odometry).covariance[:2, :2].trace())

    @property
    def _teammates(self) -> list[Trajectory]:
        return [each for slot, each in self._followed.items() if slot != self._slots[self._key]]

    def _make_room_for(self, sender: Sender) -> bool:
        report, count = sender.report, len(self._followed)
        if count < MOST_UNLINKED or key_of(report.member) == self._key:
            return True
        if sender.met_at < report.t - TIMEOUT:
            followed = {key for key, slot in self._slots.items() if slot in self._followed}
            return count < MOST_INDIRECT and not report.sources.isdisjoint(followed)
        if count >= MOST_DIRECT:
            idle = min(self._teammates, key=lambda each: each.needed_at)
            if idle.needed_at > report.t - TIMEOUT / 3:
                return False
            self._release([idle.slot])
        return True

    def _follow(self, sender: Sender) -> Trajectory:
        """With what the member knew before, as far as its next reports will not repeat that."""
        report, now = sender.report, sender.report.odometry
        slot = self._new_slot(key_of(report.member), is_anchor=False)
        trajectory = self.graph.add_trajectory(slot, sender)
        is_fresh = now.t - report.began < FRESH_RUN
        if report.start and is_fresh:
            zero = OdometrySums(report.began, is_coasting=now.is_coasting)
            trajectory.begin(report.start, zero, weight=1.0)
        elif report.belief:
            is_news = report.is_settled and not (is_fresh or report.is_belief_only or report.fix)
            weight = self._priors.border_weight / max(len(self._roster.entries), 1)
            trajectory.begin(report.belief, now, weight * is_news)
        else:
            x, y = self._site.bounds.mean(axis=0).tolist()
            spread = math.dist(*self._site.extent[0]) ** 2 / 8
            trajectory.begin(Pose(x, y, spread, 0.0, spread), now)
        return trajectory

    def _new_slot(self, key: int, *, is_anchor: bool) -> int:
        slot = self._slots[key] = min(set(range(SLOTS)) - set(self._slots.values()))
        self.graph.link_factors.is_anchor[slot] = is_anchor
        return slot

    def _link(self, t: float) -> None:
        """A reading waits until both of its ends have reported their odometry for its time."""
        hearers, tables = zip(*self._waiting, strict=True)
        readings = np.concatenate(tables)
        slots = np.array([np.repeat(hearers, list(map(len, tables))), self._heard_slots(readings)])
        times, is_known = readings[:, table.TIME], (slots[1] >= 0) & (slots[0] != slots[1])
        oldest, newest = np.full(SLOTS, -np.inf), np.full(SLOTS, np.inf)
        for slot, each in self._followed.items():
            oldest[slot], newest[slot] = each.sender.known_since, each.report.t
        is_due = (times <= newest[slots] + 1e-3).all(axis=0)
        is_kept = (times >= oldest[slots] - 2 * SAMPLE_PERIOD).all(axis=0)
        self._note_outsiders(slots[0, ~is_known], readings[~is_known], t)
        is_own = slots[0] == self.own.slot
        waits = np.where(is_known, ~is_due, is_own) & (times > t - self._settings.belief_timeout)
        self._waiting = [
            (slot, readings[waits & (slots[0] == slot)]) for slot in set(slots[0, waits].tolist())
        ]
        if (ready := is_known & is_due & is_kept).any():
            self.graph.add_links(self._as_links(slots[:, ready], readings[ready]))
            self._used_at[slots[:, ready]] = t

    def _as_links(self, slots: Ints, readings: Floats) -> Links:
        """Between the newest keyframes. The two rows of `slots` hear, and are heard."""
        is_range, columns = readings[:, table.IS_RANGE] > 0, np.full(slots.shape, GROUND)
        offsets, travelled = np.zeros(slots.shape, dtype=complex), np.zeros(len(readings))
        for slot, place in self._anchors.items():
            offsets[slots == slot] = place
        own_antennas = readings[:, table.AHEAD] + 1j * readings[:, table.LEFT]
        for slot, each in self._followed.items():
            sides, rows = np.nonzero(slots == slot)
            column, sums, way, _ = each.keyframes[-1]
            antennas = np.where(sides, each.report.antenna, own_antennas[rows]).tolist()
            places = map(each.sender.place_at, readings[rows, table.TIME].tolist(), antennas)
            columns[sides, rows] = column
            offsets[sides, rows] = (np.fromiter(places, complex) - sums.place) * np.exp(
                -1j * sums.yaw
            )
            travelled[rows] += way + RANGE_RENEWAL * is_range[rows] * sums.coasted
        order = slots.argsort(axis=0), np.arange(len(readings))
        values, precisions = readings[:, table.VALUE], 1 / readings[:, table.VARIANCE]
        ends = slots[order], columns[order]
        return Links(*ends, is_range, travelled, offsets[order], values, precisions)

    def _heard_slots(self, readings: Floats) -> Ints:
        """Each reading's source, or -1 if it is not followed. A new anchor gets a slot."""
        keys, which = np.unique(readings[:, table.SOURCE].astype(np.int64), return_inverse=True)
        for key in self._anchor_rows.keys() & set(keys.tolist()) - self._slots.keys():
            if len(self._anchors) < SLOTS - MOST_DIRECT:
                x, y, z = self._site.stated[self._anchor_rows[key]].tolist()
                slot = self._new_slot(key, is_anchor=True)
                self._anchors[slot], self._used_at[slot] = complex(x, y), readings[0, table.TIME]
                height = self.own.report.height if math.isnan(z) else z
                self.graph.link_factors.heights[slot] = height
        return np.array([self._slots.get(key, -1) for key in keys.tolist()])[which]

    def _note_outsiders(self, hearers: Ints, readings: Floats, t: float) -> None:
        is_member = [int(key) in self._roster.entries for key in readings[:, table.SOURCE].tolist()]
        for slot in set(compress(hearers.tolist(), is_member)):
            self._followed[slot].outside_at = t

    def _release_idle(self, t: float) -> None:
        """Those with no report or, while room is short, with no link."""
        oldest, is_crowded = t - TIMEOUT, len(self._followed) > MOST_UNLINKED
        gone = [
            each.slot
            for each in self._teammates
            if each.report.t < oldest
            or (is_crowded and max(each.followed_at, self._used_at[each.slot]) < oldest)
        ]
        if len(self._anchors) > (SLOTS - MOST_DIRECT) / 2:
            gone += [slot for slot in self._anchors if self._used_at[slot] < oldest]
        if gone:
            self._release(gone)

    def _release(self, slots: list[int], *, keeps_links: bool = True) -> None:
        self.graph.release(slots, keeps_links=keeps_links)
        self._slots = {key: slot for key, slot in self._slots.items() if slot not in slots}
        self._anchors = {slot: at for slot, at in self._anchors.items() if slot not in slots}
        self._waiting = [entry for entry in self._waiting if entry[0] not in slots]
