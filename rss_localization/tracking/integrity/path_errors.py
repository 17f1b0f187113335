"""The map's error along several paths, with one scalar Kalman filter per source and path."""

from dataclasses import dataclass, field, replace

import numpy as np

from rss_localization.arrays import Floats, Ints
from rss_localization.motion.state import SIZE
from rss_localization.sensors.biases import MOST_OWN_OFFSETS
from rss_localization.sensors.link_model import squared_distance_to
from rss_localization.sensors.scan_model import ScanModel, placed

MOST_SOURCES = 64


@dataclass(frozen=True)
class PathErrors:
    """Arrays are of (sources, paths), for the sources that were heard last."""

    sources: Ints = field(default_factory=lambda: np.empty(0, dtype=int))
    mean: Floats = field(default_factory=lambda: np.empty((0, 1)))
    known: Floats = field(default_factory=lambda: np.empty((0, 1)))  # share of the variance
    bias: Floats | None = None  # follows the filter's slowly, as that bends to hide a fault
    distance: float = 1.0  # m over which the error changes
    bias_share: float = 0.03  # of the filter's present estimate, per update
    time: float = 60.0  # s in which it does so at one place, as doors and people move
    # dB that all sources may lose or gain at once, as behind a hand, a load or a steel door
    common_std: float = 10.0

    def moved(self, parents: Ints, paths: Floats, duration: float) -> "PathErrors":
        """For paths that go on from `parents` by these lengths."""
        kept = np.exp(-paths / self.distance - duration / self.time)
        mean, known = self.mean[:, parents] * kept, self.known[:, parents] * kept**2
        return replace(self, mean=mean, known=known)

    def update(
        self, measured: ScanModel, bias: Floats, xy: Floats, spread: float, sweep: Floats
    ) -> tuple[Floats, "PathErrors"]:
        """Each path's log likelihood of the readings around `xy`, and the errors after them.

        `spread` is the variance of the belief's position on each axis, and `sweep` that along
        each path while the readings were taken.
        """
        count = len(measured.scan.sources)
        if count > MOST_SOURCES:
            measured = measured.select(np.sort(np.argsort(measured.scan.values)[-MOST_SOURCES:]))
        scan, noise = measured.scan, measured.noise
        prediction = measured.predict(placed(np.zeros(SIZE), xy))
        bias = bias if self.bias is None else self.bias + (bias - self.bias) * self.bias_share
        residual = scan.values[:, None] - prediction.biased(scan.sources, bias[:, None])
        mean, known = np.zeros((2, *residual.shape))
        _, rows, before = np.intersect1d(scan.sources, self.sources, True, return_indices=True)
        if len(rows):
            mean[rows], known[rows] = self.mean[before], self.known[before]
        # The belief's own error in position lasts too, and all paths inherit it.
        squared = squared_distance_to(*scan.model.locate(scan.sources), xy[:, :1]) + spread
        gradient = scan.model.squared_gradient(scan.sources, squared)
        lasting = noise.map_scale * prediction.map_variance[:, :1] + spread * gradient
        unknown = lasting * (1 - known)
        variance, residual = unknown + noise.variance[:, None] + sweep * gradient, residual - mean
        weights, common_cost = np.minimum(noise.weights * count / len(scan.sources), 1.0), 0.0
        # Where many sources err together, their common level would outweigh their pattern.
        if scan.model.noise.crowding and scan.model.source_count > MOST_OWN_OFFSETS:
            common = weights @ (residual / variance)
            common /= weights @ (1 / variance) + self.common_std**-2
            residual, common_cost = residual - common, (common / self.common_std) ** 2
        surprise = residual**2 / (noise.tail * variance)
        costs = (noise.tail + 1) * np.log1p(surprise) + np.log(variance)
        gain = unknown / variance
        distance = scan.model.noise.correlation_distance
        mean, known = mean + gain * residual, known + gain * (1 - known)
        after = replace(
            self, sources=scan.sources, mean=mean, known=known, bias=bias, distance=distance
        )
        return -0.5 * (weights @ costs + common_cost), after
