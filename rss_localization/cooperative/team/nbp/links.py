"""A member's own links, for as long as their messages can still change.

A link's error lasts while its ends stand still, so the link counts once, against the teammate's
newest belief. As the ends move, it gains independent errors. What it then has beyond one is *due*:
it goes into the prediction for good. So does all of a link that the ends have driven away from.
"""

import math
from collections.abc import Iterator, Mapping
from itertools import count
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rss_localization.arrays import Flags, Floats, Ints
from rss_localization.cooperative.mixture import Mixture
from rss_localization.cooperative.propagation.intersection import LinearLinks
from rss_localization.cooperative.propagation.messages import Messages
from rss_localization.cooperative.propagation.node import ANCHOR_VARIANCE
from rss_localization.cooperative.team import report as table
from rss_localization.cooperative.team.nbp.radio_fit import RadioFit
from rss_localization.cooperative.team.nbp.symmetry import Symmetry
from rss_localization.cooperative.team.report import Report
from rss_localization.cooperative.team.senders import MOST_COUNTED, TIMEOUT, Sender
from rss_localization.models.link_likelihood import SHARED_SHADOWING, LinkLikelihood
from rss_localization.models.robust_loss import CHI2_MEDIAN

MOST_LINKS = 128
STILL = 1e-3  # m
JUMP = 8.0  # standard deviations by which a reading of ends at rest shows that one was moved
REACH = 1.0, 0.3  # m that the ends move while a reading still describes the link: RSSI, and a range


class Link:
    """The pooled readings of one kind, both ways. With no `other` end, that is an anchor."""

    def __init__(self, number: int, other: Sender | None, is_range: bool) -> None:
        self.number, self.other, self.is_range = number, other, is_range
        self.value = self.precision = 0.0
        self.own_place = self.other_place = 0j  # the antennas' means over the readings
        self.read_at, self.travelled = -math.inf, 0.0  # by both ends, at the last reading
        self.is_still = True  # since its first reading
        self.share = 1.0  # of an independent error, that is *open*: not in the prediction
        self.new_way = 0.0  # since the last round

    def way_with(self, own: Sender) -> float:
        """How far both ends have travelled by now."""
        return own.travelled + (self.other.travelled if self.other else 0.0)

    def add(self, row: list[float], own: complex, other: complex, travelled: float) -> None:
        """One row of a table of readings, with the antennas' places at its time."""
        value, precision = row[table.VALUE], 1 / row[table.VARIANCE]
        way = travelled - self.travelled if self.precision else 0.0
        moved = abs(own - self.own_place) + abs(other - self.other_place)
        kept = min(self.precision, MOST_COUNTED * precision)
        kept *= math.exp(-moved / REACH[self.is_range])
        if moved < STILL and (value - self.value) ** 2 * precision > JUMP**2:
            kept, self.share = 0.0, 1.0
        self.precision, step = kept + precision, precision / (kept + precision)
        self.value += step * (value - self.value)
        self.own_place += step * (own - self.own_place)
        self.other_place += step * (other - self.other_place)
        self.read_at, self.travelled = max(self.read_at, row[table.TIME]), travelled
        self.is_still &= way < STILL
        self.new_way += way


class _End(NamedTuple):
    """A link's other end, moved so that the link seems to end where the member is now."""

    belief: Mixture
    shift: complex  # that makes up for both ends' moves since the readings
    shift_variance: float  # on each axis
    rise: float
    published: tuple[float, float, float] = (0.0, 0.0, 0.0)  # its covariance's xx, xy and yy
    is_settled: bool = True


