"""What the propagation learns of the radios, from its neighbourhood's readings and beliefs.

Each fit is a step of expectation-maximisation: the path loss and the gains by robust regression on
the distances between the beliefs, and the law for hearing by counting who hears whom.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rss_localization.arrays import Flags, Floats, Ints
from rss_localization.cooperative.propagation.silence import Silence
from rss_localization.cooperative.settings import TeamSettings
from rss_localization.cooperative.team import report as table
from rss_localization.cooperative.team.report import NO_READINGS, Report
from rss_localization.cooperative.team.senders import MOST_COUNTED, TIMEOUT
from rss_localization.models import path_loss, robust_loss
from rss_localization.models.link_likelihood import LinkParameters, RssiLaw
from rss_localization.models.path_loss import NEAR_FIELD, PER_NEPER
from rss_localization.models.receiver_floor import ReceiverFloor

PERIOD = 1.0  # s between fits
ITERATIONS, GAIN_STEP = 3, 0.7  # in one fit. All gains step at once, so each goes part of its way.


@dataclass(frozen=True)
class RadioFitParameters:
    """The priors that only a fit with no positions yet needs, and how fast it learns."""

    power_std: float = 30.0  # dB; a steep law is far from the typical power at 5 m
    # The readings' spread tells the exponent before any position is known: this much of it, in dB
    # for each unit of the exponent, goes with neighbours that fill a disc.
    spread_per_exponent: float = 2.6
    most_independent: float = 15.0  # links; positions that were fitted to them confirm any law
    full_steps: float = 3.0  # fits to the same links, after which the steps shrink
    mean_distance: float = 2.0  # m that a pair's ends move, over which its readings are averaged
    lost_share: float = 0.1  # of the links that are well within reach, until they are counted


class Radio(NamedTuple):
    """Where a member or an anchor is believed to be."""

    x: float
    y: float
    z: float
    variance: float = 0.0  # m^2, summed over both axes
    travelled: float = 0.0
    is_anchor: bool = True
    is_settled: bool = True


class Radios(NamedTuple):
    """Arrays over several of them, in the order of their keys."""

    keys: Ints
    places: Floats
    variances: Floats
    travelled: Floats
    is_anchor: Flags
    is_settled: Flags

    @classmethod
    def of(cls, radios: Mapping[int, Radio]) -> "Radios":
        """From each one by its key."""
        keys = sorted(radios)
        x, y, z, variances, travelled, anchor, settled = np.array([radios[k] for k in keys]).T
        places = np.column_stack([x, y, z])
        return cls(np.array(keys), places, variances, travelled, anchor > 0, settled > 0)


class Pairs(NamedTuple):
    """Readings between any two radios. The arrays' last axis runs over the pairs."""

    keys: Ints  # (2, pairs): who hears, and who is heard
    is_range: Flags
    values: Floats
    precisions: Floats
    read_at: Floats
    travelled: Floats  # m, by both ends; NaN until they are averaged

    @classmethod
    def of(cls, hearers: Ints, rows: Floats) -> "Pairs":
        """From a table of readings, one pair for each row."""
        keys = np.array([hearers, rows[:, table.SOURCE]], dtype=np.int64)
        values, variances, times = rows[:, [table.VALUE, table.VARIANCE, table.TIME]].T
        unknown = np.full(len(rows), np.nan)
        return cls(keys, rows[:, table.IS_RANGE] > 0, values, 1 / variances, times, unknown)

    def select(self, rows: Flags | Ints) -> "Pairs":
        """Some of them."""
        return Pairs._make(part[..., rows] for part in self)

    def joined(self, new: "Pairs") -> "Pairs":
        """With these after them."""
        return Pairs(*(np.concatenate(parts, axis=-1) for parts in zip(self, new, strict=True)))

    def averaged(self, t: float, radios: Radios, distance: float) -> "Pairs":
        """One mean for each pair of the `radios`. Weights fall e-fold as its ends move so far."""
        known = radios.keys
        is_kept = np.isin(self.keys, known).all(axis=0) & (self.keys[0] != self.keys[1])
        each = self.select(is_kept & (self.read_at > t - TIMEOUT))
        ends = known.searchsorted(each.keys)
        ways = radios.travelled[ends].sum(axis=0)
        weights = each.precisions * np.exp(-np.fmax(np.abs(ways - each.travelled), 0) / distance)
        codes = (ends[0] * len(known) + ends[1]) * 2 + each.is_range
        codes, group = np.unique(codes, return_inverse=True)
        last = np.zeros(len(codes), dtype=int)
        last[group] = np.arange(len(group))
        total = np.bincount(group, weights, len(last)) + 1e-12
        return each.select(last)._replace(
            values=np.bincount(group, weights * each.values, len(last)) / total,
            precisions=np.minimum(total, MOST_COUNTED * each.precisions[last]),
            travelled=ways[last],
        )


