"""How far a member can trust its own place in its window."""

import math
from dataclasses import dataclass

import numpy as np

from rss_localization.arrays import Floats, Ints
from rss_localization.cooperative.team import flips
from rss_localization.cooperative.team.neighbourhood import Neighbourhood
from rss_localization.cooperative.team.report import Pose
from rss_localization.site.path_loss import CHI2_MEDIAN
from rss_localization.site.walls import Walls
from rss_localization.tracking.estimate import Status


@dataclass(frozen=True)
class StandingParameters:
    """Of the checks that a member makes on itself."""

    period: float = 2.0  # s between searches once it has settled
    most_rival: float = 0.05  # odds of another place, for it to settle
    patience: float = 10.0  # s after which teammates that have not settled count too
    better_by: float = 1.0  # nats, to move a member that has no past
    least_scale: float = 0.75  # of its odometer, as the window has it
    lost_by: float = 8.0  # nats by which another place must fit better, to give up the past
    lost_misfit: float = 1.5  # standard deviations of the median link, that it takes too
    lost_checks: int = 3  # in a row; and to settle a second time
    most_misfit: float = 3.0  # standard deviations, of the median link
    longest_silence: float = 30.0  # s with no link, in which the odometer keeps it honest


class Standing:
    """A member has settled once one place alone fits its links with those that have."""

    parameters = StandingParameters()

    def __init__(self, began: float, *, has_start: bool, is_confirmed: bool) -> None:
        self.is_placed = self.is_settled = has_start
        self.other_places: Floats = np.zeros((2, 2))  # what they add to its covariance
        self.shared_variance = 0.0  # on each axis, of the error that all its links share
        self._is_confirmed, self._misfit, self._doubts = is_confirmed, 1.0, 0
        self._checks_owed = 0  # before it may settle again
        self._began, self._searched_at = began, -math.inf

    @property
    def is_lost(self) -> bool:
        """Whether its links have long fitted another place far better."""
        return self._doubts >= self.parameters.lost_checks

    @property
    def widening(self) -> Floats:
        """What the window's covariance of the position leaves out."""
        return self.other_places + self.shared_variance * np.eye(2)

    def status(self, t: float, linked_at: float) -> tuple[Status, str]:
        """Of the position, and its cause."""
        if not self.is_settled:
            return Status.AMBIGUOUS, "more than one place fits the readings"
        if self._doubts:
            return Status.UNRELIABLE, "the readings fit another place better"
        if self._misfit > self.parameters.most_misfit:
            return Status.UNRELIABLE, "the readings fit the team badly"
        if not self._is_confirmed:
            return Status.LOCATING, "waiting for the readings to confirm the position"
        if t - max(linked_at, self._began) > self.parameters.longest_silence:
            return (
                Status.UNRELIABLE,
                f"no usable reading for over {self.parameters.longest_silence:.0f} s",
            )
        return Status.TRACKING, ""

    def vouch(self) -> None:
        """Its own tracker knows where it is."""
        self.is_placed = self.is_settled = self._is_confirmed = True

    def place(self, team: Neighbourhood, walls: Walls | None, rng: np.random.Generator) -> None:
        """Before its first links are solved, move it to where they fit."""
        if len(rows := _own_rows(team)):
            team.window.refit()
            _move(team, flips.search(team, rows, walls, rng))
            self.is_placed = True

    def check(
        self, t: float, team: Neighbourhood, walls: Walls | None, rng: np.random.Generator
    ) -> None:
        """After a solve."""
        limits, window = self.parameters, team.window
        if not len(rows := _own_rows(team)):
            return
        self.shared_variance = window.shadow.variance(
            window.links, window.fit, rows, has_odometry=not team.own.report.tally.is_coasting
        )
        self.shared_variance += window.anchors_variance(team.site.anchor_spacing)
        if team.linked_at <= self._searched_at or team.own.report.fix:
            return
        if t - self._searched_at < limits.period * (self.is_settled and not self._doubts):
            return
        self._searched_at, pairs = t, window.links.pairs[rows]
        newest = rows[np.append(pairs[1:] != pairs[:-1], True)]
        misfits = window.fit.residuals[newest] ** 2 / window.fit.variance[newest]
        self._misfit = math.sqrt(np.median(misfits) / CHI2_MEDIAN) if len(newest) > 1 else 1.0
        if not team.own.has_past:
            self._settle(t, team, rows, walls, rng)
        else:
            self.is_settled, self.other_places = True, np.zeros((2, 2))
        if team.own.has_past and len(newest) > 2:
            found = flips.search(team, newest, walls, rng)
            is_beaten = found.present_cost - found.costs.min() > limits.lost_by
            self._doubts = (self._doubts + 1) * (is_beaten and self._misfit > limits.lost_misfit)
        self._is_confirmed |= self._misfit < limits.most_misfit and not self._doubts

    def _settle(
        self,
        t: float,
        team: Neighbourhood,
        rows: Ints,
        walls: Walls | None,
        rng: np.random.Generator,
    ) -> None:
        limits, window = self.parameters, team.window
        found = flips.search(team, rows, walls, rng)
        is_elsewhere = abs(found.places[found.best] - found.places[0]) > found.far / 2
        is_firm = window.law.is_anchor.copy()
        for path in team.teammates:
            is_firm[path.slot] = path.report.is_settled
        slots = window.links.slots[:, rows]
        others, judged = slots.sum(axis=0) - team.own.slot, found
        # Where nobody hears three anchors, a team that has three can only settle as a whole.
        is_whole = t - self._began > limits.patience and len(set(others.tolist())) > 3
        if not (is_firm[others].all() or (is_whole and _firm_count(team) > 2)):
            firm = rows[is_firm[others]]
            judged = flips.search(team, firm, walls, rng) if len(firm) else found
            others = others[is_firm[others]]
        has_moved = team.own.keys[-1].travelled > 0 and not team.own.report.tally.is_coasting
        enough = len(set(others.tolist())) + has_moved > 2
        if enough and judged.rival < limits.most_rival:
            self._checks_owed = max(self._checks_owed - 1, 0)
            self.is_settled = not self._checks_owed
        else:
            self._checks_owed = limits.lost_checks * (self.is_settled or self._checks_owed > 0)
            self.is_settled = False
        pose = team.own.keys[-1].column + np.array([0, 2])
        # The window may have shrunk the path to fit a wrong heading, which the search cannot.
        is_shrunk = has_moved and abs(window.joint.complex_at(pose)[1]) < limits.least_scale
        if (is_elsewhere and found.costs[0] - found.costs.min() > limits.better_by) or (
            is_shrunk and found.present_cost - found.costs.min() > 2 * limits.better_by
        ):
            _move(team, found)
        # The window's covariance already covers a valley between them.
        own, here = slice(pose[0], pose[1]), window.joint.complex_at(pose)[0]
        excess, axes = np.linalg.eigh(judged.spread_about(here) - window.joint.covariance[own, own])
        self.other_places = axes * excess.clip(0) @ axes.T * (not self.is_settled)


def _own_rows(team: Neighbourhood) -> Ints:
    return np.flatnonzero((team.window.links.slots == team.own.slot).any(axis=0))


def _firm_count(team: Neighbourhood) -> int:
    return len(team.anchors) + sum(path.report.is_settled for path in team.teammates)


def _move(team: Neighbourhood, found: flips.Places) -> None:
    own, place = team.own, found.places[found.best]
    (xx, xy), (_, yy) = (found.spread_about(place) + found.variance * np.eye(2)).tolist()
    has_moved = own.keys[-1].travelled - own.keys[0].travelled > found.far
    pose = Pose(place.real, place.imag, xx, xy, yy)
    if has_moved:
        pose = pose._replace(yaw=float(found.yaws[found.best]), yaw_variance=0.25)
    own.put(pose, own.keys[-1].tally, team.window.joint)
