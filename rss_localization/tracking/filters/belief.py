"""The interface of a filter."""

from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from rss_localization.arrays import Floats
from rss_localization.gaussian import Gaussian
from rss_localization.sensors.link_model import LinkModel
from rss_localization.sensors.model import MeasurementModel
from rss_localization.sensors.scan import Scan
from rss_localization.tracking.modes import Motion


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
    # The state before, once its modes are mixed. With any other, a variance may turn negative.
    mixed: Gaussian | None = None


class LinkEstimate(NamedTuple):
    """What a filter has learned of one kind of link."""

    bias: Floats  # the shared offset and slope error, then each source's offset
    fault_probability: Floats  # of each source, or of none
    fault_offset: Floats


class Belief(Protocol):
    """A filter's state. It never changes: each method returns a new one."""

    @property
    def moments(self) -> Gaussian:
        """Of the motion state, possibly followed by more."""

    @property
    def modes(self) -> Floats:
        """The probability of each of `tracking.modes`."""

    def predict(
        self, motion: Motion, effort: float, rng: np.random.Generator, *, trace: bool
    ) -> tuple["Belief", Transition | None]:
        """Switch modes and move, with that share of the particles. `trace` adds the transition."""

    def hear(self, scan: Scan) -> "Belief":
        """Fuse radio readings."""

    def update(self, measurement: MeasurementModel) -> "Belief":
        """Fuse a measurement of any other sensor."""

    def with_headings(self, start: Hypotheses, rng: np.random.Generator) -> "Belief":
        """With the heading as `start` has it, and independent of all else."""

    def link(self, model: LinkModel) -> LinkEstimate | None:
        """None until a scan of that kind has been fused."""

    def sample(self, count: int, rng: np.random.Generator) -> Floats:
        """Equally likely motion states, one per column."""
