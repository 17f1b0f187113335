"""What the propagation learns of the radios, from its neighbourhood's readings and beliefs.

Each fit is a step of expectation-maximisation: the path loss and the gains by robust regression on
the distances between the beliefs, and the law for hearing by counting who hears whom.
"""

import math
from collections.abc import Callable, Container
from typing import NamedTuple

import numpy as np

from rss_localization.arrays import Flags, Floats, Ints
from rss_localization.cooperative.path_loss_fit import PathLossPrior, pooled_std
from rss_localization.cooperative.propagation.silence import Silence
from rss_localization.cooperative.settings import TeamSettings
from rss_localization.cooperative.team import report as table
from rss_localization.cooperative.team.report import Report
from rss_localization.cooperative.team.senders import TIMEOUT
from rss_localization.models import path_loss, robust_loss
from rss_localization.models.link_likelihood import LinkParameters, RssiLaw
from rss_localization.models.path_loss import NEAR_FIELD, PER_NEPER
from rss_localization.models.receiver_floor import ReceiverFloor

PERIOD = 1.0  # s between fits
FRESH = 5.0  # s for which a reading goes with its ends' present places
ITERATIONS, GAIN_STEP = 3, 0.7  # in one fit. All gains step at once, so each goes part of its way.


class Radio(NamedTuple):
    """Where a member or an anchor is believed to be."""

    x: float
    y: float
    z: float
    variance: float = 0.0  # m^2, summed over both axes
    is_anchor: bool = True
    is_settled: bool = True


class Pairs(NamedTuple):
    """Some radios, in the order of their keys, and the newest reading of each pair of them."""

    keys: Ints
    places: Floats
    variances: Floats
    is_anchor: Flags
    is_settled: Flags
    ends: Ints  # (2, pairs): the numbers of the radio that hears, and of the one that is heard
    values: Floats
    noise: Floats  # the values' variances


