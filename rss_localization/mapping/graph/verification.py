"""Decides which chains of closures the paths can bear, before any of them has bent the paths.

A chain is judged as a whole. Between look-alike aisles, dead reckoning could bear the closures at
the far end, but not those near the corner between the two. And the freer the paths are, the less it
means that they can be bent to meet, so the longer the chain has to be.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from rss_localization.arrays import Complexes, Flags, Floats, Ints
from rss_localization.mapping.recognition.closures import Closures
from rss_localization.optimisation.factors import Factor, stack


@dataclass(frozen=True)
class VerificationParameters:
    """Of the test of a chain."""

    # The log odds that matching scans give for one place: one closure's, and more per factor of e.
    # They grow so slowly because a look-alike can be long.
    first_evidence: float = 3.5
    further_evidence: float = 3.0
    most_surprise: float = 7.0  # in the log, that free paths meet: loops are closed on purpose
    dock_surprise: float = 0.0  # and that a run ends where one began
    looser: float = 8.0  # factor on the paths' variance, from each level of noise to the next
    looser_odds: float = 5.0  # in the log, against each level
    levels: int = 3


class Candidates:
    """Closures that are not in yet, as the paths stand.

    `errors` are draws from the posterior without these closures. `turn_stds` are those of the angle
    between a closure's ends, which limits how far a linear model of the paths reaches.
    """

    def __init__(
        self,
        factor: Factor,
        closures: Closures,
        x: Floats,
        errors: Floats,
        turn_stds: Floats,
        parameters: VerificationParameters = VerificationParameters(),
    ) -> None:
        chains, self._is_dock = closures.chain, closures.is_dock
        count, order = len(chains), np.argsort(chains, kind="stable")
        plain = replace(factor, share=1.0, freedom=math.inf)
        slopes = stack([plain.rows(x)], len(x))[0] @ errors / errors.shape[1] ** 0.5
        self._moved = slopes[:count] + 1j * slopes[count:]
        self._residual = factor.errors(x).values / factor.variance**0.5
        self._share, self._turn_stds = np.broadcast_to(factor.share, count), turn_stds
        self._chains = np.split(order, np.flatnonzero(np.diff(chains[order])) + 1)
        self._parameters = parameters

    def level_of_noise(self) -> int:
        """How many times `looser` a heading the chains speak for, all taken together."""
        parameters = self._parameters
        levels = np.arange(parameters.levels)
        odds = [
            sum(max(self._judge(own, parameters.looser**level)[0], 0.0) for own in self._chains)
            for level in levels
        ]
        return int(np.argmax(odds - parameters.looser_odds * levels))

    def likely(self) -> tuple[Flags, float]:
        """The closures to take in next, and by how much true ones may raise the cost."""
        taken, allowed = np.zeros(len(self._share), dtype=bool), 0.0
        for own in self._chains:
            odds, cost = self._judge(own)
            if odds > 0:
                taken[own] = True
                allowed += 2 * odds + cost
        return taken, allowed

    def _judge(self, own: Ints, looseness: float = 1.0) -> tuple[float, float]:
        """The log odds that a chain is true, and the cost that it is expected to add.

        The odds are the scans' evidence, less the surprise that the paths should meet.
        """
        parameters, share, wider = self._parameters, self._share[own], looseness**0.5
        residual, moved = self._residual[own], wider * self._moved[own]
        curvature = np.abs(residual) * np.minimum(wider * self._turn_stds[own], 1.0) / 2
        scale = (1 + curvature**2) ** -0.5
        residual, bent = residual * scale, moved * scale[:, None]
        left, gains, _ = np.linalg.svd(_rows(bent, share), full_matrices=False)
        bend = left.T @ _rows(residual[:, None], share)[:, 0] * gains / (1 + gains**2)
        # Beyond the shift and the turn between two passes, some bending is to be expected.
        expected = (gains[3:] ** 2 / (1 + gains[3:] ** 2)).sum()
        freedom = np.linalg.svd(_rows(moved, share), compute_uv=False)[:3]
        strain = max(bend @ bend - 2 * expected, 0.0)
        # The strain counts double, as a false closure costs far more than a missed one.
        most = parameters.dock_surprise if self._is_dock[own].any() else parameters.most_surprise
        surprise = strain + min(np.log1p(freedom**2).sum() / 2, most)
        evidence = parameters.first_evidence + parameters.further_evidence * np.log(len(own))
        return float(evidence - surprise), float(max(bend @ bend, expected) + 2 * share.sum())


def _rows(values: Complexes, share: Floats) -> Floats:
    weighted = values * np.sqrt(share)[:, None]
    return np.vstack([weighted.real, weighted.imag])
