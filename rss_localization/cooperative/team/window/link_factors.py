"""The factors of the links between keyframes, and the radios' unknowns in them.

    RSSI  = power - exponent * 10 log10(distance) + both ends' gains
    range = (1 + scale error) * distance + a common delay + both ends' delays

RSSI of an anchor also has the anchors' common gain.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rss_localization.arrays import Complexes, Floats, Ints
from rss_localization.cooperative.path_loss_fit import LEAST_EXPONENT, PathLossPrior
from rss_localization.cooperative.settings import TeamSettings
from rss_localization.cooperative.team.window.links import SLOTS, Links
from rss_localization.cooperative.team.window.odometry_factors import GROUND
from rss_localization.models import path_loss, robust_loss
from rss_localization.models.link_likelihood import LinkParameters
from rss_localization.models.noise_learning import NoiseLevel, with_log_normal_prior
from rss_localization.optimisation.factors import Rows
from rss_localization.optimisation.window import SlidingWindow

POWER, EXPONENT, ANCHOR_GAIN, DELAY, SCALE = range(4, 9)  # the window's columns after the ground
FIXED = 1e-12  # the variance of the ground
MOST_SAMPLED = 200  # links, to learn the noise from at one time


@dataclass(frozen=True)
class RadioPriorParameters:
    """Standard deviations. Delays are in units of `range_noise`."""

    gain: float = 0.4  # it is mostly shadowing, so in units of a link's lasting error
    common_delay: float = 0.3
    own_delay: float = 0.2
    # These two have Cauchy tails: anchors may be of another make, and ranges far off scale.
    anchor_gain: float = 1.5  # dB
    range_scale: float = 0.003
    # Between sites, of the log of the lasting error's variance: with RSSI, and with ranges.
    lasting_level: tuple[float, float] = (0.5, 2.0)


class LinkFit(NamedTuple):
    """How links compare with the window's mean."""

    rows: Rows
    lengths: Floats  # m
    residuals: Floats
    lasting: Floats  # the variance of the error that lasts
    variance: Floats  # of a link taken alone, with what linearising adds
    shares: Floats  # of an independent error
    weights: Floats  # on the squared residuals
    trust: Floats  # the robust loss's factor in those


