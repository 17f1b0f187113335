"""The likelihood of a reading, whose source is either sound or faulty.

A sound source's residual r is Student-t about zero. A faulty one, which is shielded, moved,
blocked or wild, errs by an offset m of its own, and the more erratically the larger that is.
With the probability f of a fault, and the power w on the reading,

    L = (1 - f) t(r; R)^w + f t(r - m; R + (erratic m)^2)^w,     f+ = the second term over L.

Between readings f follows a Markov chain, and m is a moving average of r. Every particle and every
Gaussian has its own f and m, so a place that fits all sources competes with one that blames some.
Arrays broadcast to (..., readings, states).
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rss_localization.arrays import Floats
from rss_localization.models import robust_loss

SURE, FEWEST_ALIKE = 0.9, 3  # a probability of a fault; sources
SHORT = 2.0  # standard deviations below the prediction, which noise does not explain


@dataclass(frozen=True)
class ReadingErrors:
    """The shape of a sound source's noise, and how often a source fails."""

    skew: float = 0.0  # negative: low readings are the likelier outliers
    freedom: float = robust_loss.DEGREES_OF_FREEDOM
    fault_rate: float = 0.0  # per second
    recovery_rate: float = 0.01  # per second
    faulty_noise: float = 4.0  # factor on a faulty source's variance
    shield_loss: float = 0.0  # that something in the way typically takes from each it covers
    erratic: float = 0.4  # a faulty source's added noise, as a share of its offset
    short_odds: float = 1.0  # of a fault that reads too low, against one that reads too high
    offset_memory: float = 3.0  # independent readings in the average that gives the offset


class Faults(NamedTuple):
    """Of each source, in each state."""

    probability: Floats
    offset: Floats

    def aged(self, elapsed: Floats, errors: ReadingErrors) -> "Faults":
        """After so many seconds for each source."""
        rate = errors.fault_rate + errors.recovery_rate
        mixed = -np.expm1(-rate * elapsed[:, None]).astype(np.float32)
        probability = (1 - mixed) * self.probability
        probability += mixed * (errors.fault_rate / rate)
        return Faults(probability, self.offset)


def shielded(faults: Floats, chance: Floats, errors: ReadingErrors) -> Floats:
    """Both fields of `Faults`, after something has come that covers each source with even odds.

    That has happened with this `chance` in each state.
    """
    if not errors.shield_loss:
        return faults
    probability, offset = faults
    added = chance.astype(np.float32) * (1 - probability) / 2
    offset = offset + added / (probability + added + 1e-12) * (-errors.shield_loss - offset)
    return np.array([probability + added, offset])


def without_common_offset(faults: Floats, errors: ReadingErrors) -> tuple[Floats, Floats | float]:
    """Both fields of `Faults`, and what each state's gain takes over from them.

    Where nearly all sources seem faulty, the offset that they share is a change in the gain.
    """
    probability, offset = faults
    is_faulty = probability > SURE
    if not errors.shield_loss or (count := is_faulty.sum(axis=0)).max(initial=0) < FEWEST_ALIKE:
        return faults, 0.0
    is_common = (count >= FEWEST_ALIKE) & (count > 3 * (probability < 1 - SURE).sum(axis=0))
    common = is_common * (offset * is_faulty).sum(axis=0) / np.maximum(count, 1)
    return np.array(
        [np.where(is_common, 1 - SURE, probability), offset - common], faults.dtype
    ), common


def bend(residual: Floats, variance: Floats, skew: float) -> Floats:
    """The factor on a residual that makes noise with this skew symmetric.

    The product is the signed root of a log-gamma deviance, to second order.
    """
    factor = residual * (-skew / 6 / np.sqrt(variance))
    factor += 1
    return np.asarray(factor.clip(1 - (most := 4 * abs(skew) / 6), 1 + most, out=factor))


def influence(
    residual: Floats, variance: Floats, faults: Faults | None, errors: ReadingErrors
) -> tuple[Floats, Floats]:
    """The residual's `bend` for a Kalman update, and its weight in reweighted least squares."""
    factor = bend(residual, variance, errors.skew)
    weight = robust_loss.weight(np.square(residual * factor) / variance, errors.freedom)
    return factor, weight if faults is None else weight * (1 - faults.probability)


def log_likelihood(
    residual: Floats,
    variance: Floats,
    weights: Floats,
    faults: Faults | None,
    errors: ReadingErrors,
) -> tuple[Floats, Faults | None]:
    """Of all readings together in each state, up to a constant, and the faults after them."""
    sound = _cost(residual * bend(residual, variance, errors.skew), variance, errors)
    if faults is None:
        return -0.5 * (weights @ sound), None
    (probability, offset), powers = faults, weights[:, None]
    unexplained = residual - offset
    faulty = _cost(
        unexplained, errors.faulty_noise * variance + (errors.erratic * offset) ** 2, errors
    )
    if errors.short_odds < 1:
        is_short = residual < -SHORT * np.sqrt(variance)
        faulty -= np.float32(2 * math.log(errors.short_odds)) * is_short
    # In place, so that the few arrays stay in the processor's cache.
    odds = np.subtract(sound, faulty, out=faulty)
    odds *= powers / 2
    np.exp(odds.clip(-60, 30, out=odds), out=odds)
    odds *= probability
    ratio = 1 - probability + odds + 1e-20
    odds /= ratio
    unexplained *= powers / (powers + errors.offset_memory)
    unexplained += offset
    likelihood = np.log(ratio, out=ratio).sum(axis=-2) - 0.5 * (weights @ sound)
    return likelihood, Faults(odds, unexplained)


def _cost(residual: Floats, variance: Floats, errors: ReadingErrors) -> Floats:
    cost = robust_loss.cost(residual * residual / variance, errors.freedom)
    cost += np.log(variance)
    return cost
