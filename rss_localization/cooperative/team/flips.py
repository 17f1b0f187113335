"""A member's search for other places that fit its links, with its teammates held where they are.

As in the second phase of Noureddine (2012, 4.6), a teammate that is not heard is probably far.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rss_localization.arrays import Complexes, Floats, Ints
from rss_localization.cooperative.team.neighbourhood import Neighbourhood
from rss_localization.cooperative.team.rigid_path import RigidPath
from rss_localization.site.walls import Walls


@dataclass(frozen=True)
class SearchParameters:
    """Gauss-Newton descents that move the member's recent path as a rigid whole."""

    starts: int = 24
    steps: int = 8
    damping: float = 0.2  # share of the diagonal that is added for the place, at the first step
    damping_decay: float = 0.3
    most_links: int = 64
    far: float = 4.0  # standard deviations beyond which a descent has ended in another place
    wall_cost: float = 3.0  # nats
    most_silence_cost: float = 6.0  # nats in all, since its own radio may be the weak one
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
    ages = -team.window.links.columns[:, rows].sum(axis=0)
    path = RigidPath(team, rows[np.argsort(ages)[: limits.most_links]])
    here, heading = team.window.joint.complex_at(team.own.keys[-1].column + np.array([0, 2]))
    poses = path.scatter(limits.starts, rng)
    poses[0, :3] = here.real, here.imag, np.angle(heading)
    first = trial = path.trial(poses)
    for step in range(limits.steps):
        stiffness = trial.normal[:, 0, 0] + trial.normal[:, 1, 1]
        damping = np.ones((len(poses), 4)) * [0, 0, 1, 0]  # a step turns by about a radian at most
        damping[:, :2] = 1e-6 + limits.damping * limits.damping_decay**step * stiffness[:, None]
        normal = trial.normal + damping[:, None] * np.eye(4)
        poses += np.linalg.solve(normal, trial.pull[:, :, None])[..., 0]
        trial = path.trial(poses)

    places = np.append(poses[:, 0] + 1j * poses[:, 1], here)
    costs = np.append(trial.costs, first.costs[0]) + _silence_costs(team, places, limits)
    if walls is not None:
        costs += limits.wall_cost * walls.occupied(np.array([places.real, places.imag]))
    variance = float(2 / (np.trace(trial.normal[np.argmin(costs[:-1]), :2, :2]) + 1e-9))
    far = limits.far * variance**0.5
    return Places(places[:-1], poses[:, 2], costs[:-1], float(costs[-1]), variance, far)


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
    unheard = (np.abs(places[:, None] - at[is_silent]) < reach).sum(axis=1)
    return np.asarray(np.minimum(-np.log(missed) * unheard, limits.most_silence_cost))