class Round(NamedTuple):
    """Arrays over the links that count in one round."""

    numbers: Ints
    beliefs: Messages  # of the other ends, moved so that each link seems to end at the member now
    potentials: LinkLikelihood
    open_shares: Floats  # exponents on the messages in this round's belief
    due_shares: Floats  # and those with which they go into the prediction
    is_settled: Flags  # whether the other end has one place, as an anchor has
    is_still: Flags
    published: Floats  # (3, links): the other end's guarded xx, xy and yy; zero for an anchor

    @property
    def shadow_variance(self) -> float:
        """On each axis: RSSI links that share an obstacle move a member by about one's error."""
        if not self.potentials.logarithmic.all():
            return 0.0
        typical = np.exp(np.log(self.potentials.distance_variances).mean())
        return float(SHARED_SHADOWING**2 * typical)

    def misfit(self, belief: Mixture) -> float:
        """Of the median link, in standard deviations, at the component that it fits best."""
        theirs = self.beliefs
        squared = ((theirs.means[:, :, None] - belief.means) ** 2).sum(axis=3)
        spread = np.einsum("lkii->lk", theirs.covariances)[:, :, None]
        spread = spread + np.einsum("kii->k", belief.covariances)
        squares = self.potentials.surprise(squared, spread / 2, spread)
        squares = np.where(theirs.weights[:, :, None] > 0, squares, np.inf).min(axis=1)
        median = np.sort(squares, axis=0)[(len(squares) - 1) // 2]  # the lower, of an even number
        return math.sqrt(median.min() / CHI2_MEDIAN)

    def linearised(self, at: Floats, shares: Floats, shadow_variance: float) -> LinearLinks:
        """The shadow in what teammates publish is their own, and so is left out."""
        away = self.beliefs.means[:, 0] - at
        directions = away / (np.hypot(*away.T)[:, None] + 1e-9)
        believed = np.einsum("li,lij,lj->l", directions, self.beliefs.covariances[:, 0], directions)
        (x, y), (xx, xy, yy) = directions.T, self.published
        guarded = x * x * xx + 2 * x * y * xy + y * y * yy - shadow_variance
        guarded = np.maximum(guarded, believed * (xx > 0))
        return LinearLinks(
            directions, self.potentials.distance_variances, believed, guarded, shares
        )


class OpenLinks:
    """`anchors` has x, y and z by key. The beliefs of a round are relative to `origin`."""

    def __init__(
        self, key: int, senders: Mapping[int, Sender], anchors: Mapping[int, Floats], origin: Floats
    ) -> None:
        self.linked_at = self.met_at = -math.inf  # its last link with anything, and with a teammate
        self._key, self._senders, self._anchors, self._origin = key, senders, anchors, origin
        self._links: dict[tuple[int, bool], Link] = {}  # by the other end's key, and `is_range`
        self._numbers = count()

    def __contains__(self, key: int) -> bool:
        return (key, False) in self._links or (key, True) in self._links

    @property
    def keys(self) -> list[int]:
        """Of the other ends, oldest first."""
        return list(dict.fromkeys(key for key, _ in self._links))

    @property
    def longest_range(self) -> float:
        """Zero if it has none."""
        return max((link.value for link in self._links.values() if link.is_range), default=0.0)

    def teammates(self) -> Iterator[tuple[Sender, float]]:
        """Those at the other end of a link, and when it was last read."""
        return ((link.other, link.read_at) for link in self._links.values() if link.other)

    def clear(self) -> None:
        """Forget them all."""
        self._links.clear()

    def reopen(self) -> None:
        """Let each count in full again, as the prediction that held some of it is gone."""
        for link in self._links.values():
            link.share = 1.0

    def take(self, key: int, report: Report) -> None:
        """Those of a report's readings that have this member at one end."""
        is_own, rows, own = key == self._key, report.readings, self._senders.get(self._key)
        if own is None or not (is_own or self._key in report.sources):
            return
        for row in (rows if is_own else rows[rows[:, table.SOURCE] == self._key]).tolist():
            other_key, t = int(row[table.SOURCE]) if is_own else key, row[table.TIME]
            other, name = self._senders.get(other_key), (other_key, row[table.IS_RANGE] > 0)
            if other is own or (other is None and other_key not in self._anchors):
                continue
            if (link := self._links.get(name)) is None or link.other is not other:
                if link is None and len(self._links) >= MOST_LINKS:
                    continue
                link = self._links[name] = Link(next(self._numbers), other, name[1])
            antenna = complex(row[table.AHEAD], row[table.LEFT])
            here, there = own.place_at(t, antenna if is_own else own.report.antenna), 0j
            if other:
                there = other.place_at(t, other.report.antenna if is_own else antenna)
                self.met_at = other.met_at = max(self.met_at, report.t)
            link.add(row, here, there, link.way_with(own))
            self.linked_at = max(self.linked_at, report.t)

    def round(
        self, t: float, heading: complex, fit: RadioFit, symmetry: Symmetry | None
    ) -> Round | None:
        """Hands over what is due, given the mean of the member's own unit heading."""
        links, ends, values, is_current = [], [], [], []
        for (key, is_range), link in list(self._links.items()):
            is_over = link.read_at < t - TIMEOUT or self._senders.get(key) is not link.other
            if is_over:
                del self._links[key, is_range]
            if link.share or link.new_way:
                links.append(link)
                ends.append(self._end(key, link, heading, symmetry))
                values.append(link.value if is_range else fit.without_gains(key, link.value))
                way = link.way_with(self._senders[self._key]) - link.travelled
                is_current.append(not is_over and way <= REACH[is_range])
        if not links:
            return None
        return self._round(links, ends, np.array(values), np.array(is_current), fit)

    def _end(self, key: int, link: Link, heading: complex, symmetry: Symmetry | None) -> _End:
        own, other = self._senders[self._key], link.other
        shift, variance = own.in_map(own.report.odometry.place - link.own_place, heading)
        if other is None:
            at, rise = self._anchors[key][:2], self._anchors[key][2] - own.report.height
            belief = Mixture.single(at, ANCHOR_VARIANCE * np.eye(2))
            return _End(belief, shift, variance, 0.0 if math.isnan(rise) else rise)
        (belief, place), pose = other.belief, other.pose
        back, more = other.in_map(link.other_place - place, pose.heading)
        rise, published = other.report.height - own.report.height, (pose.xx, pose.xy, pose.yy)
        is_settled = other.report.is_settled or len(belief.weights) == 1
        if symmetry and not other.report.is_settled:
            belief = symmetry.averaged(belief)
        return _End(belief, shift + back, variance + more, rise, published, is_settled)

    def _round(
        self, links: list[Link], ends: list[_End], values: Floats, is_current: Flags, fit: RadioFit
    ) -> Round:
        mixtures, *parts = zip(*ends, strict=True)
        shifts, shift_variances, rises, published, is_settled = map(np.array, parts)
        is_range, beliefs = _each(links, "is_range"), Messages.stack(mixtures)
        variances = fit.lasting_variances(is_range, values) + 1 / _each(links, "precision")
        values = np.where(is_range, values, fit.floor.restore(values)[0])
        potentials = LinkLikelihood.of(~is_range, values, variances, rises, fit.law)

        renewed = _each(links, "new_way") / fit.usual.renewal_distances(is_range)
        shares = _each(links, "share") + np.minimum(renewed, 1.0)
        open_shares = np.minimum(shares, 1.0) * is_current
        for link, share in zip(links, open_shares.tolist(), strict=True):
            link.share, link.new_way = share, 0.0

        moved = Messages(
            beliefs.weights,
            beliefs.means + (np.column_stack([shifts.real, shifts.imag]) - self._origin)[:, None],
            beliefs.covariances + shift_variances[:, None, None, None] * np.eye(2),
        )
        return Round(
            numbers=_each(links, "number"),
            beliefs=moved,
            potentials=potentials,
            open_shares=open_shares,
            due_shares=shares - open_shares,
            is_settled=is_settled,
            is_still=_each(links, "is_still"),
            published=published.T,
        )


def _each(links: list[Link], field: str) -> NDArray[Any]:
    return np.array([getattr(link, field) for link in links])
