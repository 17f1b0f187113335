"""The interface of a filter."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from rss_localization.arrays import Floats
from rss_localization.gaussian import Gaussian
from rss_localization.motion.state import Move
from rss_localization.sensors.biases import BiasPrior
from rss_localization.sensors.model import MeasurementModel


@dataclass(frozen=True)
class Hypotheses:
    """Weighted (2, N) positions to start from, and what is known of the heading."""

    xy: Floats
    weights: Floats
    spacing: float  # how far around itself each position stands for
    yaw: float = 0.0
    yaw_std: float = 0.0
    yaw_trust: float = 0.0  # the chance that `yaw` is right; otherwise any heading is as likely


@dataclass(frozen=True)
class Transition:
    """What a smoother needs of a prediction."""

    predicted: Gaussian
    cross_covariance: Floats  # of the state before the moves with the state after them


class Belief(Protocol):
    """A filter's state. It never changes: each method returns a new one."""

    @property
    def moments(self) -> Gaussian:
        """Of the motion state, possibly followed by more."""

    def predict(
        self, moves: Sequence[Move], duration: float, rng: np.random.Generator, *, trace: bool
    ) -> tuple["Belief", Transition | None]:
        """Apply the moves. The transition is returned if `trace` is set."""

    def update(self, measurement: MeasurementModel) -> "Belief":
        """Fuse a measurement of any sensor."""

    def relocate(self, start: Hypotheses, share: float, rng: np.random.Generator) -> "Belief":
        """Move `share` of the probability to `start`, keeping what was learned of the radios."""

    def with_headings(self, start: Hypotheses, rng: np.random.Generator) -> "Belief":
        """With the heading as `start` has it, and independent of all else."""

    def resized(self, share: float, rng: np.random.Generator) -> "Belief":
        """With `share` of the particles that the settings ask for. Itself if it has no others."""

    def bias(self, prior: BiasPrior) -> Floats:
        """The estimated shared offset and slope error, then each source's offset."""

    def sample(self, count: int, rng: np.random.Generator) -> Floats:
        """Equally likely motion states, one per column."""
