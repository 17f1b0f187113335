"""How far a member can trust its own place in its window."""

import math
from dataclasses import dataclass

import numpy as np

from rss_localization.arrays import Flags, Floats, Ints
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
    patience: float = 10.0  # s in which nobody settles, after which the others count too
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
        self._put_at: complex | None = None  # by settled teammates, before this solve
        self._drag = 0j  # from there, by the others
        self._is_confirmed, self._misfit, self._doubts = is_confirmed, 1.0, 0
        self._checks_owed = 0  # before it may settle again
        self._firm_count, self._firmed_at = 0, began  # of anchors and settled teammates
        self._began, self._searched_at = began, -math.inf

    @property
    def is_lost(self) -> bool:
        """Whether its links have long fitted another place far better."""
        return self._doubts >= self.parameters.lost_checks

    @property
    def widening(self) -> Floats:
        """What the window's covariance of the position leaves out."""
        drag = self._drag.real, self._drag.imag
        return self.other_places + np.outer(drag, drag) + self.shared_variance * np.eye(2)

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
            others = _others(team, rows)
            firm = _is_firm(team)[others]
            is_held = len(set(others[firm].tolist())) > 2 and self.is_placed
            _move(team, flips.search(team, rows[firm] if is_held else rows, walls, rng))
            self.is_placed, self._put_at = True, _position(team) if is_held else None

    def check(
        self, t: float, team: Neighbourhood, walls: Walls | None, rng: np.random.Generator
    ) -> None:
        """After a solve."""
        limits, window = self.parameters, team.window
        # While some teammates have left a fold and others have not, the window is bent.
        self._drag = 0j if self._put_at is None else _position(team) - self._put_at
        self._put_at = None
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
        limits, window, own = self.parameters, team.window, team.own
        is_firm, others = _is_firm(team), _others(team, rows)
        if (firm_count := _firm_count(team)) > self._firm_count:
            self._firm_count, self._firmed_at = firm_count, t
        # Where settling has stopped spreading, a team that has three anchors can do so as a whole.
        is_stuck = t - self._firmed_at > limits.patience and firm_count > 2
        if is_stuck and len(set(others.tolist())) > 3 and self._misfit < limits.lost_misfit:
            is_firm[:] = True
        firm, has_moved = (
            is_firm[others],
            own.keys[-1].travelled > 0 and not own.report.tally.is_coasting,
        )
        is_enough = len(set(others[firm].tolist())) + has_moved > 2
        judged = found = flips.search(team, rows[firm] if firm.any() else rows, walls, rng)
        is_unique = is_enough and judged.rival < limits.most_rival
        if firm.any() and not (firm.all() or is_unique):
            found = flips.search(team, rows, walls, rng)

        column = own.keys[-1].column
        # The window may have shrunk the path to fit a wrong heading, which the search cannot.
        is_shrunk = (
            has_moved
            and math.hypot(*window.joint.mean[column + 2 : column + 4]) < limits.least_scale
        )
        is_elsewhere = abs(found.places[found.best] - _position(team)) > found.far / 2
        if is_elsewhere or is_shrunk:
            present = found.present_cost if is_shrunk or not firm.all() else found.costs[0]
            if present - found.costs.min() > limits.better_by * (1 + is_shrunk):
                _move(team, found)
        if team.has_ranges and firm.any() and not (firm.all() or is_unique):
            _try_mirror(t, team, judged, limits.better_by)
        # Teammates that have not settled may drag it back, so it must be seen to stay there.
        is_unique &= not (is_elsewhere and team.has_ranges)
        self._checks_owed = (
            max(self._checks_owed - 1, 0)
            if is_unique
            else limits.lost_checks * (self.is_settled or self._checks_owed > 0)
        )
        self.is_settled = is_unique and not self._checks_owed
        self.other_places = np.zeros((2, 2))
        if not self.is_settled:
            self.other_places = _uncovered(
                team, judged, set() if firm.any() else set(others.tolist())
            )


def _try_mirror(t: float, team: Neighbourhood, places: flips.Places, margin: float) -> None:
    """Teammates that have not settled bend to fit a wrong place, so let them bend to the other."""
    window, away = team.window, np.abs(places.places - _position(team))
    if not (away > places.far).any():
        return
    window.refit()
    mean, covariance, fit = window.joint.mean.copy(), window.joint.covariance.copy(), window.fit
    cost = window.errors.cost(fit.residuals, fit)
    _move(team, places._replace(costs=np.where(away > places.far, places.costs, np.inf)))
    team.solve(t)
    if window.errors.cost(window.fit.residuals, fit) > cost - margin:
        window.joint.move_to(slice(None), mean)
        window.joint.covariance, window.fit = covariance, fit


def _uncovered(team: Neighbourhood, places: flips.Places, leaders: set[int]) -> Floats:
    """What the window's covariance lacks to cover the places, and the doubt of those it follows."""
    joint, own = team.window.joint, slice(team.own.keys[-1].column, team.own.keys[-1].column + 2)
    beliefs = [team.window.paths[slot].report.belief for slot in leaders]
    doubt = sum(belief.covariance for belief in beliefs if belief) / (len(beliefs) + 0.5)
    spread = places.spread_about(_position(team)) + doubt
    excess, axes = np.linalg.eigh(spread - joint.covariance[own, own])
    return np.asarray(axes * excess.clip(0) @ axes.T)


def _position(team: Neighbourhood) -> complex:
    return complex(team.window.joint.complex_at(np.array(team.own.keys[-1].column)))


def _own_rows(team: Neighbourhood) -> Ints:
    return np.flatnonzero((team.window.links.slots == team.own.slot).any(axis=0))


def _others(team: Neighbourhood, rows: Ints) -> Ints:
    return np.asarray(team.window.links.slots[:, rows].sum(axis=0) - team.own.slot)


def _is_firm(team: Neighbourhood) -> Flags:
    """By slot: the anchors, and the teammates that have settled."""
    is_firm = team.window.law.is_anchor.copy()
    for path in team.teammates:
        is_firm[path.slot] = path.report.is_settled
    return is_firm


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
