"""What a wall map says about the paths: where they fit into it, and how they must bend."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter
from scipy.signal import fftconvolve
from scipy.special import softmax

from rss_localization.arrays import Complexes, Flags, Floats
from rss_localization.mapping.graph.paths import SolvedPath
from rss_localization.mapping.graph.pose_graph import PoseGraph
from rss_localization.mapping.runs.run import Mark
from rss_localization.site.walls import FREE, Walls

MOST_MOVES = 400  # that are tested against the walls
SEARCH_CELLS, SEARCH_TURNS = 160, 120


@dataclass(frozen=True)
class WallParameters:
    """Of the sequential Monte Carlo sampler, and of the search."""

    crossing_cost: float = 3.0  # log odds against a move through a wall, which may be furniture
    particles: int = 100
    stages: int = 10  # over which that cost rises
    moves: int = 3  # at each stage
    most_blocked: float = 0.1  # share of a path, above which it does not fit the map
    margin: float = 2.0  # times as much of the path that any other placement must have blocked


def keep_off_walls(
    graph: PoseGraph, walls: Walls, parameters: WallParameters = WallParameters()
) -> float:
    """Move to the mean of the posterior's draws that cross no wall. Returns the share that does.

    The uncertainty stays as it was, for the draws span only a part of it.
    """
    u, errors, rng = graph.unknowns, graph.errors, np.random.default_rng(0)
    first = np.flatnonzero(np.diff(u.owner) == 0)
    first = first[:: 1 + len(first) // MOST_MOVES]
    ends, count = np.concatenate([first, first + 1]), errors.shape[1]
    mean = u.positions(graph.x)[ends]
    spread = (errors[u.x[ends]] + 1j * errors[u.y[ends]]).T / count**0.5

    def crossings(mixtures: Floats) -> Floats:
        start, end = (_rows(xy) for xy in np.split(mean + mixtures @ spread, 2, axis=1))
        is_bad = walls.blocks(start, end) | (walls.state(end) != FREE)
        return np.asarray(is_bad.reshape(len(mixtures), -1).sum(axis=1))

    mixtures = rng.standard_normal((parameters.particles, count))
    costs, before, stride = crossings(mixtures), 0.0, 0.5
    for weight in parameters.crossing_cost * np.geomspace(0.01, 1, parameters.stages):
        kept = rng.choice(len(costs), len(costs), p=softmax((before - weight) * costs))
        mixtures, costs, before = mixtures[kept], costs[kept], weight
        for _ in range(parameters.moves):  # these leave the Gaussian as it is
            tried = math.sqrt(1 - stride**2) * mixtures + stride * rng.normal(size=mixtures.shape)
            tried_costs = crossings(tried)
            is_taken = rng.exponential(size=len(costs)) > weight * (tried_costs - costs)
            mixtures[is_taken], costs[is_taken] = tried[is_taken], tried_costs[is_taken]
            stride = min(stride * (0.7 + is_taken.mean()), 0.9)
    best = mixtures.mean(axis=0)
    blocked, was_blocked = crossings(np.array([best, 0 * best])) / len(first)
    if blocked < was_blocked:
        graph.x = graph.x + errors @ best / count**0.5
    return float(min(blocked, was_blocked))


def mark_by_walls(
    graph: PoseGraph, walls: Walls, parameters: WallParameters = WallParameters()
) -> Mark | None:
    """The first pose in the wall map's frame, for paths that have no frame of their own."""
    paths = [SolvedPath.of(graph, n) for n in range(len(graph.unknowns.runs))]
    xy = np.concatenate(
        [path.xy[np.diff(path.run.reckoning.distance, prepend=-1) > 0] for path in paths]
    )
    if not (found := find_in_walls(xy, walls, parameters)):
        return None
    (turn, shift, cell), first = found, paths[0]
    start = first.xy[0] * np.exp(1j * turn) + shift
    return Mark(first.run.reckoning.t[0], start.real, start.imag, first.yaw[0] + turn, 4 * cell)


def find_in_walls(
    xy: Complexes, walls: Walls, parameters: WallParameters = WallParameters()
) -> tuple[float, complex, float] | None:
    """The turn about the origin and then the shift that fit a path into the free space.

    Also the size of the search's cells. None if no placement fits, or if two different ones do.
    """
    low, high = walls.free_bounds()
    cell = max(float((high - low).max()) / SEARCH_CELLS, walls.resolution)
    is_blocked, centre = _coarse(walls, low, high, cell), xy.mean()
    half = math.ceil(np.abs(xy - centre).max() / cell) + 1
    if half > 2 * SEARCH_CELLS:
        return None
    # Blurred, so that the middle of a corridor is better than its side.
    blocked = gaussian_filter(np.pad(is_blocked, half, constant_values=True).astype(float), 1.0)
    turns, edges = np.linspace(0, math.tau, SEARCH_TURNS, False), np.arange(-half, half + 2) - 0.5
    shares = []
    for turn in turns:
        cells = (xy - centre) * np.exp(1j * turn) / cell
        image = np.histogram2d(cells.real, cells.imag, [edges, edges])[0] / len(xy)
        shares.append(fftconvolve(blocked, image[::-1, ::-1], "valid"))
    table = np.array(shares)
    best, east, north = np.unravel_index(table.argmin(), table.shape)
    across = np.add.outer(
        np.arange(table.shape[1]) - east, 1j * (np.arange(table.shape[2]) - north)
    )
    size = float(np.std(xy))
    swing = size * np.abs(np.exp(1j * turns) - np.exp(1j * turns[best]))
    is_elsewhere = np.hypot(swing[:, None, None], cell * np.abs(across)) > size / 2
    rival = table[is_elsewhere].min(initial=np.inf)
    if table.min() > parameters.most_blocked or rival < parameters.margin * table.min() + 0.005:
        return None
    target = complex(*low) + cell * complex(east + 0.5, north + 0.5)
    return float(turns[best]), complex(target - centre * np.exp(1j * turns[best])), cell


def _coarse(walls: Walls, low: Floats, high: Floats, cell: float) -> Flags:
    """Whether each cell holds anything but free space."""
    fine = max(math.ceil(cell / walls.resolution), 1)
    shape = np.ceil((high - low) / cell).astype(int) + 1
    x, y = (
        at + (np.arange(n * fine) + 0.5) * cell / fine for at, n in zip(low, shape, strict=True)
    )
    is_taken = walls.state(_rows(np.add.outer(x, 1j * y))) != FREE
    return np.asarray(is_taken.reshape(shape[0], fine, shape[1], fine).any(axis=(1, 3)))


def _rows(xy: Complexes) -> Floats:
    return np.array([xy.real.ravel(), xy.imag.ravel()])
