"""Finds where the places that a robot has been to lie in an occupancy map, and at what scale.

A correlation by FFT tries every shift, for each turn and scale. The best placements are refined.
One is taken only if no other keeps the places out of the walls nearly as well.
"""

import cmath
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import fft
from scipy.ndimage import distance_transform_edt, map_coordinates, maximum_filter
from scipy.optimize import minimize

from rss_localization.arrays import Complexes, Flags, Floats
from rss_localization.errors import InputError
from rss_localization.models.geometry import wrap
from rss_localization.site.frame_change import Similarity
from rss_localization.site.walls import FREE, Walls

MOST_PLACES, FINE_CELLS, SEARCH_CELLS = 1500, 1500, 200  # the cells are along the map's long side
SAMPLES = 4000


@dataclass(frozen=True)
class WallFitParameters:
    """Costs are negative log likelihoods."""

    clearance: float = 0.3  # m, a robot's radius, and the spacing of the places
    in_wall: float = 3.0  # the cost of a place in a wall, and about that of crossing a thin one
    scale_std: float = 0.04  # of a wheel's radius
    most_scale: float = 0.08
    widest_corridor: float = 4.0  # m; in one that is narrower, robots keep near the middle
    # the cost of a place at its side, for a spread of a third of the half-width in each 3 m
    off_middle: float = 0.45
    candidates: int = 30
    distinct: float = 2.0  # m RMS between two placements that are not the same one
    rival_ratio: float = 1.5  # a look-alike has at most so many times the best one's cost,
    rival_margin: float = 7.0  # and this much more
    most_blocked: float = 0.1  # share of the places, above which they do not fit the map
    hint_error: tuple[float, float] = (3.0, 0.5)  # m and rad by which `near` may be off


@dataclass(frozen=True)
class WallFit:
    """The change from the places' frame to the map's."""

    change: Similarity
    blocked: float  # share of the places that are not in free space
    play: float  # m RMS by which the walls would let the places move


class LookAlikeError(InputError):
    """The walls cannot choose between two placements."""


@dataclass(frozen=True)
class _CostMap:
    """The cost of a place, indexed [x, y] along the occupancy grid's own axes."""

    to_map: Similarity  # from indices
    in_wall: Floats
    off_middle: Floats

    @classmethod
    def of(cls, walls: Walls, parameters: WallFitParameters) -> "_CostMap":
        """Unknown space counts as a wall."""
        is_free = walls.grid == FREE
        (left, right), (bottom, top) = (
            np.flatnonzero(is_free.any(axis=n))[[0, -1]] for n in (1, 0)
        )
        is_free = is_free[left : right + 1, bottom : top + 1]
        step = math.ceil(max(is_free.shape) / FINE_CELLS)
        for axis in 0, 1:
            starts = np.arange(0, is_free.shape[axis], step)
            is_free = np.logical_and.reduceat(is_free, starts, axis)
        cell = step * walls.resolution
        border = math.ceil(parameters.distinct / cell)
        is_free = np.pad(is_free, border)
        room, depth = (distance_transform_edt(side, cell) for side in (is_free, ~is_free))
        # The slight slope within a wall shows the refinement the way out.
        in_wall = np.maximum(1 - room / parameters.clearance, 0) + 0.1 * np.minimum(depth, 2)
        in_wall *= parameters.in_wall
        half_width = maximum_filter(room, math.ceil(parameters.widest_corridor / cell) + 2)
        # Its mean across a corridor is that of open space, so that it draws no path into either.
        off_middle = np.square(1 - room / np.maximum(half_width, cell)) - 1 / 3
        off_middle *= parameters.off_middle * (2 * half_width < parameters.widest_corridor)
        grid = Similarity.of_pose(*walls.origin)
        first = walls.resolution * complex(left, bottom) + cell * (0.5 - border) * (1 + 1j)
        return cls(
            Similarity(grid.shift + grid.factor * first, grid.factor * cell), in_wall, off_middle
        )

    def total(self, layer: Floats, places: Complexes) -> float:
        """Over places in the map's frame."""
        at = (places - self.to_map.shift) / self.to_map.factor
        return float(map_coordinates(layer, [at.real, at.imag], order=1, mode="nearest").sum())


