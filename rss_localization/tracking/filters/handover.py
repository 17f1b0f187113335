"""Lets the particle filter go on in closed form while ranges hold it to one small place.

Ranges leave some things nearly unobservable, such as an anchor's delay against the bearing of a far
robot. Resampling makes particles drift along those, and a Gaussian does not. So particles find the
robot and keep rival places, and a Gaussian takes over while the ranges are linear across it.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rss_localization.gaussian import Gaussian
from rss_localization.sensors.scan import Scan


@dataclass(frozen=True)
class HandoverParameters:
    """Limits on `nonlinearity`. The gap between them keeps the filter from going to and fro."""

    to_gaussian: float = 1.0
    to_particles: float = 10.0
    widening: float = 2.0  # of the covariance, as the Gaussian learns the biases anew


def nonlinearity(position: Gaussian, scans: Sequence[Scan]) -> float | None:
    """How far the circles about the anchors bend across the belief, in the ranges' own noise.

    At the distance d, a step s across the line of sight lengthens a range by s^2 / 2d. None if
    there is no range.
    """
    bends = []
    for scan in (scan for scan in scans if scan.model.is_range):
        centres = scan.source_centres
        squared = ((position.mean - centres[:, :2]) ** 2).sum(axis=1) + centres[:, 2] ** 2
        bends += (
            np.trace(position.covariance) / np.sqrt(4 * squared * scan.variance + 1e-12)
        ).tolist()
    return sum(bends) / len(bends) if bends else None
