"""What a solved pose graph says: the paths, the sensors' errors, and what did not fit."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from rss_localization.arrays import Complexes
from rss_localization.mapping.graph.paths import SolvedPath
from rss_localization.mapping.graph.pose_graph import PoseGraph
from rss_localization.mapping.recognition.closures import Closures
from rss_localization.mapping.runs.run import Run
from rss_localization.site.survey import Anchors

NO_ANCHORS = Anchors((), np.empty((0, 3)))
LONG_CHAIN, MANY_SOURCES = 6, 30  # so many closures seldom match by chance, or half with so many
LEAST_SLIP = 2.0  # m; closures do not show less
JUMP, LEAST_JUMP = 6.0, 1.0  # standard deviations of a localizer's pose, and m


@dataclass(frozen=True)
class Solution:
    """The paths, and what else was estimated with them."""

    paths: Sequence[SolvedPath] = ()
    left_out: Sequence[str] = ()  # the names of runs that nothing ties to the others
    ranged: Anchors = NO_ANCHORS  # the sources that ranges have placed
    closures: Complexes = field(default_factory=lambda: np.empty((0, 2), complex))  # both ends
    most_blur: float = 0.0  # m^2 by which two passes through one place may be apart
    bending: float = 0.0  # m, the paths' expected error after the best turn and shift
    scale: float = 1.0  # true distance over reckoned distance
    knows_scale: bool = False  # whether anything has tested that
    turn_bias: float = 0.0  # rad per metre that dead reckoning turns too far left
    range_scale: float | None = None  # measured range over true range
    fits_walls: bool = True
    has_frame: bool = False  # whether something has given its direction
    problems: Sequence[str] = ()

    @classmethod
    def of(cls, graph: PoseGraph, height: float) -> "Solution":
        """`height` is the antenna's."""
        u, x, ranges = graph.unknowns, graph.x, graph.ranges
        paths = [SolvedPath.of(graph, number) for number in range(len(u.runs))]
        closures = graph.closures.subset(graph.is_admitted)
        typical = float(np.median(closures.std)) if len(closures) else 0.0
        driven = sum(run.reckoning.distance[-1] for run in u.runs)
        turned = sum(
            np.diff(path.run.reckoning.yaw - path.yaw) @ ~path.run.reckoning.is_blind[1:]
            for path in paths
        )
        return cls(
            paths,
            ranged=ranges.placed_sources(x, height),
            closures=_ends(graph, closures),
            most_blur=typical**2 * graph.noise.levels["closure"] / 2,
            bending=_bending(graph, paths),
            scale=math.exp(x[u.shared_scale] + x[u.scale].mean()),
            knows_scale=graph.knows_scale,
            turn_bias=float(turned / max(driven, 1.0)),
            range_scale=math.exp(x[u.range_scale]) if ranges.is_placed.any() else None,
            problems=[
                *(text for path in paths for text in (*_slips(path), *_jumps(path.run))),
                *_refused_closures(graph),
            ],
        )


def _ends(graph: PoseGraph, closures: Closures) -> Complexes:
    u, ends = graph.unknowns, zip(closures.run.T, closures.t.T, strict=True)
    return np.column_stack([u.locate(graph.x, u.points(*end))[0] for end in ends])


def _bending(graph: PoseGraph, paths: Sequence[SolvedPath]) -> float:
    """From the posterior's draws, each less the turn, shift and scale that fit it best."""
    u = graph.unknowns
    nodes = np.flatnonzero(np.concatenate([~path.is_lost[path.run.nodes] for path in paths]))
    if not len(nodes):
        return 0.0
    arms, draws = u.positions(graph.x)[nodes], graph.likely_errors
    errors = draws[u.x[nodes]] + 1j * draws[u.y[nodes]]
    arms, errors = arms - arms.mean(), errors - errors.mean(axis=0)
    errors -= np.outer(arms, arms.conj() @ errors) / (np.vdot(arms, arms) + 1e-9)
    return float(np.abs(errors).mean())


def _slips(path: SolvedPath) -> Iterator[str]:
    """Those that the solution bears out: it has changed the move by a third of a usual one."""
    run = path.run
    for slip in run.slips:
        t = np.array([slip.start, slip.end])
        reckoned, solved = (
            abs(np.diff(np.interp(t, run.reckoning.t, xy))[0]) for xy in (run.reckoning.xy, path.xy)
        )
        change = reckoned - solved if slip.is_stuck else solved - reckoned
        if change > max(run.speed * (slip.end - slip.start) / 3, LEAST_SLIP):
            start, end = t - run.reckoning.t[0]
            yield (
                f"{run.name}: from {start:.0f} to {end:.0f} s the wheels counted {reckoned:.1f} m, "
                f"but the robot seems to have moved {solved:.1f} m: was it "
                f"{'stuck' if slip.is_stuck else 'carried'}? The map allows for that"
            )


def _jumps(run: Run) -> Iterator[str]:
    """Of another localizer: steps that are far longer than the dead reckoning's."""
    if run.poses:
        t, east, north, _, std, _ = np.array(run.poses).T
        driven = np.diff(np.interp(t, run.reckoning.t, run.reckoning.distance))
        jumps = np.abs(np.diff(east + 1j * north)) - 2 * driven
        if (found := np.flatnonzero(jumps > np.maximum(JUMP * std[1:], LEAST_JUMP))).size:
            yield (
                f"{run.name}: the other localizer jumps by {jumps[found[0]]:.0f} m at "
                f"{t[found[0] + 1] - run.reckoning.t[0]:.0f} s. If it was lost for more than a "
                "few seconds, the map is poor there: leave those poses out"
            )


def _refused_closures(graph: PoseGraph) -> Iterator[str]:
    """Look-alikes give some long chains that the paths cannot meet, but not most."""
    closures = graph.closures
    length = np.bincount(closures.chain)[closures.chain]
    is_long = length >= np.where(closures.heard < MANY_SOURCES, LONG_CHAIN, LONG_CHAIN / 2)
    is_apart = np.abs(np.subtract(*_ends(graph, closures).T)) > closures.gap + 3 * closures.std
    refused = np.flatnonzero(is_long & is_apart)
    if len(refused) > is_long.sum() / 2:
        first = refused[closures.std[refused].argmin()]
        runs = [graph.unknowns.runs[number] for number in closures.run[first]]
        later, earlier = (
            f"{t - run.reckoning.t[0]:.0f} s of {run.name}"
            for run, t in zip(runs, closures.t[first], strict=True)
        )
        yield (
            f"the map may be poor: {later} sounds like {earlier}, but the odometry cannot "
            "bring such places together. Either they only sound alike, or the wheels have slipped"
        )
