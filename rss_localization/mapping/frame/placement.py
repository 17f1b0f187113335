"""Brings runs into one frame, or finds that nothing does."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components

from rss_localization.arrays import Complexes, Flags, Ints
from rss_localization.ids import canonical
from rss_localization.mapping.frame.alignment import (
    TURNS,
    Fit,
    Pairs,
    align,
    by_references,
)
from rss_localization.mapping.graph.pose_graph import PoseGraph, PoseGraphParameters, Radios
from rss_localization.mapping.recognition.closures import Closures
from rss_localization.mapping.runs.run import Mark, NodePoses, Run
from rss_localization.models import robust_loss
from rss_localization.site.frame_change import Similarity

EXACT = 1e-3  # m and rad: the standard deviation of what defines the frame
SAME_PLACE = 1.0  # m between marks
CLOSURE_WEIGHT = 0.5  # beside a mark or a source, as a closure may be false


class Placement:
    """First the runs that say where they are, then those that closures or sources join to them."""

    def __init__(
        self,
        runs: Sequence[Run],
        closures: Closures,
        radios: Radios,
        parameters: PoseGraphParameters,
    ) -> None:
        self._runs, self._closures, self._radios, self._parameters = (
            runs,
            closures,
            radios,
            parameters,
        )
        self._shapes = {n: shape for n, run in enumerate(runs) if (shape := by_references(run))}
        self._alone: dict[int, tuple[NodePoses, dict[str, complex]]] = {}
        self._holding = np.zeros(len(closures), dtype=bool)  # those that have placed a run
        self.is_free = False  # whether nothing gives the frame's direction

    @property
    def placed(self) -> list[int]:
        """The numbers of the runs that have a place."""
        return sorted(self._shapes)

    def solve(self, *, may_choose_frame: bool, is_exact: bool) -> PoseGraph | None:
        """The optimum of the runs that can be placed, if any can. See `_with_exact_frame`."""
        self._place_by_compass()
        ranged = {canonical(name) for run in self._runs for name in run.ranges.names}
        anchors = self._radios.anchors
        pairs = zip(map(canonical, anchors.ids), anchors.positions, strict=True) if anchors else ()
        sources = {name: complex(*at[:2]) for name, at in pairs if name in ranged}
        if sources:
            self._attach(sources)
        if not self._shapes:
            first, self.is_free = self._first_of_largest_group(), True
            self._shapes[first] = NodePoses.of(self._runs[first])
            if len(self._runs) > 1:
                self._shapes[first], sources = self._on_its_own(first)
                self._attach(dict(sources))
            self._move_onto_marks()
            if self.is_free and not may_choose_frame:
                return None
        elif len(self._shapes) < len(self._runs):
            solved, before = self._optimum(is_exact=is_exact), self.placed
            self._shapes = dict(zip(before, solved.shapes, strict=True))
            self._attach(solved.sources)
            if self.placed == before:
                return solved
        return self._optimum(is_exact=is_exact)

    def _optimum(self, *, is_exact: bool) -> PoseGraph:
        runs, shapes = [self._runs[n] for n in self.placed], [self._shapes[n] for n in self.placed]
        if self.is_free or (is_exact and not any(run.poses for run in runs)):
            runs = _with_exact_frame(runs, shapes, is_free=self.is_free)
        graph = PoseGraph(
            runs, shapes, self._closures.among(self.placed), self._radios, self._parameters
        )
        graph.is_admitted |= self._holding[self._closures.are_among(self.placed)]
        return graph.solve()

    def _on_its_own(self, number: int) -> tuple[NodePoses, dict[str, complex]]:
        """A run's shape by its own closures and ranges, and the sources that it places."""
        if number not in self._alone:
            run, closures = replace(self._runs[number], marks=()), self._closures.among([number])
            self._alone[number] = NodePoses.of(run), {}
            if len(closures.std) or len(run.ranges.t):
                runs = _with_exact_frame([run], [NodePoses.of(run)], is_free=True)
                radios = replace(self._radios, anchors=None)
                solved = PoseGraph(
                    runs, [NodePoses.of(run)], closures, radios, self._parameters
                ).solve()
                self._alone[number] = solved.shapes[0], solved.sources
        return self._alone[number]

    def _place_by_compass(self) -> None:
        """Walks with a mark. North is that of the placed runs, or else what closures fit."""
        hung = {}
        for number, run in enumerate(self._runs):
            if number not in self._shapes and run.marks and (north := NodePoses.of(run).north(run)):
                t, *mark = run.marks[0][:3]
                pivot = NodePoses.of(run).at(run, np.array([t]))[0]
                hung[number] = NodePoses.of(run).moved(-np.angle(north), pivot, 0j), complex(*mark)
        if (turn := self._north()) is None and hung:
            closures = self._closures.subset(self._closures.are_among(list(hung)))
            arms = np.subtract(
                *self._ends(closures, {n: shape for n, (shape, _) in hung.items()}).T
            )
            ends = np.array([hung[n][1] for n in closures.run.ravel().tolist()])
            marks = ends[::2] - ends[1::2]
            misfit = np.abs(np.outer(np.exp(1j * TURNS), arms) + marks) / closures.std
            costs = robust_loss.cost(misfit**2, dimensions=2).sum(axis=1)
            costs += robust_loss.cost((TURNS / self._parameters.motion.north_std) ** 2)
            turn = float(TURNS[costs.argmin()])
        self._shapes |= {n: shape.moved(turn or 0.0, 0j, at) for n, (shape, at) in hung.items()}

    def _north(self) -> float | None:
        total = sum(shape.north(self._runs[n]) for n, shape in self._shapes.items())
        return float(np.angle(total)) if total else None

    def _ends(self, closures: Closures, shapes: dict[int, NodePoses]) -> Complexes:
        ends = np.zeros(closures.t.shape, dtype=complex)
        for n in np.unique(closures.run).tolist():
            ends[closures.run == n] = shapes[n].at(self._runs[n], closures.t[closures.run == n])
        return ends

    def _attach(self, sources: dict[str, complex]) -> None:
        """In waves, in which those with at least half the best support are placed."""
        while fits := {
            number: found
            for number in range(len(self._runs))
            if number not in self._shapes and (found := self._fit(number, sources))
        }:
            most = max(fit.support for fit, _ in fits.values())
            for number, (fit, holding) in fits.items():
                if fit.support >= most / 2:
                    shape, own = self._on_its_own(number)
                    self._shapes[number], self._holding[holding] = shape.moved(*fit[:3]), True
                    for name, xy in own.items():
                        sources.setdefault(
                            name, (xy - fit.pivot) * np.exp(1j * fit.turn) + fit.target
                        )

    def _fit(self, number: int, sources: dict[str, complex]) -> tuple[Fit, Ints] | None:
        run, (shape, own) = self._runs[number], self._on_its_own(number)
        is_mine: Flags = self._closures.run == number
        is_link = is_mine & np.isin(self._closures.run, self.placed)[:, ::-1]
        links = np.flatnonzero(is_link.any(axis=1))
        closures, is_mine = self._closures.subset(links), is_mine[links]
        ends = self._ends(closures, self._shapes | {number: shape})
        shared = np.array([(own[name], sources[name]) for name in own if name in sources], complex)
        here, there = shared.reshape(-1, 2).T
        pairs = [
            Pairs.of(ends[is_mine], ends[~is_mine], closures.std, CLOSURE_WEIGHT),
            Pairs.of(here, there, 2 * self._radios.range_noise, 1.0),
        ]
        if not self.is_free:
            pairs.append(_mark_pairs(run, shape))
        north, compass = self._north(), shape.north(run)
        turn = north - float(np.angle(compass)) if compass and north is not None else None
        fit = align(Pairs.chain(pairs), turn)
        return (fit, links[fit.fits[: len(ends)]]) if fit else None

    def _first_of_largest_group(self) -> int:
        count, first = len(self._runs), dict[str, int]()
        links = [
            (number, first.setdefault(canonical(name), number))
            for number, run in enumerate(self._runs)
            for name in run.ranges.names
        ]
        pairs = np.vstack([self._closures.run, np.array(links, dtype=int).reshape(-1, 2)])
        graph = coo_matrix((np.ones(len(pairs)), pairs.T), (count, count))
        group = connected_components(graph, directed=False)[1]
        lengths = np.bincount(group, [run.reckoning.distance[-1] for run in self._runs])
        return int(np.argmax(group == lengths.argmax()))

    def _move_onto_marks(self) -> None:
        """Runs with one mark each may give the frame together."""
        pairs = Pairs.chain([_mark_pairs(self._runs[n], s) for n, s in self._shapes.items()])
        if len(pairs.own):
            self.is_free = np.abs(pairs.target - pairs.target[0]).max() < SAME_PLACE
            fit = Similarity.rigid_fit(pairs.own, pairs.target, pairs.weight)
            move = 0.0 if self.is_free else fit.yaw, pairs.own[0], pairs.target[0]
            self._shapes = {n: shape.moved(*move) for n, shape in self._shapes.items()}


def _mark_pairs(run: Run, shape: NodePoses) -> Pairs:
    t, east, north, _, std, _ = np.array(run.marks).reshape(-1, 6).T
    return Pairs.of(shape.at(run, t), east + 1j * north, std, 1.0)


def _with_exact_frame(runs: list[Run], shapes: list[NodePoses], *, is_free: bool) -> list[Run]:
    """If all marks are at one place, the first has no error: it is what the frame means."""
    marks = [(number, mark) for number, run in enumerate(runs) for mark in run.marks]
    start = shapes[0].xy[0]
    number, first = marks[0] if marks else (0, Mark(runs[0].reckoning.t[0], start.real, start.imag))
    if any(math.dist(mark[1:3], first[1:3]) > SAME_PLACE for _, mark in marks):
        return runs
    run, exact = runs[number], first._replace(position_std=EXACT, yaw_std=EXACT)
    if is_free:
        t = np.array([first.t])
        exact = exact._replace(
            yaw=(shapes[number].angle[run.attach(t)[0]] + run.reckoning.at(t)[1])[0]
        )
    return [*runs[:number], replace(run, marks=(exact, *run.marks[1:])), *runs[number + 1 :]]
