"""A member's recent path as a rigid whole, against its links with teammates that are held still.

Poses are rows of x, y, yaw and a change of the member's gain. Many are tried at once.
"""

from typing import NamedTuple

import numpy as np

from rss_localization.arrays import Complexes, Floats, Ints
from rss_localization.cooperative.team.crowd import Crowd
from rss_localization.cooperative.team.links import SLOTS
from rss_localization.cooperative.team.neighbourhood import Neighbourhood


class Trial(NamedTuple):
    """Per pose: the negative log posterior, and its Gauss-Newton equations."""

    costs: Floats
    normal: Floats
    pull: Floats


class RigidPath:
    """`rows` of the window's links are all the member's own."""

    def __init__(self, team: Neighbourhood, rows: Ints) -> None:
        window, fit, each = team.window, team.window.fit, np.arange(len(rows))
        self._window, self._rows = window, rows
        self._links = links = window.links.select(rows)
        side = (links.slots[1] == team.own.slot).astype(int)
        self._others, theirs = fit.ends[1 - side, rows], links.columns[1 - side, each]
        self._others = self._others + links.is_range * _unbending(team)[links.slots[1 - side, each]]
        self._arms, drift = _arms(team, links.columns[side, each], links.offsets[side, each])
        variances = window.joint.covariance.diagonal()
        of_others = (variances[theirs] + variances[theirs + 1]) / 2
        self._unsure = np.minimum(of_others, fit.spread[rows]) + drift
        # A pair's links share much of their lasting error.
        _, pair, counts = np.unique(links.pairs, return_inverse=True, return_counts=True)
        self._shares, crowd = counts[pair] ** -0.5, Crowd.of(window, team.anchors, team.site)
        of_place = (not links.is_range.any()) / np.array(crowd.variances)
        of_gain = 1 / (window.law.gain_variance(window.errors.variances[0]) + 1e-6)
        self._prior_mean = np.array([crowd.centre.real, crowd.centre.imag, 0, 0])
        self._prior_precision = np.array([*of_place, 0, of_gain])

    def scatter(self, count: int, rng: np.random.Generator) -> Floats:
        """Poses on the rings that the links' readings draw."""
        fit, rows = self._window.fit, self._rows
        ratio = fit.residuals[rows] / (fit.gradient[rows] * fit.reach[rows] + 1e-9)
        factors = np.where(self._links.is_range, np.abs(1 + ratio), np.exp(ratio.clip(-5, 3)))
        around, (bearings, yaws) = (
            rng.integers(len(rows), size=count),
            rng.uniform(-np.pi, np.pi, (2, count)),
        )
        places = self._others[around] + (fit.reach[rows] * factors)[around] * np.exp(1j * bearings)
        return np.column_stack([places.real, places.imag, yaws, np.zeros(count)])

    def trial(self, poses: Floats) -> Trial:
        """With the Student-t loss of the window."""
        window, rows, is_rssi = self._window, self._rows, ~self._links.is_range
        x, y, yaw, gain = poses.T[:, :, None]
        turned = self._arms * np.exp(1j * yaw)
        apart = x + 1j * y + turned - self._others
        squared = apart.real**2 + apart.imag**2 + self._unsure * is_rssi + 1e-6
        expected, slopes, _ = window.law.of_distance(self._links, squared)
        residuals = window.fit.bare_values[rows] - expected - gain * is_rssi
        variance = window.fit.variance[rows] + 4 * slopes**2 * squared * self._unsure
        misfits, freedom = residuals**2 / variance, window.errors.parameters.degrees_of_freedom
        costs = ((freedom + 1) * np.log1p(misfits / freedom) + np.log(variance)) @ self._shares

        gradient, away = 2 * slopes * apart, poses - self._prior_mean
        swing = (gradient.conj() * 1j * turned).real
        jacobian = np.stack([gradient.real, gradient.imag, swing, is_rssi + 0 * swing], axis=1)
        weights = self._shares * (freedom + 1) / (freedom + misfits) / variance
        weighted = jacobian * weights[:, None]
        return Trial(
            (costs + away**2 @ self._prior_precision) / 2,
            weighted @ jacobian.transpose(0, 2, 1) + np.diag(self._prior_precision),
            (weighted @ residuals[:, :, None])[..., 0] - away * self._prior_precision,
        )


def _unbending(team: Neighbourhood) -> Complexes:
    """By slot, the shift to where a settled teammate says it is, if the window has it elsewhere.

    A window that cannot see all that holds a teammate bends it to fit this member's wrong place.
    """
    shifts = np.zeros(SLOTS, dtype=complex)
    for path in team.teammates:
        if said := path.report.is_settled and not path.has_past and path.report.belief:
            here = path.at(path.report.tally, team.window.joint).mean
            shifts[path.slot] = complex(said.x - here[0], said.y - here[1])
    return shifts


def _arms(team: Neighbourhood, columns: Ints, offsets: Complexes) -> tuple[Complexes, Floats]:
    """Where the antenna was at each link, in the newest key pose's frame; and how unsurely."""
    keys, (shifts, turns) = team.own.keys, team.own.levels
    which, now = np.searchsorted([key.column for key in keys], columns), keys[-1].tally
    tallies = np.array([key.tally[1:5] for key in keys])[which].T
    places, (yaws, of_shift, of_turn) = tallies[0], tallies[1:].real
    arms = (places + offsets * np.exp(1j * yaws) - now.place) * np.exp(-1j * now.yaw)
    if now.is_coasting:
        return 0 * arms, np.abs(arms) ** 2
    turning = turns.value * np.maximum(now.turn_variance - of_turn, 0) * np.abs(arms) ** 2 / 3
    return arms, shifts.value * np.maximum(now.shift_variance - of_shift, 0) + turning