class RadioFit:
    """`locate` gives the radio of a key, or None for one that has gone."""

    def __init__(
        self,
        key: int,
        locate: Callable[[int], Radio | None],
        settings: TeamSettings,
        usual: LinkParameters,
    ) -> None:
        self.usual, self.floor = usual, ReceiverFloor()
        power, exponent = PathLossPrior.of(settings, usual).fit(*np.empty((3, 0)))  # to no reading
        self.law = RssiLaw(power, exponent, usual.shadowing_std)
        self._key, self._locate, self._settings = key, locate, settings
        self._fitted_at = -math.inf
        self._gains: dict[int, float] = {}  # by key
        self._silence: tuple[Silence, Floats] | None = None  # and its radios' places, once needed
        # By the hearer, the source and `is_range`: when it was reported, its value and variance.
        self._newest: dict[tuple[int, float, float], tuple[float, float, float]] = {}

    def take(self, key: int, report: Report, known: Container[int]) -> None:
        """Keep its readings of the `known` sources for the next fit."""
        columns = [table.SOURCE, table.IS_RANGE, table.VALUE, table.VARIANCE]
        for source, is_range, value, variance in report.readings[:, columns].tolist():
            if source in known:
                self._newest[key, source, is_range] = report.t, value, variance

    def refit(self, t: float, *, is_symmetric: bool) -> None:
        """If that is due. Beliefs that are symmetric tell no distances between members."""
        if not self._newest or t < self._fitted_at + PERIOD:
            return
        self._newest = {name: last for name, last in self._newest.items() if last[0] > t - TIMEOUT}
        self._fitted_at, self._silence = t, None
        if all(is_range for *_, is_range in self._newest):
            return
        pairs = self._pairs(t - FRESH, with_ranges=False)
        if is_symmetric:
            kept = pairs.is_anchor[pairs.ends[1]]
            pairs = pairs._replace(
                ends=pairs.ends[:, kept], values=pairs.values[kept], noise=pairs.noise[kept]
            )
        if len(pairs.values):
            self._fit_law(pairs, is_symmetric=is_symmetric)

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
        self._silence = self._silence or self._fit_hearing(self._pairs(-math.inf, with_ranges=True))
        silence, places = self._silence
        return silence.log_likelihood_at(silence.pairs, places, points)

    def _pairs(self, since: float, *, with_ranges: bool) -> Pairs:
        rows = np.array([name + last for name, last in self._newest.items()]).reshape(-1, 6)
        hearers, sources, is_range, times, values, noise = rows.T
        ends = np.array([hearers, sources], dtype=np.int64)
        named = np.unique(np.append(ends, self._key)).tolist()
        radios = {key: radio for key in named if (radio := self._locate(key))}
        keys, columns = np.array([*radios]), np.array([*radios.values()]).T
        x, y, z, variances, anchor, settled = columns
        kept = np.isin(ends, keys).all(axis=0) & (hearers != sources) & (times > since)
        kept &= with_ranges | (is_range == 0)
        return Pairs(
            keys,
            np.column_stack([x, y, z]),
            variances,
            anchor > 0,
            settled > 0,
            keys.searchsorted(ends[:, kept]),
            values[kept],
            noise[kept],
        )

    def _fit_law(self, pairs: Pairs, *, is_symmetric: bool) -> None:
        """rssi = power - exponent * loss + both ends' gains."""
        usual, keys, ends, noise = self.usual, pairs.keys.tolist(), pairs.ends, pairs.noise
        self.floor = ReceiverFloor.of(pairs.values, math.sqrt(np.median(noise)))
        values, clipping = self.floor.restore(pairs.values)
        squared = np.nansum((pairs.places[ends[0]] - pairs.places[ends[1]]) ** 2, axis=1)
        # Neighbours' errors are alike, so their spread is noise here, and adds no length.
        spread = pairs.variances[ends].sum(axis=0)
        losses = path_loss.decibel_distance(squared + is_symmetric * spread)
        loss_variances = PER_NEPER**2 * spread / 2 / (squared + NEAR_FIELD**2 + spread)
        scatter = math.sqrt(max(values.var() - noise.mean(), 0.0))
        prior = PathLossPrior.of(self._settings, usual, scatter, len(values))
        gains = np.array([self._gains.get(key, 0.0) for key in keys])
        exponent, shadowing = self.law.exponent if self._gains else prior.means[1], self.law.noise
        trust: Floats = np.ones(len(values))
        for _ in range(ITERATIONS):
            total = shadowing**2 + noise + clipping + exponent**2 * loss_variances
            bare = values - gains[ends].sum(axis=0)
            power, exponent = prior.fit(losses, bare, trust / total)
            residuals = bare - (power - exponent * losses)
            # A pair's two directions err alike, so each counts half.
            gains += GAIN_STEP * _gain_steps(gains, ends, residuals, trust / total / 2, usual)
            trust, weights = robust_loss.weight(residuals**2 / total), (shadowing**2 / total) ** 2
            squares = float(weights @ (trust * residuals**2))
            shadowing = pooled_std(squares, weights.sum(), usual.shadowing_std, usual)
        self.law = RssiLaw(power, exponent, shadowing)
        self._gains = dict(zip(keys, gains.tolist(), strict=True))

    def _fit_hearing(self, pairs: Pairs) -> tuple[Silence, Floats]:
        count, places, is_anchor = len(pairs.keys), pairs.places[:, :2], pairs.is_anchor
        (hearers, sources), own = pairs.ends, int(pairs.keys.searchsorted(self._key))
        heard = np.zeros((count, count), dtype=bool)
        heard[hearers, sources] = heard[sources, hearers] = True
        # One that hears no anchor, or no teammate, may have no radio for them.
        hears = [heard[:, kind].any(axis=1, keepdims=True) for kind in (is_anchor, ~is_anchor)]
        could = np.where(is_anchor, *hears) & heard.any(axis=0) & ~np.eye(count, dtype=bool)
        silent = np.flatnonzero(could[own] & ~heard[own] & pairs.is_settled)
        rows = np.unique(np.append(hearers, own))
        could, heard = could[rows], heard[rows]
        squared = ((places[rows, None] - places) ** 2).sum(axis=2)
        squared += pairs.variances[rows, None] + pairs.variances
        unheard = np.column_stack([np.full(len(silent), own), silent])
        lengths = squared[could & heard], squared[could & ~heard]
        return Silence.counted(unheard, count, *lengths, self.usual.hearing_width), places


def _gain_steps(
    gains: Floats, ends: Ints, residuals: Floats, weights: Floats, usual: LinkParameters
) -> Floats:
    """Newton's step for each radio's gain, with all others held still."""
    gradients, curvatures = (
        np.bincount(ends.ravel(), np.tile(part, 2), len(gains))
        for part in (weights * residuals, weights)
    )
    return np.asarray((gradients - gains / usual.gain_std**2) / (curvatures + usual.gain_std**-2))
