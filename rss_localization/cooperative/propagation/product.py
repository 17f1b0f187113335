"""The product of a node's messages, by importance sampling that homes in on its modes."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.special import ndtri

from rss_localization.arrays import Floats
from rss_localization.cooperative.mixture import Mixture, cluster
from rss_localization.cooperative.propagation.messages import Messages
from rss_localization.cooperative.propagation.region import HEIGHT_STD, Region
from rss_localization.models.link_likelihood import LinkLikelihood

MOST_STAGES = 7
# Irrational steps give points that are even in every run of them.
STEPS = np.array([0.8191725133961645, 0.6710436067037893, 0.5497004779019703])


@dataclass(frozen=True)
class ProductParameters:
    """Of the annealed importance sampler. All are empirical."""

    most_components: int = 10
    exploring_rounds: int = 4  # after a new link, in which a node looks for new modes
    exploring_change: float = 0.5  # share of its spread by which a belief moves, to look again
    rings: int = 2  # how many of the tightest messages are sampled along
    proposal_inflation: float = 1.8  # of a proposal's variance, so that samples cover the tails
    weight_exponent: float = 0.3  # below 1, so that light modes get more samples and are not lost
    annealing_factor: float = 6.0  # by which the added variance falls per stage
    negligible_variance: float = 0.1  # share of the tightest link's, below which none is added
    good_sample_share: float = 0.25  # effective sample size over the count, at which it stops


@dataclass(frozen=True)
class Factors:
    """All that a node's belief is the product of."""

    messages: Messages
    potentials: LinkLikelihood
    log_prior: Callable[[Floats], Floats]  # at (M, D) points, with the nodes that are not heard
    exponents: Floats  # on the messages; below 1 where the prior already holds some of a link

    def log_density(self, points: Floats, added_variance: float = 0.0) -> Floats:
        """Up to a constant, with a variance added to each link."""
        values = self.messages.values(self.potentials, points, added_variance)
        return np.asarray(self.exponents @ np.log(values) + self.log_prior(points))


class Product:
    """One node's sampler. It reuses its points, so that a settled belief does not jitter."""

    def __init__(
        self,
        region: Region,
        height: float,
        count: int,
        rng: np.random.Generator,
        parameters: ProductParameters = ProductParameters(),
    ) -> None:
        self.parameters = parameters
        self.region, self._height, self._rng = region, height, rng
        dimensions = len(region.centre)
        even = (rng.random(3) + np.arange(count)[:, None] * STEPS)[:, :dimensions] % 1
        self._normals = ndtri(even.clip(0.5 / count, 1 - 0.5 / count))

    def of(self, factors: Factors, previous: Mixture | None, *, explore: bool) -> Mixture:
        """Sample near the previous belief and, to `explore`, along the tightest rings too.

        Thin rings get an added variance, at first the squared gap between samples, then ever less.
        """
        parameters, messages, potentials = self.parameters, factors.messages, factors.potentials
        summarise = partial(cluster, most=parameters.most_components)

        def weigh(points: Floats, log_proposal: Floats, added_variance: float) -> Floats:
            logs = factors.log_density(points, added_variance) - log_proposal
            logs += self.region.log_density(points)
            if math.isfinite(self._height):
                logs -= 0.5 * (points[:, 2] - self._height) ** 2 / (HEIGHT_STD**2 + added_variance)
            weights = np.exp(logs - logs.max())
            return np.asarray(weights / weights.sum())

        if previous is None or explore:
            points, log_proposal, gap = self._rings(messages, potentials)
            found = summarise(points, weigh(points, log_proposal, gap), kernel_variance=gap)
            belief = found.joined(previous or found, 0.5 * bool(previous))
            added_variance = gap / parameters.annealing_factor
        else:
            belief, added_variance = previous, 0.0
        for stage in range(MOST_STAGES):
            finest = float(np.linalg.eigvalsh(belief.covariances)[:, 0].min())
            tightest = float(potentials.distance_variances.min())
            sharp = added_variance < parameters.negligible_variance * tightest
            sharp |= stage == MOST_STAGES - 1
            shares = belief.weights**parameters.weight_exponent
            proposal = Mixture(
                shares / shares.sum(),
                belief.means,
                parameters.proposal_inflation * belief.covariances,
            )
            points = proposal.draw(self._normals)
            weights = weigh(points, proposal.log_density(points), 0.0 if sharp else added_variance)
            effective = 1 / float(weights @ weights)
            kernel = max(finest / effective, 0.0 if sharp else added_variance, 1e-8)
            belief = summarise(points, weights, kernel_variance=kernel)
            added_variance /= parameters.annealing_factor
            enough = parameters.good_sample_share * len(points) * proposal.weights.max()
            if sharp and effective > enough:
                break
        return belief

    def _rings(
        self, messages: Messages, potentials: LinkLikelihood
    ) -> tuple[Floats, Floats, float]:
        """Points around the tightest senders, their log density, and their squared spacing."""
        count, dimensions = 2 * len(self._normals), self._normals.shape[1]
        free = 2 if math.isfinite(self._height) else dimensions
        noise, radii = potentials.distance_variances, potentials.distances
        widths = np.sqrt(noise[:, None] + np.einsum("lkii->lk", messages.covariances) / dimensions)
        sizes = (np.sqrt(messages.weights) * widths).sum(axis=1) * (radii + noise**0.5) ** (
            free - 1
        )
        tightest = np.argsort(sizes)[: self.parameters.rings]
        row, component = np.nonzero(messages.weights[tightest])
        link = tightest[row]
        centres, width = messages.means[link, component], widths[link, component]
        # Each ring again, for the case that its reading is an outlier.
        rare = np.sqrt(potentials.outlier_share[link]) * ~potentials.logarithmic[link]
        shares = np.sqrt(messages.weights[link, component]) * np.array([np.ones(len(link)), rare])
        radius = np.append(radii[link], (radii - potentials.outlier_excess)[link].clip(0))
        width = np.append(width, np.hypot(width, potentials.outlier_variance[link] ** 0.5))
        width *= math.sqrt(self.parameters.proposal_inflation)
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
