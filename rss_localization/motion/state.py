"""The state that all motion models share, so that one can take over from another at any time.

States are columns. The heading is a vector, not an angle: moves are then linear in it, and a
Gaussian with zero mean can say "any direction".
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, Protocol

import numpy as np

from rss_localization.arrays import Complexes, Floats
from rss_localization.motion.linear import LinearMove

POSITION = slice(0, 2)
VELOCITY = slice(2, 4)
HEADING = slice(4, 6)
# These have a standard normal prior, which each model scales to its own sensor.
SCALE = 6  # error of the distance travelled
DRIFT = 7  # steady error of the turn rate
TURN_SCALE = 8  # error of the wheels' turns
NOISINESS = 9  # how much noisier than its settings the motion is; no move changes it
BODY = 10  # how much more than usual the carrier's body takes from a signal; likewise
SIZE = 11

NOISINESS_SPREAD = 0.75  # the unit of NOISINESS, in the log of the noise


@dataclass(frozen=True)
class SensorErrorParameters:
    """The Gauss-Markov processes from SCALE to TURN_SCALE."""

    scale_std: float = 0.12  # of the log of the distance travelled; empirical, for wheels and steps
    scale_and_drift_time: float = 200.0  # s of correlation; floor and gait change slowly; empirical


class Move(Protocol):
    """What happened to the robot over a span of time."""

    noise_size: ClassVar[int]  # rows of standard normal noise that `apply` takes
    duration: float

    def apply(self, states: Floats, noise: Floats) -> None:
        """Move each column of `states`, in place."""

    def jump(self, states: Floats, rng: np.random.Generator) -> None:
        """Before `apply`, make the changes that Gaussian noise cannot. Only particles get them."""
        return

    def linearised(self, mean: Sequence[float]) -> LinearMove:
        """About this state."""


def as_complex(rows: Floats) -> Complexes:
    """Two rows as x + iy."""
    value = np.empty(rows.shape[1:], dtype=complex)
    value.real, value.imag = rows[0], rows[1]
    return value


def store(rows: Floats, value: Complexes) -> None:
    """Write x + iy to two rows."""
    rows[0], rows[1] = value.real, value.imag


def rotation(angle: Floats) -> Complexes:
    """exp(i angle), at a fraction of the cost of the complex exponential."""
    single, value = angle.astype(np.float32), np.empty(angle.shape, dtype=complex)
    value.real, value.imag = np.cos(single), np.sin(single)
    return value


def wander(row: Floats, noise: Floats, lifetimes: Floats | float) -> None:
    """Advance a first-order Gauss-Markov process that has unit variance."""
    kept = np.exp(-lifetimes)
    row *= kept
    row += np.sqrt(1 - kept * kept) * noise


def noise_factor(states: Floats) -> Floats:
    """What NOISINESS puts on the motion noise."""
    return np.asarray(np.exp(NOISINESS_SPREAD * states[NOISINESS]))


def noise_variance_factor(mean: Sequence[float]) -> float:
    """The square of `noise_factor` for one state."""
    return math.exp(2 * NOISINESS_SPREAD * min(mean[NOISINESS], 10.0))


def prior_std(typical_speed: float) -> Floats:
    """Spread around zero of each state when nothing is known. The caller sets the position's."""
    std = np.ones(SIZE)
    std[VELOCITY] = typical_speed
    std[HEADING] = math.sqrt(0.5)
    return std
