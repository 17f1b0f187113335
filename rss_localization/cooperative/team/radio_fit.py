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
from rss_localization.cooperative.team.link_errors import ErrorParameters
from rss_localization.cooperative.team.pair_means import Pairs
from rss_localization.cooperative.team.report import NO_READINGS, Report
from rss_localization.models.link_likelihood import NEAR_FIELD, PER_NEPER, RssiLaw
from rss_localization.models.receiver_floor import ReceiverFloor
from rss_localization.site import path_loss

USUAL_NOISE = ErrorParameters.lasting_std[0]


@dataclass(frozen=True)
class RadioFitParameters:
    """All are empirical."""

    period: float = 1.0  # s
    power_std: float = 30.0  # dB; a steep law is far from the typical power at 5 m
    gain_std: float = 1.2  # dB, between radios of one make
    anchor_gain_std: float = 1.0  # dB, that all anchors share; more would excuse a wrong place
    # The readings' spread tells the exponent before any position is known: this much of it, in dB
    # for each unit of the exponent, goes with neighbours that fill a disc.
    spread_per_exponent: float = 2.6
    prior_count: float = 8.0  # as how many links the usual exponent and noise count
    most_independent: float = 15.0  # links; positions that were fitted to them confirm any law
    full_steps: float = 3.0  # fits to the same links, after which the steps shrink
    memory: float = 6.0  # m that the pairs move, after which their links are new
    lost_share: float = 0.1  # of the links that are well within reach, until they are counted
    hearing_width: float = 0.4  # of the fall in log distance; 4 dB at an exponent of 2.3


class Whereabouts(NamedTuple):
    """Of a member or an anchor. In a table of them, each field is an array."""

    x: float
    y: float
    z: float
    variance: float  # m^2, summed over both axes
    travelled: float
    is_anchor: bool
    is_settled: bool


