"""Solves for the paths of runs that have been placed roughly in one frame."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import compress

import numpy as np

from rss_localization.arrays import Flags, Floats, Ints
from rss_localization.errors import warn
from rss_localization.mapping.graph.motion_factors import (
    MotionFactorParameters,
    motion_factors,
    usual_scale_error,
)
from rss_localization.mapping.graph.noise_levels import NoiseLevelParameters, NoiseLevels
from rss_localization.mapping.graph.place_factors import (
    PlaceFactorParameters,
    closure_factor,
    fix_factor,
    mark_factors,
)
from rss_localization.mapping.graph.range_factors import RangeFactorParameters, RangeFactors
from rss_localization.mapping.graph.straight_factors import StraightParameters, straight_factor
from rss_localization.mapping.graph.unknowns import Unknowns
from rss_localization.mapping.graph.verification import Candidates, VerificationParameters
from rss_localization.mapping.recognition.closures import Closures
from rss_localization.mapping.runs.run import Mark, NodePoses, Run
from rss_localization.optimisation.factors import Factor
from rss_localization.optimisation.sparse import NormalEquations, minimise
from rss_localization.progress import progress
from rss_localization.site.survey import Anchors

FINAL_BATCHES = 4  # of draws, for the covariances that are reported


@dataclass(frozen=True)
class PoseGraphParameters:
    """Its own, and those of each kind of factor."""

    draws: int = 64  # from the posterior; a variance is then right to a fifth
    rounds: int = 12  # at most, of letting in closures and learning the noise
    first_horizon: float = 0.5  # rad of doubt in the heading, up to which ranges are used at first
    wrong_mark: float = 40.0  # squared error of a mark, as the rest predict it, that rejects it
    motion: MotionFactorParameters = MotionFactorParameters()
    straights: StraightParameters = StraightParameters()
    places: PlaceFactorParameters = PlaceFactorParameters()
    ranges: RangeFactorParameters = RangeFactorParameters()
    noise: NoiseLevelParameters = NoiseLevelParameters()
    verification: VerificationParameters = VerificationParameters()


@dataclass(frozen=True)
class Radios:
    """What is known of them beforehand."""

    anchors: Anchors | None = None
    height: float = 0.0  # of the antenna
    range_noise: float = 1.0


class PoseGraph:
    """`solve` moves `x` to the optimum, and leaves draws of its error in `errors`."""

    def __init__(
        self,
        runs: Sequence[Run],
        shapes: Sequence[NodePoses],
        closures: Closures,
        radios: Radios = Radios(),
        parameters: PoseGraphParameters = PoseGraphParameters(),
    ) -> None:
        self.unknowns = u = Unknowns(runs)
        self.x, self.closures, self.parameters = u.start(shapes), closures, parameters
        self.noise = NoiseLevels(parameters.noise)
        self.is_admitted, self._is_refuted = np.zeros((2, len(closures.std)), dtype=bool)
        self.ranges = RangeFactors(
            u, radios.anchors, radios.height, radios.range_noise, parameters.ranges
        )
        self._marks = [(number, mark) for number, run in enumerate(runs) for mark in run.marks]
        compass = np.exp(1j * (self.x[u.angle] + u.reckoned("yaw") - u.reckoned("compass")))
        self.x[u.north] = np.angle(np.nansum(compass))
        self._steady = [
            *motion_factors(u, self.x[u.north], parameters.motion),
            fix_factor(u, self.ranges.anchored_runs, parameters.places),
        ]
        self._ranges_used = np.zeros(len(self.ranges.node), dtype=bool)
        self.errors: Floats = np.empty((u.size, 0))
        self.likely_errors: Floats = self.errors  # at the likeliest noise, with no margin
        self._leverage: Floats = np.empty(0)
        self._more: Sequence[Factor] = ()
        self._rng = np.random.default_rng(0)

    @property
    def shapes(self) -> list[NodePoses]:
        """Of the runs."""
        u = self.unknowns
        xy, angle = u.positions(self.x), self.x[u.angle]
        return [NodePoses(xy[u.nodes_of(n)], angle[u.nodes_of(n)]) for n in range(len(u.runs))]

    @property
    def sources(self) -> dict[str, complex]:
        """Those that ranges have placed, by canonical id."""
        u = self.unknowns
        xy = (self.x[u.source_x] + 1j * self.x[u.source_y]).tolist()
        return dict(compress(zip(u.sources, xy, strict=True), self.ranges.is_placed))

    @property
    def knows_scale(self) -> bool:
        """Whether anything has tested the dead reckoning's."""
        prior_std = usual_scale_error(self.unknowns.runs[0])
        return bool(self.errors[self.unknowns.shared_scale].std() < 0.8 * prior_std)

    def solve(self) -> "PoseGraph":
        """Ranges first, as they cannot be false, and then the closures."""
        self._grow_ranges()
        self._fit()
        while self._drop_wrong_mark():
            self._fit()
        while self.ranges.release_moved_anchor(self.x):
            self.x = self.ranges.place_sources(self.x, self._ranges_used, is_final=True)
            self._fit()
        doubt = 0.0  # the cost of assuming a poor heading, which the first closures must repay
        if (candidates := self._waiting()[1]) and (level := candidates.level_of_noise()):
            self.noise.loosen_heading(self.parameters.verification.looser**level)
            doubt = 2 * self.parameters.verification.looser_odds * level
            self._fit()
        for _ in progress(range(self.parameters.rounds), "paths"):
            taken, allowed = self._admit()
            has_learned = self.noise.learn(self._factors, self._problem, self._leverage)
            if restless := self.ranges.drop_restless_sources(self.x):
                warn(f"left out, as their ranges fit no one place: {', '.join(restless[:10])}")
            if not (len(taken) or has_learned or restless):
                break
            self._try(taken, allowed - doubt)
            doubt = 0.0
        self.ranges.judge_scale(self.x, self.errors)
        # Last, since straights are found where the wheels erred least, and would hide their noise.
        self._steady.append(straight_factor(self.unknowns, self.parameters.straights))
        self.refine()
        return self

    def refine(self, *more: Factor) -> None:
        """Fit again, with these factors in place of any that were given before."""
        self._more = more
        self._fit()
        self.likely_errors = self.errors
        rows = [self.noise.for_covariance(factor).rows(self.x) for factor in self._factors]
        final = NormalEquations(rows, len(self.x))
        draws = (final.draw(self.parameters.draws, self._rng)[0] for _ in range(FINAL_BATCHES))
        self.errors = np.hstack([errors.astype(np.float32) for errors in draws])

    def _fit(self) -> None:
        self._factors = self._current_factors()
        self.x, self._problem = minimise(
            self._factors, self.x, retractions=(np.add, self.unknowns.retract)
        )
        self.errors, self._leverage = self._problem.draw(self.parameters.draws, self._rng)

    def _current_factors(self) -> list[Factor]:
        run = np.array([number for number, _ in self._marks], dtype=int)
        rows = np.array([mark for _, mark in self._marks]).reshape(-1, len(Mark._fields))
        marks = mark_factors(self.unknowns, run, rows)
        closures = self._closure_factor(self.is_admitted)
        ranges = self.ranges.factors(self._ranges_used)
        return self.noise.applied([*marks, *self._steady, closures, *ranges, *self._more])

    def _closure_factor(self, chosen: Flags | Ints) -> Factor:
        closures, variance = self.closures.subset(chosen), self.noise.levels["closure"]
        return closure_factor(self.unknowns, closures, variance, self.parameters.places)

    def _grow_ranges(self) -> None:
        """Over ever longer beginnings of the runs, so that drift never misplaces a source."""
        u, ranges = self.unknowns, self.ranges
        if not len(ranges.node):
            return
        steady = np.abs(u.reckoned("veer")) + np.abs(u.reckoned("turn_scale"))
        doubt = u.reckoned("turn_variance") ** 0.5 + steady
        t = u.reckoned("t") - u.reckoned("t")[u.starts[u.owner]]
        horizon = max(t[doubt > self.parameters.first_horizon].min(initial=t.max()), t.max() / 256)
        for _ in progress(range(math.ceil(math.log2(t.max() / horizon)) + 1), "ranges"):
            self._ranges_used, horizon = t[ranges.node] <= horizon, 2 * horizon
            self.x = ranges.place_sources(self.x, self._ranges_used, is_final=False)
            self.x = minimise(
                self._current_factors(), self.x, retractions=(np.add, u.retract), tolerance=1.0
            )[0]
        self._ranges_used[:] = True
        self.x = ranges.place_sources(self.x, self._ranges_used, is_final=True)

    def _drop_wrong_mark(self) -> bool:
        if len(self._marks) < 2:
            return False
        rows = self._problem.spans[0]
        surprise = self._problem.residuals[rows] ** 2 / (1 - self._leverage[rows] + 1e-6)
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

    def _waiting(self) -> tuple[Ints, Candidates | None]:
        waiting, u = np.flatnonzero(~self.is_admitted & ~self._is_refuted), self.unknowns
        if not len(waiting):
            return waiting, None
        closures = self.closures.subset(waiting)
        ends = [
            u.angle[u.points(run, t).node]
            for run, t in zip(closures.run.T, closures.t.T, strict=True)
        ]
        turn_stds = (self.errors[ends[0]] - self.errors[ends[1]]).std(axis=1)
        factor, limits = self._closure_factor(waiting), self.parameters.verification
        return waiting, Candidates(factor, closures, self.x, self.errors, turn_stds, limits)

    def _admit(self) -> tuple[Ints, float]:
        waiting, candidates = self._waiting()
        if not candidates:
            return waiting, 0.0
        taken, allowed = candidates.likely()
        return waiting[taken], allowed

    def _try(self, taken: Ints, allowed: float) -> None:
        """Fit with these closures too. A linear model has judged them, so check what it said."""
        before, factor, chains = self.x, self._closure_factor(taken), self.closures.chain[taken]
        allowed += sum(own.cost(before) for own in self._current_factors())
        self.is_admitted[taken] = True
        self._fit()
        if len(taken) and sum(own.cost(self.x) for own in self._factors) > allowed:
            is_false = chains == chains[np.abs(factor.errors(before).values).argmax()]
            self.x, self._is_refuted[taken[is_false]] = before, True
            self.is_admitted &= ~self._is_refuted
            self._fit()
