"""Solves for the paths of runs that have been placed roughly in one frame."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np

from rss_localization.arrays import Flags, Ints
from rss_localization.errors import warn
from rss_localization.mapping.admission import AdmissionParameters, admit
from rss_localization.mapping.alignment import Shape
from rss_localization.mapping.closures import Ties
from rss_localization.mapping.least_squares import Term, minimise
from rss_localization.mapping.motion_terms import MotionTermParameters, motion_terms, priors
from rss_localization.mapping.place_terms import (
    PlaceTermParameters,
    fix_term,
    mark_terms,
    tie_term,
)
from rss_localization.mapping.range_terms import RangeTermParameters, Ranging
from rss_localization.mapping.run import Run
from rss_localization.mapping.unknowns import Unknowns
from rss_localization.progress import progress
from rss_localization.site.survey import Anchors

ROBUST_CORRECTION = 1.35  # by which Gaussian noise exceeds its mean square under the Cauchy loss


@dataclass(frozen=True)
class OptimiserParameters:
    """Its own, and those of each kind of term."""

    draws: int = 64  # from the posterior; a variance is then right to a fifth
    rounds: int = 12  # at most, of letting in closures and learning the noise
    first_horizon: float = 0.5  # rad of doubt in the heading, up to which ranges are used at first
    noise_log_std: float = 2.0  # of a learned variance about the stated one
    noise_limits: tuple[float, float] = (0.003, 100.0)  # of that ratio
    caution: float = 0.7  # half of the standard errors that are added to a variance that has fallen
    wrong_mark: float = 40.0  # squared error of a mark, as the rest predict it, that rejects it
    motion: MotionTermParameters = MotionTermParameters()
    places: PlaceTermParameters = PlaceTermParameters()
    ranges: RangeTermParameters = RangeTermParameters()
    admission: AdmissionParameters = AdmissionParameters()


@dataclass(frozen=True)
class Radios:
    """What is known of them beforehand."""

    anchors: Anchors | None = None
    height: float = 0.0  # of the antenna
    range_noise: float = 1.0


class Optimiser:
    """`solve` moves `x` to the optimum, and leaves draws of its error in `errors`."""

    def __init__(
        self,
        runs: Sequence[Run],
        shapes: Sequence[Shape],
        ties: Ties,
        radios: Radios = Radios(),
        parameters: OptimiserParameters = OptimiserParameters(),
    ) -> None:
        self.unknowns = u = Unknowns(runs)
        self.x, self.ties, self.parameters = u.start(shapes), ties, parameters
        self.variances = dict.fromkeys(("shift", "turn", "veer", "tie", "range"), 1.0)
        self.is_admitted = np.zeros(len(ties.std), dtype=bool)
        self.ranging = Ranging(
            u, radios.anchors, radios.height, radios.range_noise, parameters.ranges
        )
        self.extra: list[Term] = []
        self._marks = [(number, mark) for number, run in enumerate(runs) for mark in run.marks]
        self._steady = [
            *motion_terms(u, parameters.motion),
            fix_term(u, parameters.places),
            priors([(u.lead, parameters.places.lead_std)]),
        ]
        self._slack = np.zeros(len(ties.std))
        self._ranges_used = np.zeros(len(self.ranging.node), dtype=bool)
        self._has_true_scale = False
        self._rng = np.random.default_rng(0)
        compass = np.exp(1j * (self.x[u.angle] + u.of_trails("yaw") - u.of_trails("compass")))
        self.x[u.north] = np.angle(np.nansum(compass))

    @property
    def shapes(self) -> list[Shape]:
        """Of the runs."""
        u = self.unknowns
        xy, angle = u.positions(self.x), self.x[u.angle]
        return [Shape(xy[u.nodes_of(n)], angle[u.nodes_of(n)]) for n in range(len(u.runs))]

    @property
    def sources(self) -> dict[str, complex]:
        """Those that ranges have placed, by canonical id."""
        u = self.unknowns
        xy = (self.x[u.source_x] + 1j * self.x[u.source_y]).tolist()
        return dict(compress(zip(u.sources, xy, strict=True), self.ranging.is_placed))

    def solve(self) -> "Optimiser":
        """Ranges first, as they cannot be false, and then the closures, strongest first."""
        self._grow_ranges()
        self.fit()
        while self._drop_wrong_mark():
            self.fit()
        for _ in progress(range(self.parameters.rounds), "paths"):
            has_grown, has_learned = self._admit(), self._learn_noise()
            if not (has_grown or has_learned):
                break
            self.fit()
        self._judge_range_scale()
        self.fit(4 * self.parameters.draws)
        return self

    def fit(self, draws: int = 0) -> None:
        """Minimise with the terms as they stand."""
        u, self._terms = self.unknowns, self._current_terms()
        self.x, self._problem = minimise(self._terms, self.x, (np.add, u.swung))
        parts = [
            self._problem.draw(self.parameters.draws, self._rng)
            for _ in range(max(draws // self.parameters.draws, 1))
        ]
        self.errors = np.hstack([errors.astype(np.float32) for errors, _ in parts])
        self._leverage, self._slack = parts[0][1], 0 * self._slack

    def _current_terms(self) -> list[Term]:
        u, variances = self.unknowns, self.variances
        run = np.array([number for number, _ in self._marks], dtype=int)
        marks = mark_terms(u, run, np.array([mark for _, mark in self._marks]).reshape(-1, 6))
        ties = self._tie_term(self.is_admitted)
        ranges = self.ranging.terms(
            self._ranges_used, variances["range"], has_true_scale=self._has_true_scale
        )
        steady = [replace(t, variance=variances.get(t.kind, 1.0)) for t in self._steady]
        ties = replace(ties, tail=ties.tail + self._slack[self.is_admitted])
        return [*marks, *steady, ties, *ranges, *self.extra]

    def _tie_term(self, chosen: Flags | Ints) -> Term:
        ties, variance = self.ties.subset(chosen), self.variances["tie"]
        return tie_term(self.unknowns, ties, variance, self.parameters.places)

    def _grow_ranges(self) -> None:
        """Over ever longer beginnings of the runs, so that drift never misplaces a source."""
        u, ranging = self.unknowns, self.ranging
        if not len(ranging.node):
            return
        steady = np.abs(u.of_trails("drift")) + np.abs(u.of_trails("overturn"))
        doubt = u.of_trails("turn_variance") ** 0.5 + steady
        t = u.of_trails("t") - u.of_trails("t")[u.starts[u.owner]]
        horizon = max(t[doubt > self.parameters.first_horizon].min(initial=t.max()), t.max() / 256)
        for _ in progress(range(math.ceil(math.log2(t.max() / horizon)) + 1), "ranges"):
            self._ranges_used, horizon = t[ranging.node] <= horizon, 2 * horizon
            self.x = ranging.place_sources(self.x, self._ranges_used, is_final=False)
            self.x = minimise(self._current_terms(), self.x, (np.add, u.swung), tolerance=1.0)[0]
        self._ranges_used[:] = True
        self.x = ranging.place_sources(self.x, self._ranges_used, is_final=True)

    def _drop_wrong_mark(self) -> bool:
        if len(self._marks) < 2:
            return False
        rows = self._problem.rows[0]
        surprise = self._problem.residual[rows] ** 2 / (1 - self._leverage[rows] + 1e-6)
        surprise = surprise.reshape(2, -1).sum(axis=0)
        # A run's only mark is contradicted by nothing, and of two, the first is kept.
        owners = np.array([number for number, _ in self._marks])
        surprise[np.flatnonzero(np.diff(owners, prepend=-1))] *= 0.5
        if surprise.max() < self.parameters.wrong_mark:
            return False
        number, mark = self._marks.pop(int(surprise.argmax()))
        warn(
            f"{self.unknowns.runs[number].name}: the mark at {mark.x:g}, {mark.y:g} "
            f"(t = {mark.t:.1f}) does not fit the rest, and is left out"
        )
        return True

    def _admit(self) -> bool:
        waiting, u = np.flatnonzero(~self.is_admitted), self.unknowns
        if not len(waiting):
            return False
        ties = self.ties.subset(waiting)
        ends = [u.angle[u.points(run, t).node] for run, t in zip(ties.run.T, ties.t.T, strict=True)]
        turn_stds = (self.errors[ends[0]] - self.errors[ends[1]]).std(axis=1)
        judged = self._tie_term(waiting), ties.chain, 1 / ties.std
        taken, self._slack[waiting] = admit(
            *judged, self.x, self.errors, turn_stds, self.parameters.admission
        )
        self.is_admitted[waiting[taken]] = True
        return bool(taken.any())

    def _learn_noise(self) -> bool:
        """One step of variance component estimation. Says whether any variance has changed much."""
        changes = [0.0]
        for term, rows in zip(self._terms, self._problem.rows, strict=True):
            if term.kind in self.variances and rows.stop > rows.start:
                residual = term.linearise(self.x).residual
                counted = term.weights(residual).sum() * (rows.stop - rows.start) / len(residual)
                redundancy = max(counted - self._leverage[rows].sum(), 0.0)
                squares = float((self._problem.residual[rows] ** 2).sum())
                if np.isfinite(term.tail).all():
                    squares *= ROBUST_CORRECTION
                squares += self.parameters.caution * redundancy**0.5 * (term.variance < 1)
                pull = 2 * math.log(term.variance) / self.parameters.noise_log_std**2
                ratio = (squares + max(-pull, 0) + 1) / (redundancy + max(pull, 0) + 1)
                learned = np.clip(term.variance * ratio, *self.parameters.noise_limits)
                self.variances[term.kind] = float(learned)
                changes.append(abs(math.log(learned / term.variance)))
        return max(changes) > 0.15

    def _judge_range_scale(self) -> None:
        """Take the ranges as the yardstick, if their scale is likelier to be true than wrong."""
        column, limits = self.unknowns.range_scale, self.parameters.ranges
        std = float(self.errors[column].std())
        # The Savage-Dickey ratio: the posterior's density at zero, over the prior's.
        density = math.exp(-0.5 * (self.x[column] / std) ** 2) / std
        self._has_true_scale = density * limits.wrong_scale_std > 1