class RadioFit:
    """`hearers` are the keys of the members whose readings it takes."""

    parameters = RadioFitParameters()

    def __init__(self, key: int, settings: TeamSettings) -> None:
        self.hearers, self.floor = {key}, ReceiverFloor()
        power = path_loss.TYPICAL_POWER if settings.power is None else settings.power
        self.law = RssiLaw(power, settings.exponent or path_loss.TYPICAL_EXPONENT, USUAL_NOISE)
        self._key, self._settings, self._fitted_at = key, settings, -math.inf
        self._fitted_to, self._repeats = (0, 0.0), 0.0  # the pairs and their way; and how often
        self._gains: dict[int, float] = {}  # by key, without what the anchors share
        self._offsets: dict[int, float] = {}  # with that, and with the member's own
        self._silence = Silence()
        self._places: Floats = np.empty((0, 2))
        self._pairs, self._new = Pairs.of(np.empty(0, dtype=int), NO_READINGS), list[Floats]()
        self._new_hearers: list[int] = []

    def take(self, key: int, report: Report) -> None:
        """Keep its readings for the next fit."""
        if key in self.hearers and report.readings is not None and len(report.readings):
            self._new.append(report.readings)
            self._new_hearers += [key] * len(report.readings)

    def needs(self, t: float) -> list[int]:
        """The keys of those whose whereabouts it wants for `refit`; none if that is not due."""
        is_due = t >= self._fitted_at + self.parameters.period or not len(self._pairs.values)
        if not (self._new and is_due):
            return []
        new = Pairs.of(np.array(self._new_hearers), np.concatenate(self._new))
        self._pairs, self._new, self._new_hearers = self._pairs.joined(new), [], []
        return [self._key, *np.unique(self._pairs.keys).tolist()]

    def refit(self, t: float, known: Mapping[int, Whereabouts]) -> None:
        """The member itself must be among the `known`."""
        keys = np.array(sorted(known))
        x, y, z, variances, travelled, *flags = np.array([known[k] for k in keys.tolist()]).T
        places, (is_anchor, is_settled) = np.column_stack([x, y, z]), np.array(flags) > 0
        self._fitted_at, self._pairs = t, self._pairs.pooled(t, keys, travelled)
        if not self._pairs.is_range.all():
            self._fit_law(keys, places, variances, is_anchor)
        self._fit_hearing(keys, places[:, :2], variances, is_anchor, is_settled)

    def without_gains(self, key: int, rssi: float) -> float:
        """A reading between the member and another end, as radios with no gain would read it."""
        return rssi if rssi <= self.floor.clipped_below else rssi - self._offsets.get(key, 0.0)

    def lasting_variances(self, is_range: Flags, values: Floats) -> Floats:
        """Of the readings' errors that do not average away."""
        noise = ErrorParameters.lasting_std[1] * self._settings.range_noise
        of_range = noise**2 * (1 + (values / ErrorParameters.range_growth) ** 2)
        return np.where(is_range, of_range, self.law.noise**2 + self.floor.restore(values)[1])

    def log_silence(self, points: Floats) -> Floats:
        """That the member has no link with those that it has none with, at (M, 2) points."""
        return self._silence.log_likelihood_at(self._silence.pairs, self._places, points)

    def _fit_law(self, keys: Ints, places: Floats, variances: Floats, is_anchor: Flags) -> None:
        """rssi = power - exponent * loss + the anchors' common gain + both ends' gains."""
        limits, pairs = self.parameters, self._pairs.select(~self._pairs.is_range)
        ends, noise = keys.searchsorted(pairs.keys), 1 / pairs.precisions
        self.floor = ReceiverFloor.of(pairs.values, math.sqrt(np.median(noise)))
        values, clipping = self.floor.restore(pairs.values)
        # Neighbours' errors are alike, so their spread is noise here, and adds no length.
        squared = np.nansum((places[ends[0]] - places[ends[1]]) ** 2, axis=1) + NEAR_FIELD**2
        spread, losses = variances[ends].sum(axis=0), PER_NEPER / 2 * np.log(squared)
        unsure = PER_NEPER**2 * spread / 2 / (squared + spread)
        design = np.column_stack([np.ones(len(values)), -losses, is_anchor[ends[1]]])
        prior, precisions = self._prior(max(float(values.var() - noise.mean()), 0.0), len(values))
        gains = np.array([self._gains.get(key, 0.0) for key in keys.tolist()])
        exponent = self.law.exponent if self._gains else prior[1]
        lasting, trust = self.law.noise**2, np.ones(len(values))
        discount = 1 / (1 + len(values) / limits.most_independent)
        freedom = ErrorParameters.degrees_of_freedom
        for _ in range(3):
            total = lasting + noise + clipping + exponent**2 * unsure
            weighted, bare = design.T * discount * trust / total, values - gains[ends].sum(axis=0)
            fit = np.linalg.solve(
                weighted @ design + np.diag(precisions), weighted @ bare + precisions * prior
            )
            exponent, residuals = max(float(fit[1]), 1.0), bare - design @ fit
            # A pair's two directions err alike, so each counts half. All gains step at once.
            pulls, stiffness = (
                np.bincount(ends.ravel(), np.tile(part * trust / total / 2, 2), len(keys))
                for part in (residuals, 1.0)
            )
            gains += 0.7 * (pulls - gains / limits.gain_std**2) / (stiffness + limits.gain_std**-2)
            trust, weights = (
                (freedom + 1) / (freedom + residuals**2 / total),
                (lasting / total) ** 2,
            )
            squares = weights @ (trust * residuals**2) + limits.prior_count * USUAL_NOISE**2
            lasting = float(squares / (weights.sum() + limits.prior_count))
        step, law = self._step(pairs), self.law
        power = law.power + step * (float(fit[0]) - law.power)
        exponent = law.exponent + step * (exponent - law.exponent)
        self.law = RssiLaw(power, exponent, math.sqrt(lasting))
        self._gains = dict(zip(keys.tolist(), gains.tolist(), strict=True))
        offsets = gains + fit[2] * is_anchor + self._gains[self._key]
        self._offsets = dict(zip(keys.tolist(), offsets.tolist(), strict=True))

    def _step(self, pairs: Pairs) -> float:
        """Fits to the same links feed on each other, and let the team's scale drift.

        So the steps shrink as 1 / n (Robbins and Monro 1951), until there are new pairs or places.
        """
        count, way = len(pairs.values), float(pairs.travelled.mean())
        (old_count, old_way), self._fitted_to = self._fitted_to, (count, way)
        same = min(old_count / count, 1.0) * math.exp(-abs(way - old_way) / self.parameters.memory)
        self._repeats = same * self._repeats + 1
        return min(self.parameters.full_steps / self._repeats, 1.0)

    def _prior(self, scatter: float, count: int) -> tuple[Floats, Floats]:
        """Means and precisions of the law's three terms, given the variance of so many readings."""
        limits, power, exponent = self.parameters, self._settings.power, self._settings.exponent
        steep = min(max(math.sqrt(scatter) / limits.spread_per_exponent, 1.5), 6.0)
        weights = limits.prior_count, count
        guess = exponent or float(np.average([path_loss.TYPICAL_EXPONENT, steep], weights=weights))
        typical = (
            path_loss.TYPICAL_POWER + (guess - path_loss.TYPICAL_EXPONENT) * path_loss.PIVOT_DB
        )
        stds = (
            limits.power_std if power is None else 1e-3,
            1e-4 if exponent else path_loss.EXPONENT_STD,
            limits.anchor_gain_std,
        )
        return np.array([typical if power is None else power, guess, 0.0]), np.array(stds) ** -2

    def _fit_hearing(
        self, keys: Ints, places: Floats, variances: Floats, is_anchor: Flags, is_settled: Flags
    ) -> None:
        """The reach is the distance within which there are as many pairs as are heard."""
        ends, own = keys.searchsorted(self._pairs.keys), int(keys.searchsorted(self._key))
        heard, rows = np.zeros((len(keys),) * 2, dtype=bool), np.unique(np.append(ends[0], own))
        heard[ends[0], ends[1]] = heard[ends[1], ends[0]] = True
        # One that hears no anchor, or no teammate, may have no radio for them.
        hears = [heard[:, kind].any(axis=1, keepdims=True) for kind in (is_anchor, ~is_anchor)]
        could = np.where(is_anchor, *hears) & heard.any(axis=0) & ~np.eye(len(keys), dtype=bool)
        self._silence, self._places = Silence(), places
        if not len(silent := np.flatnonzero(could[own] & ~heard[own] & is_settled)):
            return
        could, heard = could[rows], heard[rows]
        squared = ((places[rows, None] - places) ** 2).sum(axis=2)
        squared += variances[rows, None] + variances
        reach = float(np.sort(squared[could])[heard[could].sum() - 1])
        near = could & (squared < reach / 4)
        lost = ((near & ~heard).sum() + 2 * self.parameters.lost_share) / (near.sum() + 2)
        pairs = np.column_stack([np.full(len(silent), own), silent])
        reaches = np.full(len(keys), math.log(reach + 1e-6) / 4)
        self._silence = Silence(pairs, reaches, self.parameters.hearing_width, lost)