class RadioFit:
    """`hearers` are the keys of the members whose readings it takes."""

    def __init__(
        self,
        key: int,
        settings: TeamSettings,
        usual: LinkParameters,
        parameters: RadioFitParameters,
    ) -> None:
        self.usual, self.hearers, self.floor = usual, {key}, ReceiverFloor()
        power = path_loss.TYPICAL_POWER if settings.power is None else settings.power
        exponent = settings.exponent or path_loss.TYPICAL_EXPONENT
        self.law = RssiLaw(power, exponent, usual.shadowing_std)
        self._key, self._settings, self._parameters = key, settings, parameters
        self._fitted_at, self._repeats = -math.inf, 0.0  # how often it has fitted the same links
        self._fitted_to = 0, 0.0  # the number of pairs, and their mean way
        self._gains: dict[int, float] = {}  # by key
        self._silence = Silence()
        self._places: Floats = np.empty((0, 2))
        self._pairs, self._new = Pairs.of(np.empty(0, dtype=int), NO_READINGS), list[Floats]()
        self._new_hearers: list[int] = []

    def take(self, key: int, report: Report) -> None:
        """Keep its readings for the next fit."""
        if key in self.hearers and len(report.readings):
            self._new.append(report.readings)
            self._new_hearers += [key] * len(report.readings)

    def needs(self, t: float) -> list[int]:
        """The keys of the radios that it needs for `refit`; none if that is not due."""
        is_due = t >= self._fitted_at + PERIOD or not len(self._pairs.values)
        if not (self._new and is_due):
            return []
        new = Pairs.of(np.array(self._new_hearers), np.concatenate(self._new))
        self._pairs, self._new, self._new_hearers = self._pairs.joined(new), [], []
        return [self._key, *np.unique(self._pairs.keys).tolist()]

    def refit(self, t: float, radios: Radios) -> None:
        """The member itself must be among the `radios`."""
        self._fitted_at = t
        self._pairs = self._pairs.averaged(t, radios, self._parameters.mean_distance)
        if not self._pairs.is_range.all():
            self._fit_law(radios)
        self._fit_hearing(radios)

    def without_gains(self, key: int, rssi: float) -> float:
        """A reading between the member and another end, as radios with no gain would read it."""
        if rssi <= self.floor.clipped_below or key not in self._gains:
            return rssi
        return rssi - self._gains[key] - self._gains[self._key]

    def lasting_variances(self, is_range: Flags, values: Floats) -> Floats:
        """Of the readings' errors that do not average away."""
        of_range = self.usual.multipath_variance(self._settings.range_noise, values**2)
        return np.where(is_range, of_range, self.law.noise**2 + self.floor.restore(values)[1])

    def log_silence(self, points: Floats) -> Floats:
        """That the member has no link with those that it has none with, at (M, 2) points."""
        return self._silence.log_likelihood_at(self._silence.pairs, self._places, points)

    def _fit_law(self, radios: Radios) -> None:
        """rssi = power - exponent * loss + both ends' gains."""
        usual, keys, pairs = self.usual, radios.keys, self._pairs.select(~self._pairs.is_range)
        ends, noise = keys.searchsorted(pairs.keys), 1 / pairs.precisions
        self.floor = ReceiverFloor.of(pairs.values, math.sqrt(np.median(noise)))
        values, clipping = self.floor.restore(pairs.values)
        squared = np.nansum((radios.places[ends[0]] - radios.places[ends[1]]) ** 2, axis=1)
        losses = path_loss.decibel_distance(squared)
        design = np.column_stack([np.ones(len(values)), -losses])
        # Neighbours' errors are alike, so their spread is noise here, and adds no length.
        spread = radios.variances[ends].sum(axis=0)
        loss_variances = PER_NEPER**2 * spread / 2 / (squared + NEAR_FIELD**2 + spread)
        prior, precisions = self._prior(max(float(values.var() - noise.mean()), 0.0), len(values))
        gains = np.array([self._gains.get(key, 0.0) for key in keys.tolist()])
        exponent = self.law.exponent if self._gains else prior[1]
        shadowing = self.law.noise**2
        trust: Floats = np.ones(len(values))
        discount = 1 / (1 + len(values) / self._parameters.most_independent)
        for _ in range(ITERATIONS):
            total = shadowing + noise + clipping + exponent**2 * loss_variances
            weighted, bare = design.T * discount * trust / total, values - gains[ends].sum(axis=0)
            normal = weighted @ design + np.diag(precisions)
            fit = np.linalg.solve(normal, weighted @ bare + precisions * prior)
            exponent, residuals = max(float(fit[1]), 1.0), bare - design @ fit
            # A pair's two directions err alike, so each counts half.
            gains += GAIN_STEP * _gain_steps(gains, ends, residuals, trust / total / 2, usual)
            trust, weights = robust_loss.weight(residuals**2 / total), (shadowing / total) ** 2
            squares = weights @ (trust * residuals**2) + usual.prior_count * usual.shadowing_std**2
            shadowing = float(squares / (weights.sum() + usual.prior_count))
        step, law, power = self._step(pairs), self.law, float(fit[0])
        power = law.power + step * (power - law.power)
        exponent = law.exponent + step * (exponent - law.exponent)
        self.law = RssiLaw(power, exponent, math.sqrt(shadowing))
        self._gains = dict(zip(keys.tolist(), gains.tolist(), strict=True))

    def _step(self, pairs: Pairs) -> float:
        """Fits to the same links feed on each other, and let the team's scale drift.

        So the steps shrink as 1 / n (Robbins and Monro 1951), until there are new pairs or places.
        """
        count, way = len(pairs.values), float(pairs.travelled.mean())
        (old_count, old_way), self._fitted_to = self._fitted_to, (count, way)
        renewal = 2 * self.usual.correlation_distances[0]
        same = min(old_count / count, 1.0) * math.exp(-abs(way - old_way) / renewal)
        self._repeats = same * self._repeats + 1
        return min(self._parameters.full_steps / self._repeats, 1.0)

    def _prior(self, scatter: float, count: int) -> tuple[Floats, Floats]:
        """Means and precisions of the power and exponent, given the variance of the readings."""
        limits, power, exponent = self._parameters, self._settings.power, self._settings.exponent
        steep = min(max(math.sqrt(scatter) / limits.spread_per_exponent, 1.5), 6.0)
        weights = self.usual.prior_count, count
        guess = exponent or float(np.average([path_loss.TYPICAL_EXPONENT, steep], weights=weights))
        typical = (
            path_loss.TYPICAL_POWER + (guess - path_loss.TYPICAL_EXPONENT) * path_loss.PIVOT_DB
        )
        stds = (
            limits.power_std if power is None else 1e-3,
            1e-4 if exponent else path_loss.EXPONENT_STD,
        )
        return np.array([typical if power is None else power, guess]), np.array(stds) ** -2

    def _fit_hearing(self, radios: Radios) -> None:
        """The reach is the distance within which there are as many pairs as are heard."""
        keys, places, is_anchor = radios.keys, radios.places[:, :2], radios.is_anchor
        ends, own = keys.searchsorted(self._pairs.keys), int(keys.searchsorted(self._key))
        heard, rows = np.zeros((len(keys),) * 2, dtype=bool), np.unique(np.append(ends[0], own))
        heard[ends[0], ends[1]] = heard[ends[1], ends[0]] = True
        # One that hears no anchor, or no teammate, may have no radio for them.
        hears = [heard[:, kind].any(axis=1, keepdims=True) for kind in (is_anchor, ~is_anchor)]
        could = np.where(is_anchor, *hears) & heard.any(axis=0) & ~np.eye(len(keys), dtype=bool)
        self._silence, self._places = Silence(), places
        if not len(silent := np.flatnonzero(could[own] & ~heard[own] & radios.is_settled)):
            return
        could, heard = could[rows], heard[rows]
        squared = ((places[rows, None] - places) ** 2).sum(axis=2)
        squared += radios.variances[rows, None] + radios.variances
        reach = float(np.sort(squared[could])[heard[could].sum() - 1])
        near = could & (squared < reach / 4)
        lost = ((near & ~heard).sum() + 2 * self._parameters.lost_share) / (near.sum() + 2)
        pairs = np.column_stack([np.full(len(silent), own), silent])
        reaches = np.full(len(keys), math.log(reach + 1e-6) / 4)
        self._silence = Silence(pairs, reaches, self.usual.hearing_width, lost)


def _gain_steps(
    gains: Floats, ends: Ints, residuals: Floats, weights: Floats, usual: LinkParameters
) -> Floats:
    """Newton's step for each radio's gain, with all others held still."""
    gradients, curvatures = (
        np.bincount(ends.ravel(), np.tile(part, 2), len(gains))
        for part in (weights * residuals, weights)
    )
    return np.asarray((gradients - gains / usual.gain_std**2) / (curvatures + usual.gain_std**-2))