class _Placing:
    """Places whose mean is zero, in a map. A placement is a `Similarity` of those."""

    def __init__(
        self,
        places: Complexes,
        walls: Walls,
        near: Similarity | None,
        parameters: WallFitParameters,
    ) -> None:
        places = places[np.unique(np.round(places / parameters.clearance), return_index=True)[1]]
        self.parameters, self.costs, self._near = parameters, _CostMap.of(walls, parameters), near
        self._start, self._centre = places[np.abs(places).argmin()], places.mean()
        self._stride = math.ceil(len(places) / MOST_PLACES)
        self.places = np.random.default_rng(0).permutation(places)[:: self._stride] - self._centre
        self.size = max(float(np.std(self.places)), parameters.clearance)
        self.distinct = min(parameters.distinct, self.size)

    def in_walls(self, own: Similarity) -> float:
        """The negative log posterior, by the walls and the scale."""
        stretch, limits = math.log(own.scale), self.parameters
        if abs(stretch) > 1.5 * limits.most_scale:  # or a path that fits nowhere shrinks to a dot
            return 1e9 * abs(stretch)
        cost = self._stride * self.costs.total(self.costs.in_wall, own(self.places))
        return cost + (stretch / limits.scale_std) ** 2 / 2

    def cost(self, own: Similarity) -> float:
        """The same, with the pull to the middle of corridors."""
        off_middle = self.costs.total(self.costs.off_middle, own(self.places))
        return self.in_walls(own) + self._stride * off_middle

    def is_near(self, shift: Complexes | complex, factor: complex) -> Flags:
        """Whether they agree with the hint."""
        if self._near is None:
            return np.ones(np.shape(shift), dtype=bool)
        distance, angle = self.parameters.hint_error
        turn = wrap(cmath.phase(factor) - self._near.yaw)
        return np.asarray((self.off_hint(shift, factor) < distance) & (abs(turn) < angle))

    def off_hint(self, shift: Complexes | complex, factor: complex) -> Floats:
        """In metres, at the place nearest to the old frame's origin. Zero if there is no hint."""
        start = shift + factor * (self._start - self._centre)
        return np.asarray(np.abs(start - (self._near(self._start) if self._near else start)))

    def stepped(self, own: Similarity, step: Floats) -> Similarity:
        """By x, y, scale and turn, each in metres that a typical place moves."""
        factor = own.factor * cmath.exp(complex(*step[2:]) / self.size)
        return Similarity(own.shift + complex(*step[:2]), factor)

    def step_between(self, first: Similarity, second: Similarity) -> Floats:
        """The inverse of `stepped`."""
        shift, swing = second.shift - first.shift, cmath.log(second.factor / first.factor)
        return np.array([shift.real, shift.imag, self.size * swing.real, self.size * swing.imag])

    def are_distinct(self, first: Similarity, second: Similarity) -> bool:
        """Whatever their scales."""
        x, y, _, turn = self.step_between(first, second)
        return math.hypot(x, y, turn) > self.distinct

    def uncentred(self, own: Similarity) -> Similarity:
        """Of the places as they were given."""
        return Similarity(own.shift - own.factor * self._centre, own.factor)


def fit_to_walls(
    places: Complexes,
    walls: Walls,
    near: Similarity | None = None,
    parameters: WallFitParameters = WallFitParameters(),
) -> WallFit:
    """Raises InputError if they fit nowhere, or in two ways. `near` is a rough answer."""
    placing = _Placing(places, walls, near, parameters)
    refined = (_refined(placing, own, placing.in_walls) for own in _search(placing))
    found = sorted((own for own in refined if placing.is_near(*own)), key=placing.in_walls)
    if not found:
        raise InputError("the site does not fit the map anywhere near the given pose")
    limit = parameters.rival_ratio * placing.in_walls(found[0]) + parameters.rival_margin
    # Of those that fit, the hint chooses one that is clearly nearer to it than the others.
    found = [own for own in found if placing.in_walls(own) < limit]
    found.sort(key=lambda own: float(placing.off_hint(*own)))
    best, play = _middle(placing, _refined(placing, found[0], placing.cost))
    placed = best(placing.places)
    blocked = float(np.mean(walls.state(np.array([placed.real, placed.imag])) != FREE))
    if blocked > parameters.most_blocked:
        raise InputError(
            f"the site does not fit the map: at best, {blocked:.0%} of its places are off the free "
            "space. Is it a map of this floor?"
        )
    for rival in found:
        is_as_near = placing.off_hint(*rival) < placing.off_hint(*best) + placing.distinct / 2
        if is_as_near and placing.are_distinct(rival, best):
            # One that the best can slide to, clear of the walls, is a part of its play.
            way = np.linspace(0, placing.step_between(best, rival), 30)
            is_cut_off = max(placing.in_walls(placing.stepped(best, step)) for step in way) > limit
            if is_cut_off or play > placing.distinct:
                poses = (placing.uncentred(own).pose_text for own in (best, rival))
                raise LookAlikeError(
                    "the fit has a look-alike: the site fits the map with its frame at "
                    + " and also at ".join(poses)
                )
    return WallFit(placing.uncentred(best), blocked, play)


