"""How links err around the law, and so what each one says about its ends."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rss_localization.arrays import Complexes, Floats, Ints
from rss_localization.cooperative.team.joint import GROUND, Joint, Rows
from rss_localization.cooperative.team.links import Links
from rss_localization.cooperative.team.noise_levels import LevelParameters, NoiseLevel
from rss_localization.cooperative.team.radio_law import EXPONENT, SCALE, RadioLaw
from rss_localization.site.noise import RadioNoise
from rss_localization.site.path_loss import NEAR_FIELD


@dataclass(frozen=True)
class ErrorParameters:
    """Of the errors that last. Pairs are for RSSI in dB, and for ranges in `range_noise`."""

    lasting_std: tuple[float, float] = (3.5, 0.5)  # until it is learned
    log_spread: tuple[float, float] = (0.5, 2.0)  # of that variance, between sites
    range_growth: float = 3.0  # m, beyond which a range's error grows with its length
    correlation_distance: tuple[float, float] = (
        RadioNoise.correlation_distance,
        1.5,
    )
    degrees_of_freedom: float = 5.0  # of the Student-t loss
    level: LevelParameters = LevelParameters(10.0, 100.0)
    most_sampled: int = 200  # links, to learn from at one time


class Fit(NamedTuple):
    """How links compare with the joint."""

    rows: Rows
    ends: Complexes  # where the antennas are
    reach: Floats  # m, the distance that the law is applied to
    residuals: Floats
    gradient: Floats  # of the reading with respect to the distance
    lasting: Floats  # the variance of the error that lasts
    variance: Floats  # of a link taken alone, if its ends were known
    curvature: Floats  # the variance that linearising adds
    shares: Floats  # of an independent error
    weights: Floats  # on the squared residuals
    trust: Floats  # the robust loss's factor in those


class LinkErrors:
    """Learns the size of the lasting errors from the residuals."""

    parameters = ErrorParameters()

    def __init__(self, law: RadioLaw, joint: Joint, range_noise: float) -> None:
        self._law, self._joint = law, joint
        self._levels = NoiseLevel(self.parameters.level), NoiseLevel(self.parameters.level)
        self.shadow_variance = 0.0  # m^2 by which shadows seem to move a typical member
        self._usual = np.square(self.parameters.lasting_std) * [1.0, range_noise**2]

    @property
    def variances(self) -> Floats:
        """Of RSSI and of a short range."""
        return np.asarray(self._usual * [level.value for level in self._levels])

    def fit(self, links: Links, shares: Floats) -> Fit:
        """Linearise over the ends' present uncertainty, whose curvature counts as an error.

        Such errors last, so each link counts only for its share of them.
        """
        joint, is_range, limits = self._joint, links.is_range, self.parameters
        ends = joint.complex_at(links.columns) + links.offsets * joint.complex_at(links.columns + 2)
        apart = ends[0] - ends[1]
        along, across = _spread(links.columns, apart, joint.covariance)
        spread = (along + across) / 2
        # On a ring the linearised spread has no bound, but the range itself sets one.
        blur = np.where(is_range, np.minimum(across, links.values**2 / 4), spread)
        squared = apart.real**2 + apart.imag**2 + blur
        expected, slopes, regressor = self._law.of_distance(links, squared)
        offsets, factors = self._law.offsets(links, ends)
        bare = links.values - (joint.mean[offsets] * factors).sum(axis=0)
        residuals, gradient = bare - expected, 2 * slopes * np.sqrt(squared)

        of_rssi, of_range = self.variances
        lasting = np.where(is_range, of_range * (1 + squared / limits.range_growth**2), of_rssi)
        variance = 1 / links.precisions + lasting
        curvature = 2 * (slopes * (blur + self.shadow_variance * ~is_range)) ** 2
        freedom = limits.degrees_of_freedom
        surprise = residuals**2 / (variance + curvature + gradient**2 * along)
        trust = (freedom + 1) / (freedom + surprise)
        # Heavy tails say less than a Gaussian of their scale: this is their Fisher information.
        weights = trust * (freedom + 1) / (freedom + 3)
        weights /= 1 / links.precisions + (lasting + curvature) / shares

        pulls = 2 * slopes * apart * np.array([[1], [-1]]) * (links.columns != GROUND)
        turns, root = pulls * links.offsets.conj(), np.sqrt(weights)
        columns = *(links.columns + part for part in range(4)), offsets
        jacobian = pulls.real, pulls.imag, turns.real, turns.imag, factors, regressor
        rows = Rows(
            np.vstack([*columns, np.where(is_range, SCALE, EXPONENT)]).T,
            (np.vstack(jacobian) * root).T,
            residuals * root,
        )
        noise = lasting, variance, curvature, shares, weights, trust
        return Fit(rows, ends, np.sqrt(squared) + NEAR_FIELD, residuals, gradient, *noise)

    def learn(self, links: Links, fit: Fit) -> None:
        """One step towards the most probable size, given the window and a log-normal prior."""
        limits = self.parameters
        for kind, level in enumerate(self._levels):
            if not len(chosen := np.flatnonzero(links.is_range == kind)):
                continue
            chosen = chosen[:: (stride := 1 + len(chosen) // limits.most_sampled)]
            columns, jacobian = fit.rows.columns[chosen], fit.rows.jacobian[chosen]
            spread = self._joint.covariance[columns[:, :, None], columns[:, None]]
            fitted = ((spread @ jacobian[:, :, None])[..., 0] * jacobian).sum(axis=1)
            variance = (fit.variance + fit.curvature)[chosen]
            # Only the share of an error that the poses cannot bend to shows in its residual.
            shown = np.maximum(1 - fitted / (fit.weights[chosen] * variance), 0.0)
            says = stride * shown * (fit.shares * fit.lasting)[chosen] / variance
            squares = float(says @ ((fit.trust * fit.residuals**2)[chosen] / variance))
            pull = -2 * math.log(level.value) / limits.log_spread[kind] ** 2
            level.learn(squares + max(pull, 0.0), float(says @ shown) + max(-pull, 0.0))


def _spread(columns: Ints, apart: Complexes, covariance: Floats) -> tuple[Floats, Floats]:
    """The variance of one end's position from the other's, along the link and across it."""
    flat, size, (a, b) = covariance.ravel(), len(covariance), columns
    corners = np.array([a * size + a, b * size + b, a * size + b, b * size + a])
    xx, xy, yy = (np.array([1, 1, -1, -1]) @ flat[corners + step] for step in (0, 1, size + 1))
    unit = apart / (np.abs(apart) + 1e-9)
    along = xx * unit.real**2 + 2 * xy * unit.real * unit.imag + yy * unit.imag**2
    return np.maximum(along, 0.0), np.maximum(xx + yy - along, 0.0)
