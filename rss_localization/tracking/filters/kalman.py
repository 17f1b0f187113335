"""A Kalman filter on differences of squared distances (Mahfouz et al. 2016, IV).

Two squared distances differ by a linear function of the position, so the update needs no
linearisation. It estimates none of the radios' biases.
"""

from dataclasses import dataclass, field, replace

import numpy as np

from rss_localization.arrays import Floats
from rss_localization.motion.state import POSITION
from rss_localization.sensors.learned_ranges import LearnedRanges
from rss_localization.sensors.link_model import TAIL, LinkModel
from rss_localization.sensors.ranges import RangeModel
from rss_localization.sensors.scan import Scan
from rss_localization.tracking.estimate import Gaussian
from rss_localization.tracking.filters.unscented import Unscented

MOST_WAITS = 20  # updates for which a lone reading waits for a second source


@dataclass(frozen=True)
class Kalman(Unscented):
    """Any two anchors will do. Readings that come one at a time are paired up."""

    waiting: dict[LinkModel, tuple[int, int, Floats]] = field(default_factory=dict)

    def update(self, scan: Scan) -> "Kalman":
        """Fuse the distances of a scan. Other readings get the unscented update."""
        if scan.model.is_relative or not isinstance(scan.model, (RangeModel, LearnedRanges)):
            return super().update(scan)
        mean, covariance = self.moments.mean, self.moments.covariance
        antenna = scan.antenna_positions(mean[:, None])[:, 0]
        rows, waiting = _observe(scan, antenna, covariance[POSITION, POSITION]), dict(self.waiting)
        # Rows are kept relative to the antenna, which has hardly moved since a lone reading.
        source, waited, lone = waiting.pop(scan.model, (-1, 0, rows[:0]))
        if source not in scan.sources and waited < MOST_WAITS:
            rows = np.vstack([rows, lone])
        if len(rows) < 2:
            return replace(
                self, waiting=waiting | {scan.model: (int(scan.sources[0]), waited + 1, rows)}
            )

        # Against the surest reading, whose noise is then in every difference.
        rows = rows[np.argsort(rows[:, 3])]
        differences = rows[1:] - rows[0]
        design, residual = differences[:, :2], differences[:, 2]
        cross = covariance[:, POSITION] @ design.T
        innovation = design @ cross[POSITION] + np.diag(rows[1:, 3]) + rows[0, 3]
        gain = np.linalg.solve(innovation, cross.T).T
        covariance = covariance - gain @ cross.T
        posterior = Gaussian(mean + gain @ residual, (covariance + covariance.T) / 2)
        return replace(self, moments=posterior, waiting=waiting)


def _observe(scan: Scan, antenna: Floats, spread: Floats) -> Floats:
    """Per reading: the gradient of its squared distance, its residual, and that one's variance."""
    model, prediction = scan.model, scan.predict(antenna[:, None])
    assert isinstance(model, (RangeModel, LearnedRanges))
    centres, clearances = model.locate(scan.sources)
    if scan.places:
        centres = np.array([place.means[0] for place in scan.places])
        clearances = np.array([place.clearance for place in scan.places])
    across = antenna - centres
    expected = (across**2).sum(axis=1) + clearances**2
    variance = scan.noise_variance + np.ravel(
        scan.map_scale * prediction.map_variance + prediction.place_variance
    )
    size = expected + np.trace(spread)
    if isinstance(model, LearnedRanges):
        squared = np.exp(2 * (scan.values - variance))  # the square's mean is then unbiased
        variance = size**2 * np.expm1(4 * variance.clip(None, 2))
    else:
        squared, variance = scan.values**2 - variance, 4 * size * variance + 2 * variance**2
    residual = squared - expected
    surprise = residual**2 / (variance + 4 * size * np.trace(spread))
    variance = variance * np.maximum((TAIL + surprise) / (TAIL + 1), 1.0) / scan.weights
    return np.column_stack([2 * across, residual, variance])
