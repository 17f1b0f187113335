"""A member's search for other places that fit its links, with its teammates held where they are.

As in the second phase of Noureddine (2012, 4.6), a teammate that is not heard is probably far.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rss_localization.arrays import Complexes, Floats, Ints
from rss_localization.cooperative.team.crowd import Crowd
from rss_localization.cooperative.team.neighbourhood import Neighbourhood
from rss_localization.site.walls import Walls


@dataclass(frozen=True)
class SearchParameters:
    """Gauss-Newton descents that move the member's recent path as a rigid whole."""

    starts: int = 24
    steps: int = 8
    most_links: int = 64
    far: float = 4.0  # standard deviations beyond which a descent has ended in another place
    wall_cost: float = 3.0  # nats
    most_silence_cost: float = 2.0  # nats for one teammate, whose radio may be off
    reach_quantile: float = 0.8  # of the links' lengths, within which one is expected


class Places(NamedTuple):
    """Where the descents ended. The first began at the present pose."""

    places: Complexes
    yaws: Floats
    costs: Floats  # negative log posteriors
    present_cost: float
    variance: float  # on each axis, of one place if its links came from all sides
    far: float  # m

    @property
    def best(self) -> int:
        """The one that fits best."""
        return int(np.argmin(self.costs))

    @property
    def rival(self) -> float:
        """The odds of the likeliest other place against the best."""
        elsewhere = np.abs(self.places - self.places[self.best]) > self.far
        return float(np.exp(self.costs.min() - self.costs[elsewhere].min(initial=np.inf)))

    def spread_about(self, point: complex) -> Floats:
        """The second moment of the places that are not the same as it.

        Their odds are softened, because the teammates were held to fit the present place.
        """
        weights, away = np.exp((self.costs.min() - self.costs) / 2), self.places - point
        away = np.array([away.real, away.imag]) * (np.abs(away) > self.far / 2)
        return np.asarray((away * weights) @ away.T / weights.sum())


def search(
    team: Neighbourhood,
    rows: Ints,
    walls: Walls | None,
    rng: np.random.Generator,
    limits: SearchParameters = SearchParameters(),
) -> Places:
    """From these rows of the window's links, which are all the member's own."""
    window, own = team.window, team.own
    rows = rows[np.argsort(-window.links.columns[:, rows].sum(axis=0))[: limits.most_links]]
    links, fit, each = window.links.select(rows), window.fit, np.arange(len(rows))
    side = (links.slots[1] == own.slot).astype(int)
    others = fit.ends[1 - side, rows]
    arms, drift = _arms(team, links.columns[side, each], links.offsets[side, each])
    theirs = links.columns[1 - side, each]
    diagonal = window.joint.covariance.diagonal()
    unsure = np.minimum((diagonal[theirs] + diagonal[theirs + 1]) / 2, fit.spread[rows]) + drift
    # A pair's links share their lasting error, so together they count about as one.
    _, pair, counts = np.unique(links.pairs, return_inverse=True, return_counts=True)
    shares, is_rssi = counts[pair] ** -0.5, ~links.is_range
    gain_precision = 1 / (window.law.gain_variance(window.errors.variances[0]) + 1e-6)
    crowd = Crowd.of(window, team.anchors, team.site)
    pulls = (not links.is_range.any()) / np.array(crowd.variances)
    freedom = window.errors.parameters.degrees_of_freedom

    column = own.keys[-1].column
    here, heading = window.joint.complex_at(np.array([column, column + 2]))
    ratio = fit.residuals[rows] / (fit.gradient[rows] * fit.reach[rows] + 1e-9)
    radii = fit.reach[rows] * np.where(is_rssi, np.exp(ratio.clip(-5, 3)), np.abs(1 + ratio))
    around = rng.integers(len(rows), size=limits.starts)
    places = others[around] + radii[around] * np.exp(2j * np.pi * rng.random(limits.starts))
    yaws, gains = rng.uniform(-np.pi, np.pi, limits.starts), np.zeros(limits.starts)
    places[0], yaws[0] = here, np.angle(heading)
    history = []
    for step in range(limits.steps + 1):
        turned = arms * np.exp(1j * yaws)[:, None]
        apart = places[:, None] + turned - others
        squared = apart.real**2 + apart.imag**2 + unsure * is_rssi + 1e-6
        expected, slopes, _ = window.law.of_distance(links, squared)
        residuals, steepness = (
            fit.bare_values[rows] - expected - gains[:, None] * is_rssi,
            4 * slopes**2 * squared,
        )
        variance = fit.variance[rows] + steepness * unsure
        misfits, away = residuals**2 / variance, places - crowd.centre
        costs = ((freedom + 1) * np.log1p(misfits / freedom) + np.log(variance)) @ shares
        costs += gain_precision * gains**2 + pulls[0] * away.real**2 + pulls[1] * away.imag**2
        history.append(costs / 2)
        if step == limits.steps:
            break
        gradient = 2 * slopes * apart
        swing = (gradient.conj() * 1j * turned).real
        jacobian = np.stack([gradient.real, gradient.imag, swing, is_rssi + 0 * swing], axis=1)
        weighted = jacobian * (shares * (freedom + 1) / (freedom + misfits) / variance)[:, None]
        normal = weighted @ jacobian.transpose(0, 2, 1)
        damping = 1e-6 + 0.3**step * 0.2 * (normal[:, 0, 0] + normal[:, 1, 1])
        normal += np.diag([*pulls, 1.0, gain_precision]) + damping[:, None, None] * np.diag(
            [1, 1, 0, 0]
        )
        prior = np.array(
            [pulls[0] * away.real, pulls[1] * away.imag, 0 * yaws, gain_precision * gains]
        )
        change = np.linalg.solve(normal, weighted @ residuals[:, :, None] - prior.T[:, :, None])[
            ..., 0
        ].T
        places, yaws, gains = (
            places + change[0] + 1j * change[1],
            yaws + change[2],
            gains + change[3],
        )

    both = np.append(places, here)
    penalties = _silence_costs(team, both, limits)
    if walls is not None:
        penalties += limits.wall_cost * walls.occupied(np.array([both.real, both.imag]))
    costs = history[-1] + penalties[:-1]
    spread = float(2 / ((steepness / variance)[np.argmin(costs)] @ shares + 1e-9))
    present = float(history[0][0] + penalties[-1])
    return Places(places, yaws, costs, present, spread, limits.far * spread**0.5)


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


def _silence_costs(team: Neighbourhood, places: Complexes, limits: SearchParameters) -> Floats:
    """By how often the other members hear each other when they are as close."""
    window, links = team.window, team.window.links
    linked = np.zeros((len(window.law.heights),) * 2, dtype=bool)
    linked[links.slots[0], links.slots[1]] = linked[links.slots[1], links.slots[0]] = True
    mates = [path for path in team.teammates if path.report.is_settled and linked[path.slot].any()]
    slots = np.array([path.slot for path in mates], dtype=int)
    among, is_silent = linked[slots][:, slots], ~linked[team.own.slot, slots]
    if not (among.any() and is_silent.any()):
        return np.zeros(len(places))
    at = window.joint.complex_at(np.array([path.keys[-1].column for path in mates]))
    distances = np.abs(at - at[:, None])
    reach = np.quantile(distances[among], limits.reach_quantile)
    near = (distances <= reach) & (distances > 0)
    missed = ((near & ~among).sum() / 2 + 1) / (near.sum() / 2 + 2)
    cost = min(-np.log(missed), limits.most_silence_cost)
    return np.asarray(cost * (np.abs(places[:, None] - at[is_silent]) < reach).sum(axis=1))
