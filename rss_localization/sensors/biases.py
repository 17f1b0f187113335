"""The radios' unknown biases: a common offset, a slope error, and an offset per source."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Protocol

import numpy as np

from rss_localization.arrays import Floats, Ints

if TYPE_CHECKING:
    from rss_localization.sensors.link_model import Prediction
    from rss_localization.sensors.scan import Scan, ScanNoise

MOST_OWN_OFFSETS = 64  # with more sources, their own offsets count as noise


@dataclass(frozen=True, eq=False)
class BiasPrior:
    """Spread around zero of the biases. A filter keeps one estimate of them per instance."""

    shared_std: Floats  # the offset and the slope error that all sources share
    source_std: Floats  # each source's own offset; empty if these are not estimated
    is_path_loss: bool = False  # in dB, with shadowing around it
    lifetime: float = 10_000.0  # s over which they may change by this spread, as radios warm up

    @property
    def std(self) -> Floats:
        """Of all of them, the shared ones first."""
        return np.concatenate([self.shared_std, self.source_std])

    def renewed(self, duration: float) -> float:
        """The share of their variance that is new after this long."""
        return -math.expm1(-duration / self.lifetime)


class ParticleBiases(Protocol):
    """A Gaussian belief in the biases for each particle. It never changes."""

    def select(self, particles: Ints) -> "ParticleBiases":
        """Those of the given particles."""

    def average(self, weights: Floats) -> Floats:
        """The shared biases, then the sources' offsets, averaged over the particles."""

    def forget(self, duration: float) -> "ParticleBiases":
        """Widened, so that they can follow a slow change."""

    def weighted(self, weights: Floats) -> "ParticleBiases":
        """Told the particles' weights, which matter only where they share a covariance."""
        return self

    def update(
        self, scan: "Scan", noise: "ScanNoise", prediction: "Prediction", xy: Floats
    ) -> tuple[Floats, "ParticleBiases"]:
        """Each particle's log likelihood of a scan at (2, N) positions, and the belief after it."""
