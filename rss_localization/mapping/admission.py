"""Decides which chains of ties the paths can bear, before any of them has bent the paths.

A chain is judged as a whole. Between look-alike aisles, dead reckoning could bear the ties at the
far end, but not those near the corner between the two.
"""

from dataclasses import dataclass

import numpy as np
from scipy.stats import chi2

from rss_localization.arrays import Flags, Floats, Ints
from rss_localization.mapping.least_squares import Term, jacobian


@dataclass(frozen=True)
class AdmissionParameters:
    """Of the test, and of the order in which chains are let in."""

    false_alarm: float = 0.002  # chance that a true chain is refused
    fitting_share: float = 0.75  # of a chain's ties, which must fit
    batch: float = 4.0  # chains within this factor of the strongest one's weight come in together


def admit(
    term: Term,
    chains: Ints,
    weights: Floats,
    x: Floats,
    errors: Floats,
    turn_stds: Floats,
    parameters: AdmissionParameters = AdmissionParameters(),
) -> tuple[Flags, Floats]:
    """Which ties to take in next, and how loosely the paths hold each, in units of its variance.

    `errors` are draws from the posterior without these ties. `turn_stds` are those of the angle
    between a tie's ends, which limits how far a linear model of the paths reaches.
    """
    block, count = term.linearise(x), len(chains)
    unit = np.full(count, term.variance**-0.5)
    moved = jacobian(block, len(x), unit) @ errors / errors.shape[1] ** 0.5
    moved, residual = moved[:count] + 1j * moved[count:], block.residual * unit
    noise = 1 + (np.abs(residual) * np.minimum(turn_stds, 1.0) / 2) ** 2
    share, order = np.broadcast_to(term.share, count), np.argsort(chains, kind="stable")
    members = np.split(order, np.flatnonzero(np.diff(chains[order])) + 1)
    most = chi2.isf(parameters.false_alarm, 2 + 2 * np.arange(errors.shape[1]))
    taken, strongest = np.zeros(count, dtype=bool), 0.0
    for own in sorted(members, key=lambda own: -weights[own].sum()):
        if weights[own].sum() < strongest / parameters.batch:
            break
        scale = noise[own] ** -0.5
        strain, freedom, left = _bend(
            residual[own] * scale, moved[own] * scale[:, None], share[own]
        )
        fits = np.mean(left < most[0]) >= parameters.fitting_share
        if fits and strain < most[min(max(round(freedom / 2) - 1, 0), len(most) - 1)]:
            taken[own], strongest = True, max(strongest, weights[own].sum())
    return taken, (np.abs(moved) ** 2).sum(axis=1)


def _bend(residual: Floats, moved: Floats, share: Floats) -> tuple[float, float, Floats]:
    """Bend the paths to meet one chain: their strain, its degrees of freedom, and what is left."""
    root = np.sqrt(np.r_[share, share])
    left, gains, right = np.linalg.svd(
        np.vstack([moved.real, moved.imag]) * root[:, None], full_matrices=False
    )
    target = left.T @ (np.r_[residual.real, residual.imag] * root)
    bend = right.T @ (target * gains / (1 + gains**2))
    freedom = float((gains**2 / (1 + gains**2)).sum())
    return float(bend @ bend), freedom, np.abs(residual - moved @ bend) ** 2