class LinkFactors:
    """Owns the window's first columns and each slot's radio, and learns the lasting errors."""

    def __init__(
        self,
        settings: TeamSettings,
        window: SlidingWindow,
        usual: LinkParameters,
        priors: RadioPriorParameters,
    ) -> None:
        self._window, self._usual, self._priors = window, usual, priors
        self.heights, self.is_anchor = np.zeros(SLOTS), np.zeros(SLOTS, dtype=bool)
        self.columns = np.full((SLOTS, 2), GROUND)  # of the gain, and of the delay
        self._levels = [NoiseLevel(1.0, count=10.0, memory=100.0, limits=(1e-3, 30.0))] * 2
        law = PathLossPrior.of(settings, usual)
        self._range_noise, self._pivot_db = settings.range_noise, law.pivot
        # The anchors' gain and the ranges' scale begin wide, and `radio_priors` narrows them.
        stds = [*law.stds, path_loss.POWER_STD, priors.common_delay * settings.range_noise, 0.05]
        window.append([0, 0, 1, 0], [FIXED] * 4, prior=True)
        window.append([*law.means, 0, 0, 0], [std**2 for std in stds], prior=True)

    def admit(self, links: Links) -> None:
        """Give a gain or a delay to each end that has none yet."""
        kinds = links.is_range.astype(int)
        lacking = (links.slots * 2 + kinds)[self.columns[links.slots, kinds] == GROUND]
        for slot, kind in (divmod(code, 2) for code in np.unique(lacking).tolist()):
            # `radio_priors` narrows those of RSSI.
            std = self._priors.own_delay * self._range_noise if kind else path_loss.POWER_STD
            self.columns[slot, kind] = self._window.append([0.0], [std**2], prior=True)

    def radio_priors(self) -> Rows:
        """Those that change as it learns, and so are never folded."""
        window, priors, columns = self._window, self._priors, np.array([ANCHOR_GAIN, SCALE])
        squares = window.mean[columns] ** 2 + window.covariance[columns, columns]
        scales = np.array([priors.anchor_gain, priors.range_scale])
        roots = np.sqrt(robust_loss.weight(squares / scales**2, freedom=1.0)) / scales
        gains = self.columns[self.columns[:, 0] != GROUND, 0]
        of_gains = np.full(len(gains), 1 / (priors.gain * math.sqrt(self._shadowing)))
        columns, roots = np.append(columns, gains), np.append(roots, of_gains)
        return Rows(columns[:, None], roots[:, None], -window.mean[columns] * roots)

    def fit(self, links: Links, shares: Floats) -> LinkFit:
        """Linearise over the ends' present uncertainty, whose curvature counts as an error.

        Such errors last, so each link counts only for its share of them.
        """
        window, is_range = self._window, links.is_range
        ends = window.complex_at(links.columns) + links.offsets * window.complex_at(
            links.columns + 2
        )
        apart = ends[0] - ends[1]
        along, across = _spread(links.columns, apart, window.covariance)
        # On a ring the linearised spread has no bound, but the range itself sets one.
        blur = np.where(is_range, np.minimum(across, links.values**2 / 4), (along + across) / 2)
        squared = apart.real**2 + apart.imag**2 + blur
        expected, slopes, regressor = self._law(links, squared)
        offsets = self._offsets(links)
        residuals = links.values - window.mean[offsets].sum(axis=0) - expected
        lengths = np.sqrt(squared)
        gradient = 2 * slopes * lengths

        multipath = self._levels[1].value * self._usual.multipath_variance(
            self._range_noise, squared
        )
        lasting = np.where(is_range, multipath, self._shadowing)
        curvature = 2 * (slopes * blur) ** 2
        variance = 1 / links.precisions + lasting + curvature
        trust = robust_loss.weight(residuals**2 / (variance + gradient**2 * along))
        weights = trust * robust_loss.information()
        weights /= 1 / links.precisions + (lasting + curvature) / shares

        by_place = 2 * slopes * apart * np.array([[1], [-1]]) * (links.columns != GROUND)
        by_heading, root = by_place * links.offsets.conj(), np.sqrt(weights)
        columns = *(links.columns + part for part in range(4)), offsets
        jacobian = (
            by_place.real,
            by_place.imag,
            by_heading.real,
            by_heading.imag,
            offsets != GROUND,
            regressor,
        )
        rows = Rows(
            np.vstack([*columns, np.where(is_range, SCALE, EXPONENT)]).T,
            (np.vstack(jacobian) * root).T,
            residuals * root,
        )
        return LinkFit(rows, lengths, residuals, lasting, variance, shares, weights, trust)

    def learn(self, links: Links, fit: LinkFit) -> None:
        """One step towards the most probable size of each kind's lasting error."""
        for kind, level in enumerate(self._levels):
            if not len(chosen := np.flatnonzero(links.is_range == kind)):
                continue
            chosen = chosen[:: (stride := 1 + len(chosen) // MOST_SAMPLED)]
            columns, jacobian = fit.rows.columns[chosen], fit.rows.jacobian[chosen]
            spread = self._window.covariance[columns[:, :, None], columns[:, None]]
            leverage = ((spread @ jacobian[:, :, None])[..., 0] * jacobian).sum(axis=1)
            variance = fit.variance[chosen]
            # Only the share of an error that the poses cannot absorb shows in its residual.
            redundancy = np.maximum(1 - leverage / (fit.weights[chosen] * variance), 0.0)
            weights = stride * redundancy * (fit.shares * fit.lasting)[chosen] / variance
            squares = float(weights @ ((fit.trust * fit.residuals**2)[chosen] / variance))
            sums = squares, float(weights @ redundancy)
            log_std = self._priors.lasting_level[kind]
            self._levels[kind] = level.updated(*with_log_normal_prior(*sums, level.value, log_std))

    @property
    def _shadowing(self) -> float:
        return self._usual.shadowing_std**2 * self._levels[0].value

    def _law(self, links: Links, squared: Floats) -> tuple[Floats, Floats, Floats]:
        """At squared level distances: its term, and its slopes by them and by its factor."""
        mean, is_range = self._window.mean, links.is_range
        squared = squared + (self.heights[links.slots[0]] - self.heights[links.slots[1]]) ** 2
        distance, exponent = np.sqrt(squared + 1e-6), max(mean[EXPONENT], LEAST_EXPONENT)
        loss = path_loss.decibel_distance(squared) - self._pivot_db
        factor = np.where(is_range, 1 + mean[SCALE], exponent)
        regressor = np.where(is_range, distance, -loss)
        # The gradient is 2 * offset * the slope by the square.
        of_rssi = path_loss.rssi_gradient(exponent, np.array(0.5), squared)
        return factor * regressor, np.where(is_range, factor / distance / 2, of_rssi), regressor

    def _offsets(self, links: Links) -> Ints:
        """The columns that add to each link's reading."""
        is_range, has_anchor = links.is_range, self.is_anchor[links.slots].any(axis=0)
        common = np.where(is_range, DELAY, POWER), ANCHOR_GAIN * (has_anchor & ~is_range)
        return np.vstack([self.columns[links.slots, is_range.astype(int)], *common])


def _spread(columns: Ints, apart: Complexes, covariance: Floats) -> tuple[Floats, Floats]:
    """The variance of one end's position from the other's, along the link and across it."""
    flat, size, (a, b) = covariance.ravel(), len(covariance), columns
    corners = np.array([a * size + a, b * size + b, a * size + b, b * size + a])
    xx, xy, yy = (np.array([1, 1, -1, -1]) @ flat[corners + step] for step in (0, 1, size + 1))
    unit = apart / (np.abs(apart) + 1e-9)
    along = xx * unit.real**2 + 2 * xy * unit.real * unit.imag + yy * unit.imag**2
    return np.maximum(along, 0.0), np.maximum(xx + yy - along, 0.0)
