"""Learns how noisy each kind of term is from its residuals, by variance components."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from rss_localization.arrays import Floats
from rss_localization.mapping.least_squares import Linearised, Term

OF_HEADING = ("turn", "veer", "bias")
ROBUST_CORRECTION = 1.35  # by which Gaussian noise exceeds its mean square under the Cauchy loss


@dataclass(frozen=True)
class NoiseLevelParameters:
    """A level is a factor on the variance that the settings give."""

    # The settings allow for a poor heading. Starting there would let any weak tie bend the map.
    usual_heading: float = 0.15
    log_std: float = 2.0  # of a level about the usual one
    limits: tuple[float, float] = (0.003, 100.0)
    least_tie: float = (
        0.1  # ties say nothing of distances below their gaps, so they can fit too well
    )
    caution: float = 0.7  # half of the standard errors that are added to a level below 1
    settled: float = 0.15  # change in the log of a level that needs no further round


class NoiseLevels:
    """Of the terms whose kind it knows. The biases are too few to learn a level from."""

    def __init__(self, parameters: NoiseLevelParameters = NoiseLevelParameters()) -> None:
        self._usual = dict.fromkeys(("shift", "tie", "range"), 1.0)
        self._usual |= dict.fromkeys(OF_HEADING, parameters.usual_heading)
        self.levels, self._parameters = dict(self._usual), parameters
        self._redundancy = dict.fromkeys(OF_HEADING, 0.0)

    def applied(self, terms: Sequence[Term], *, warily: bool = False) -> list[Term]:
        """`warily` gives each level of the heading its mean: the less it is known, the higher."""
        levels = dict(self.levels)
        for kind in OF_HEADING if warily else ():
            information = self._parameters.log_std**-2 + self._redundancy[kind] / 2
            levels[kind] *= math.exp(0.5 / information)
        return [replace(term, variance=levels.get(term.kind, 1.0)) for term in terms]

    def loosen_heading(self, factor: float) -> None:
        """Expect that much more noise of it."""
        for kind in OF_HEADING:
            self._usual[kind] *= factor
            self.levels[kind] *= factor

    def learn(
        self, terms: Sequence[Term], x: Floats, problem: Linearised, leverage: Floats
    ) -> bool:
        """One step towards the likeliest levels. Says whether any has changed much."""
        parameters, changes = self._parameters, [0.0]
        for term, rows in zip(terms, problem.rows, strict=True):
            if term.kind == "bias" or term.kind not in self.levels or rows.stop == rows.start:
                continue
            residual = term.linearise(x).residual
            counted = term.weights(residual).sum() * (rows.stop - rows.start) / len(residual)
            self._redundancy[term.kind] = redundancy = max(counted - leverage[rows].sum(), 0.0)
            squares = float((problem.residual[rows] ** 2).sum())
            squares *= ROBUST_CORRECTION if np.isfinite(term.tail).all() else 1.0
            squares += parameters.caution * redundancy**0.5 * (term.variance < 1)
            pull = 2 * math.log(term.variance / self._usual[term.kind]) / parameters.log_std**2
            ratio = (squares + max(-pull, 0) + 1) / (redundancy + max(pull, 0) + 1)
            least = parameters.least_tie if term.kind == "tie" else parameters.limits[0]
            self.levels[term.kind] = min(max(term.variance * ratio, least), parameters.limits[1])
            changes.append(abs(math.log(self.levels[term.kind] / term.variance)))
        return max(changes) > parameters.settled
