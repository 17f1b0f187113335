"""A belief about a position, as a few Gaussians."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rss_localization.arrays import Floats

LEAST_WEIGHT = 1e-6
MOST_JOINED = 20
FAR = 4.0  # standard deviations beyond which a component is another place
# A cluster is cut in two where its halves differ more than those of a Gaussian. Cutting that loses
# 0.19 nats, and leaves 0.64 of the variance between the halves.
LEAST_SPLIT_GAIN, LEAST_VARIANCE_BETWEEN = -0.06, 0.7


@dataclass(frozen=True)
class Mixture:
    """Arrays of shape (K,), (K, D) and (K, D, D). The weights sum to one."""

    weights: Floats
    means: Floats
    covariances: Floats

    @classmethod
    def single(cls, mean: Floats, covariance: Floats) -> "Mixture":
        """One Gaussian."""
        return cls(np.ones(1), mean[None], covariance[None])

    @cached_property
    def mean(self) -> Floats:
        """The estimate with the least mean squared error."""
        return np.asarray(self.weights @ self.means)

    @cached_property
    def variance(self) -> float:
        """About the mean, summed over the axes."""
        within = np.einsum("kii->k", self.covariances)
        return float(self.weights @ (within + ((self.means - self.mean) ** 2).sum(axis=1)))

    def spread_about(self, point: Floats) -> Floats:
        """The second moment about a point: the covariance, if that is the mean."""
        away = self.means - point
        return np.asarray(
            np.tensordot(self.weights, self.covariances, 1) + (self.weights * away.T) @ away
        )

    def shifted(self, offset: Floats) -> "Mixture":
        """Moved as a whole."""
        return Mixture(self.weights, self.means + offset, self.covariances)

    def mirrored(self, point: Floats, normal: Floats) -> "Mixture":
        """In the line or plane through a point, with this unit normal."""
        mirror = np.eye(len(normal)) - 2 * np.outer(normal, normal)
        means = point + (self.means - point) @ mirror
        return Mixture(self.weights, means, mirror @ self.covariances @ mirror)

    @property
    def weight_elsewhere(self) -> float:
        """Of the components that are `FAR` from the heaviest one, by both their spreads."""
        if len(self.weights) == 1:
            return 0.0
        best = np.argmax(self.weights)
        away, spreads = self.means - self.means[best], self.covariances + self.covariances[best]
        squared = np.einsum("ki,kij,kj->k", away, np.linalg.inv(spreads / 2), away)
        return float(self.weights[squared > FAR**2].sum())

    def log_density(self, points: Floats) -> Floats:
        """At (M, D) points."""
        return np.asarray(np.logaddexp.reduce(self._log_parts(points), axis=0))

    def mode(self) -> Floats:
        """The highest peak, by fixed-point ascent from each component's mean."""
        precisions, points = np.linalg.inv(self.covariances), self.means
        pulls = np.einsum("kij,kj->ki", precisions, self.means)
        for _ in range(20 if len(points) > 1 else 0):
            parts = self._log_parts(points)
            shares = np.exp(parts - parts.max(axis=0)).T
            points = np.linalg.solve(
                np.tensordot(shares, precisions, 1), (shares @ pulls)[..., None]
            )[..., 0]
        return np.asarray(points[np.argmax(self.log_density(points))])

    def draw(self, normals: Floats) -> Floats:
        """Turn (M, D) standard normal points into samples, shared out in proportion."""
        quantiles = (np.arange(len(normals)) + 0.5) / len(normals)
        chosen = np.searchsorted(np.cumsum(self.weights)[:-1], quantiles)
        roots = np.linalg.cholesky(self.covariances)
        return np.asarray(self.means[chosen] + np.einsum("mij,mj->mi", roots[chosen], normals))

    def joined(self, other: "Mixture", share: float) -> "Mixture":
        """With `other` mixed in at probability `share`, heaviest component first."""
        weights = np.append((1 - share) * self.weights, share * other.weights)
        kept = np.argsort(-weights)[: min(MOST_JOINED, int((weights > 0).sum()))]
        return Mixture(
            weights[kept] / weights[kept].sum(),
            np.vstack([self.means, other.means])[kept],
            np.vstack([self.covariances, other.covariances])[kept],
        )

    def _log_parts(self, points: Floats) -> Floats:
        roots = np.linalg.cholesky(self.covariances)
        white = (points - self.means[:, None]) @ np.linalg.inv(roots).transpose(0, 2, 1)
        volume = np.log(np.einsum("kii->ki", roots) * np.sqrt(2 * np.pi)).sum(axis=1)
        return np.asarray((np.log(self.weights) - volume)[:, None] - 0.5 * (white**2).sum(axis=2))


def likeliest(beliefs: Sequence[Mixture]) -> Floats:
    """The mean of each belief's heaviest component."""
    return np.array([belief.means[np.argmax(belief.weights)] for belief in beliefs])


def cluster(points: Floats, weights: Floats, most: int, kernel_variance: float) -> Mixture:
    """Summarise weighted (M, D) points, splitting clusters while that describes them better.

    Each cluster has its own bandwidth (Noureddine 2012, 4.5.4). One bandwidth for all would smear
    a ring over its middle, and two modes over the gap between them.
    """
    kept = weights > LEAST_WEIGHT * weights.max()
    kernel = kernel_variance * np.eye(points.shape[1])
    waiting = [_Cluster(points[kept], weights[kept] / weights[kept].sum(), kernel)]
    done: list[_Cluster] = []
    while waiting and len(waiting) + len(done) < most:
        waiting.sort(key=lambda part: part.mass**0.5 * np.trace(part.covariance))
        whole = waiting.pop()
        if halves := whole.split():
            waiting += halves
        else:
            done.append(whole)
    parts = sorted(done + waiting, key=lambda part: -part.mass)
    return Mixture(
        np.array([part.mass for part in parts]),
        np.array([part.mean for part in parts]),
        np.array([part.covariance for part in parts]),
    )


class _Cluster:
    def __init__(self, points: Floats, weights: Floats, kernel: Floats) -> None:
        self._points, self._weights, self._kernel = points, weights, kernel
        self.mass = float(weights.sum())
        self.mean = weights @ points / self.mass
        self._centred = points - self.mean
        self.covariance = (weights * self._centred.T) @ self._centred / self.mass + kernel
        self._variances, self._axes = np.linalg.eigh(self.covariance)
        self.entropy = 0.5 * float(np.log(self._variances.clip(1e-300)).sum()) - np.log(self.mass)

    def split(self) -> list["_Cluster"]:
        """The two halves along the first axis on which they pay, longest axis first."""
        for axis in (-1, -2):
            along = self._centred @ self._axes[:, axis]
            order = np.argsort(along)
            # The best two-means cut, exactly: it leaves the most variance between the halves.
            mass = np.cumsum(self._weights[order])[:-1]
            moment = np.cumsum((self._weights * along)[order])[:-1]
            if not len(mass):
                return []
            between = moment**2 / np.maximum(mass * (self.mass - mass), 1e-300)
            cut = int(np.argmax(between)) + 1
            if between[cut - 1] < LEAST_VARIANCE_BETWEEN * self._variances[axis]:
                continue
            halves = [
                _Cluster(self._points[side], self._weights[side], self._kernel)
                for side in (order[:cut], order[cut:])
            ]
            gain = self.entropy - sum(h.mass * h.entropy for h in halves) / self.mass
            if gain > LEAST_SPLIT_GAIN:
                return halves
        return []