def _search(placing: _Placing) -> list[Similarity]:
    """The best distinct placements on a coarse grid."""
    costs, places, parameters = placing.costs, placing.places, placing.parameters
    fine = costs.to_map.scale
    step = math.ceil(max(max(costs.in_wall.shape) / SEARCH_CELLS, parameters.clearance / fine))
    shape = [fft.next_fast_len(math.ceil(n / step), real=True) for n in costs.in_wall.shape]
    padding = [(0, step * n - own) for n, own in zip(shape, costs.in_wall.shape, strict=True)]
    coarse = np.pad(costs.in_wall, padding, mode="edge").reshape(shape[0], step, shape[1], step)
    spectrum = fft.rfft2(coarse.mean(axis=(1, 3), dtype=np.float32))
    x, y = step * np.indices(shape) + (step - 1) / 2
    shifts, cell = costs.to_map(x + 1j * y), step * fine
    # From one turn or scale to the next, a typical place moves by one cell.
    angle = 1 / min(max(placing.size / cell, 3), SEARCH_CELLS / 2)
    count = int(parameters.most_scale / angle + 0.5)
    turns = np.linspace(0, math.tau, math.ceil(math.tau / angle), endpoint=False)
    found: list[tuple[float, Similarity]] = []
    for factor in np.exp(angle * np.arange(-count, count + 1) + 1j * turns[:, None]).ravel():
        if not (allowed := placing.is_near(shifts, factor)).any():
            continue
        cells = np.round(places * factor / (step * costs.to_map.factor))
        image = np.zeros(shape, dtype=np.float32)
        np.add.at(image, (cells.real.astype(int) % shape[0], cells.imag.astype(int) % shape[1]), 1)
        table = np.where(allowed, fft.irfft2(spectrum * fft.rfft2(image).conj(), shape), np.inf)
        for _ in range(2):  # the second may be the next aisle
            if np.isfinite(cost := table.flat[best := table.argmin()]):
                found.append((cost, Similarity(complex(shifts.flat[best]), factor)))
                table[np.abs(shifts - shifts.flat[best]) < 1.5 * placing.distinct] = np.inf
    kept: list[Similarity] = []
    for _, own in sorted(found, key=lambda pair: pair[0]):
        if len(kept) < parameters.candidates and all(placing.are_distinct(own, k) for k in kept):
            kept.append(own)
    return kept


def _refined(
    placing: _Placing, start: Similarity, cost: Callable[[Similarity], float]
) -> Similarity:
    simplex = min(0.5, placing.size / 30) * np.vstack([np.zeros(4), np.diag([1, 1, -1, 1])])
    result = minimize(
        lambda step: cost(placing.stepped(start, step)),
        simplex[0],
        method="Nelder-Mead",
        options={"initial_simplex": simplex, "xatol": 0.01, "fatol": 0.03},
    )
    return placing.stepped(start, result.x)


def _middle(placing: _Placing, mode: Similarity) -> tuple[Similarity, float]:
    """The posterior's mean and spread, by Metropolis sampling, as the cost is flat between walls.

    The scale stays at its mode: a smaller path has more room, so its mean would be too small.
    """
    rng, step, cost, steps = np.random.default_rng(0), np.zeros(4), placing.cost(mode), []
    for _ in range(SAMPLES):
        stride = placing.distinct * 10 ** rng.uniform(-2, 0)
        tried = step + stride * rng.normal(size=4) * [1, 1, 0, 1] * (rng.random(4) < 0.6)
        tried_cost = placing.cost(own := placing.stepped(mode, tried))
        if tried_cost - cost < rng.exponential() and placing.is_near(*own):
            step, cost = tried, tried_cost
        steps.append(step)
    return placing.stepped(mode, np.mean(steps, axis=0)), math.sqrt(np.var(steps, axis=0).sum())
