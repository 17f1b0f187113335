"""The product of a node's messages, by importance sampling that homes in on its modes."""

import math

import numpy as np
from scipy.special import ndtri

from rss_localization.arrays import Floats
from rss_localization.cooperative.mixture import Mixture, cluster
from rss_localization.cooperative.network.messages import Messages
from rss_localization.cooperative.network.potentials import Potentials
from rss_localization.cooperative.network.region import HEIGHT_STD, Region

MOST_COMPONENTS = 10
MOST_STAGES = 7
RINGS = 2
WIDENING = 1.8  # of a proposal's covariance
SHARPENING = 6.0  # of the blur's variance, per stage
GOOD_SAMPLE_SHARE = 0.25
# Irrational steps give points that are even in every run of them.
STEPS = np.array([0.8191725133961645, 0.6710436067037893, 0.5497004779019703])


class Product:
    """One node's sampler. It reuses its points, so that a settled belief does not jitter."""

    def __init__(self, region: Region, height: float, count: int, rng: np.random.Generator) -> None:
        self._region, self._height, self._rng = region, height, rng
        dimensions = len(region.centre)
        even = (rng.random(3) + np.arange(count)[:, None] * STEPS)[:, :dimensions] % 1
        self._normals = ndtri(even.clip(0.5 / count, 1 - 0.5 / count))

    def of(
        self, messages: Messages, potentials: Potentials, previous: Mixture | None, *, explore: bool
    ) -> Mixture:
        """Sample near the previous belief and, to `explore`, along the tightest rings too.

        Thin rings are blurred at first, by the gap between samples, and then sharpened.
        """

        def weigh(points: Floats, log_proposal: Floats, blur: float) -> Floats:
            logs = np.log(messages.values(potentials, points, blur)).sum(axis=0) - log_proposal
            logs += self._region.log_density(points)
            if math.isfinite(self._height):
                logs -= 0.5 * (points[:, 2] - self._height) ** 2 / (HEIGHT_STD**2 + blur)
            weights = np.exp(logs - logs.max())
            return np.asarray(weights / weights.sum())

        if previous is None or explore:
            points, log_proposal, gap = self._rings(messages, potentials)
            found = cluster(points, weigh(points, log_proposal, gap), MOST_COMPONENTS, gap)
            belief, blur = found.joined(previous or found, 0.5 * bool(previous)), gap / SHARPENING
        else:
            belief, blur = previous, 0.0
        for stage in range(MOST_STAGES):
            finest = float(np.linalg.eigvalsh(belief.covariances)[:, 0].min())
            sharp = blur < 0.1 * float(potentials.distance_variances.min())
            sharp |= stage == MOST_STAGES - 1
            # Light modes get more than their share of the samples, and so are not lost.
            shares = belief.weights**0.3
            proposal = Mixture(shares / shares.sum(), belief.means, WIDENING * belief.covariances)
            points = proposal.draw(self._normals)
            weights = weigh(points, proposal.log_density(points), 0.0 if sharp else blur)
            effective = 1 / float(weights @ weights)
            kernel = max(finest / effective, 0.0 if sharp else blur, 1e-8)
            belief, blur = cluster(points, weights, MOST_COMPONENTS, kernel), blur / SHARPENING
            if sharp and effective > GOOD_SAMPLE_SHARE * len(points) * proposal.weights.max():
                break
        return belief

    def _rings(self, messages: Messages, potentials: Potentials) -> tuple[Floats, Floats, float]:
        """Points around the tightest senders, their log density, and their squared spacing."""
        count, dimensions = 2 * len(self._normals), self._normals.shape[1]
        free = 2 if math.isfinite(self._height) else dimensions
        noise, radii = potentials.distance_variances, potentials.distances
        widths = np.sqrt(noise[:, None] + np.einsum("lkii->lk", messages.covariances) / dimensions)
        sizes = (np.sqrt(messages.weights) * widths).sum(axis=1) * (radii + noise**0.5) ** (
            free - 1
        )
        tightest = np.argsort(sizes)[:RINGS]
        row, component = np.nonzero(messages.weights[tightest])
        link = tightest[row]
        centres, width = messages.means[link, component], widths[link, component]
        # Each ring again, for the case that its reading is an outlier.
        rare = np.sqrt(potentials.outlier_share[link]) * ~potentials.logarithmic[link]
        shares = np.sqrt(messages.weights[link, component]) * np.array([np.ones(len(link)), rare])
        radius = np.append(radii[link], (radii - potentials.outlier_excess)[link].clip(0))
        width = 1.3 * np.append(width, np.hypot(width, potentials.outlier_variance[link] ** 0.5))
        shares, centres = shares.ravel() / shares.sum(), np.vstack([centres, centres])
        if free < dimensions:
            radius = np.sqrt((radius**2 - (centres[:, 2] - self._height) ** 2).clip(0))
        centres = centres[:, :free]

        chosen = np.searchsorted(np.cumsum(shares)[:-1], (np.arange(count) + 0.5) / count)
        directions = _directions(count, free, self._rng)
        lengths = radius[chosen] + width[chosen] * self._rng.standard_normal(count)
        points = centres[chosen] + lengths[:, None] * directions
        away = np.linalg.norm(points[:, None] - centres, axis=2) + 1e-9
        radial = sum(np.exp(-0.5 * ((away + s * radius) / width) ** 2) for s in (-1, 1))
        density = (radial / away ** (free - 1)) @ (shares / width)
        surface = 2 * (free - 1) * np.pi * float(((radius + width) ** (free - 1))[shares > 0].sum())
        if free < dimensions:
            points = np.column_stack([points, np.full(count, self._height)])
        return points, np.log(density + 1e-300), (surface / count) ** (2 / (free - 1))


def _directions(count: int, dimensions: int, rng: np.random.Generator) -> Floats:
    even = (rng.random(2) + np.arange(count)[:, None] * [0.6180339887, 0.7548776662]) % 1
    z = 2 * even[:, 1] - 1 if dimensions == 3 else np.zeros(count)
    across, angle = np.sqrt(1 - z**2), 2 * np.pi * even[:, 0]
    return np.column_stack([across * np.cos(angle), across * np.sin(angle), z])[:, :dimensions]
