"""Learns how noisy each kind of factor is from its residuals, by variance components."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from rss_localization.arrays import Floats
from rss_localization.models import robust_loss
from rss_localization.models.noise_learning import with_log_normal_prior
from rss_localization.optimisation.factors import Factor
from rss_localization.optimisation.sparse import NormalEquations

OF_HEADING = ("turn", "bias")


@dataclass(frozen=True)
class NoiseLevelParameters:
    """A level is a factor on the variance that the settings give."""

    # The settings allow for a poor heading. Starting there would let a weak closure bend the map.
    usual_heading: float = 0.15
    log_std: float = 2.0  # of a level about the usual one
    limits: tuple[float, float] = (0.003, 100.0)
    least_closure: float = 0.5  # they say nothing of distances below their gaps, so fit too well
    settled: float = 0.15  # change in the log of a level that needs no further round


class NoiseLevels:
    """Of the factors whose kind it knows. The biases are too few to learn a level from."""

    def __init__(self, parameters: NoiseLevelParameters = NoiseLevelParameters()) -> None:
        self._usual = dict.fromkeys(("shift", "closure", "range"), 1.0)
        self._usual |= dict.fromkeys(OF_HEADING, parameters.usual_heading)
        self.levels, self._parameters = dict(self._usual), parameters
        self._redundancy = dict.fromkeys(OF_HEADING, 0.0)

    def applied(self, factors: Sequence[Factor]) -> list[Factor]:
        """With the levels as their variances."""
        return [replace(factor, variance=self.levels.get(factor.kind, 1.0)) for factor in factors]

    def for_covariance(self, factor: Factor) -> Factor:
        """With the variance that its information has, which is more than the one that fits best.

        Heavy tails say less than their weights suggest. And the mean of a log-normal level of
        the heading is the higher, the less it is known.
        """
        level = self.levels.get(factor.kind, 1.0) / robust_loss.information(factor.freedom)
        if factor.kind in OF_HEADING:
            information = self._parameters.log_std**-2 + self._redundancy[factor.kind] / 2
            level *= math.exp(0.5 / information)
        return replace(factor, variance=level)

    def loosen_heading(self, factor: float) -> None:
        """Expect that much more noise of it."""
        for kind in OF_HEADING:
            self._usual[kind] *= factor
            self.levels[kind] *= factor

    def learn(self, factors: Sequence[Factor], problem: NormalEquations, leverage: Floats) -> bool:
        """One step towards the likeliest levels. Says whether any has changed much."""
        parameters, changes = self._parameters, [0.0]
        for factor, rows in zip(factors, problem.spans, strict=True):
            if factor.kind == "bias" or factor.kind not in self.levels or rows.stop == rows.start:
                continue
            counted = np.mean(factor.share) * (rows.stop - rows.start)
            self._redundancy[factor.kind] = redundancy = max(counted - leverage[rows].sum(), 0.0)
            squares = float((problem.residuals[rows] ** 2).sum())
            level, usual = self.levels[factor.kind], self._usual[factor.kind]
            squares, redundancy = with_log_normal_prior(
                squares, redundancy, level / usual, parameters.log_std
            )
            least = parameters.least_closure if factor.kind == "closure" else parameters.limits[0]
            learned = min(
                max(level * (squares + 1) / (redundancy + 1), least), parameters.limits[1]
            )
            self.levels[factor.kind] = learned
            changes.append(abs(math.log(learned / level)))
        return max(changes) > parameters.settled
