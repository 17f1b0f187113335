"""What a wall map says about the paths: where they fit into it, and how they must bend."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import label
from scipy.special import softmax

from rss_localization.arrays import Complexes, Floats
from rss_localization.errors import InputError
from rss_localization.mapping.graph.paths import SolvedPath
from rss_localization.mapping.graph.pose_graph import PoseGraph
from rss_localization.mapping.runs.run import Mark
from rss_localization.models.robust_loss import DEGREES_OF_FREEDOM
from rss_localization.optimisation.factors import Factor, linear_factor
from rss_localization.site.frame_change import Similarity
from rss_localization.site.wall_fit import WallFitParameters, fit_to_walls
from rss_localization.site.walls import FREE, UNKNOWN, Walls

MOST_MOVES = 400  # that are tested against the walls


@dataclass(frozen=True)
class WallParameters:
    """Of corridors, and of the sequential Monte Carlo sampler."""

    off_middle: float = 0.2  # share of a corridor's width by which a robot is off its middle
    habit: float = 5.0  # m over which it stays so
    crossing_cost: float = 3.0  # log odds against a move through a wall, which may be furniture
    particles: int = 100
    stages: int = 10  # over which that cost rises
    moves: int = 3  # at each stage
    most_blocked: float = 0.1  # share of a path, above which it does not fit the map
    # and above which it may be in the wrong corridors. Racks that are drawn as thin outlines stop
    # only one move in twenty of a path that cuts through them all.
    most_crossing: float = 0.02


def first_mark(graph: PoseGraph, walls: Walls) -> Mark:
    """The first pose in the wall map's frame, for paths that have no frame of their own.

    Raises InputError if they fit nowhere, or in two ways.
    """
    found, path = fit_to_walls(_places(graph), walls), SolvedPath.of(graph, 0)
    start, yaw = complex(found.change(path.xy[:1])[0]), path.yaw[0] + found.change.yaw
    std = math.hypot(Mark._field_defaults["position_std"], found.play)
    return Mark(path.run.reckoning.t[0], start.real, start.imag, yaw, std)


def fit(graph: PoseGraph, walls: Walls, parameters: WallParameters) -> list[str]:
    """Draw the paths to the middle of the corridors, and then bend them off the walls.

    If they still cross some, it leaves them as they were, and returns a warning. For many,
    it raises InputError instead.
    """
    change, walls = Similarity(), reached_by(walls, _places(graph))
    if not any(run.poses or run.fixes for run in graph.unknowns.runs):
        with suppress(InputError):  # paths that are much bent fit only once they are off the walls
            change = fit_to_walls(_places(graph), walls, near=change).change
    graph.refine(_corridor_factor(graph, walls, change, parameters))
    if (blocked := _keep_off_walls(graph, walls, parameters)) <= parameters.most_crossing:
        return []
    graph.refine()
    if blocked > parameters.most_blocked:
        raise InputError(f"{blocked:.0%} of the paths are in or beyond the map's walls")
    return [
        f"the map may be poor: at best, {blocked:.0%} of its paths' moves cross a wall, so the "
        "walls have not corrected it. Record an IMU or add marks, unless the wall map is outdated"
    ]


def reached_by(walls: Walls, xy: Complexes) -> Walls:
    """With only those regions of the free space that much of a path is in.

    A drawn map leaves the outside and the inside of its racks free, but no robot gets there.
    """
    regions = label(walls.grid == FREE)[0]
    at = replace(walls, grid=-regions).state(_rows(xy))  # negative, as no other state is
    visits = np.bincount(-at[at < 0], minlength=regions.max() + 1)
    is_cut_off = (regions > 0) & (visits[regions] < visits.max() / 3)
    return replace(walls, grid=np.where(is_cut_off, UNKNOWN, walls.grid))


def _corridor_factor(
    graph: PoseGraph, walls: Walls, change: Similarity, parameters: WallParameters
) -> Factor:
    """Robots keep near the middle between two walls. `change` puts each node into its corridor.

    A single wall says nothing, as it would only push the paths inwards and shrink the map.
    """
    u, widest = graph.unknowns, WallFitParameters.widest_corridor
    xy = change(u.positions(graph.x))
    left = 1j * np.exp(1j * (graph.x[u.angle] + u.reckoned("yaw") + change.yaw))
    to_left, to_right = (_room(walls, xy, way, widest) for way in (left, -left))
    driven = np.diff(u.reckoned("distance"), prepend=0.0).clip(0)
    node = np.flatnonzero((to_left + to_right < widest) & (to_left > 0) & (driven > 0))
    across = left[node] / (parameters.off_middle * (to_left[node] + to_right[node]))
    middle = xy[node] + left[node] * (to_left[node] - to_right[node]) / 2
    slopes = [(u.x[node], across.real), (u.y[node], across.imag)]
    factor = linear_factor("corridor", slopes, (middle * across.conj()).real, DEGREES_OF_FREEDOM)
    # A robot that keeps to one side does so all along a corridor, and on every pass.
    square = np.unique(np.round(middle / parameters.habit), return_inverse=True)[1]
    in_square = np.bincount(square, driven[node])[square]
    return replace(factor, share=driven[node] / np.maximum(in_square, parameters.habit))


def _room(walls: Walls, xy: Complexes, way: Complexes, reach: float) -> Floats:
    """From each place along a unit vector to the end of the free space. Infinite beyond `reach`."""
    steps = np.arange(0, reach, walls.resolution / 2)
    hits = walls.state(_rows(xy[:, None] + np.outer(way, steps))).reshape(len(xy), -1) != FREE
    return np.where(hits.any(axis=1), steps[hits.argmax(axis=1)], np.inf)


def _keep_off_walls(graph: PoseGraph, walls: Walls, parameters: WallParameters) -> float:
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


def _places(graph: PoseGraph) -> Complexes:
    paths = (SolvedPath.of(graph, number) for number in range(len(graph.unknowns.runs)))
    return np.concatenate([path.xy[~path.is_lost] for path in paths])


def _rows(xy: Complexes) -> Floats:
    return np.array([xy.real.ravel(), xy.imag.ravel()])
