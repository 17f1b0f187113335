"""The messages on all links of one node, and how a reverse message is divided out of a belief."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from itertools import product

import numpy as np

from rss_localization.arrays import Flags, Floats, Ints
from rss_localization.cooperative.mixture import Mixture
from rss_localization.models.link_likelihood import LinkLikelihood

LARGEST_DIVISION = 30.0  # of a weight; a belief says little about where a message had no mass


@dataclass(frozen=True)
class Messages:
    """Per link, a mixture for the sending end, padded with zero weights to one size.

    The message is that mixture convolved with the link's potential. It is evaluated in closed form,
    so a thin ring costs no more than a blob.
    """

    weights: Floats  # (links, K)
    means: Floats  # (links, K, D)
    covariances: Floats  # (links, K, D, D)

    @classmethod
    def stack(cls, beliefs: Sequence[Mixture]) -> "Messages":
        """One row per belief."""
        size, dimensions = max(len(b.weights) for b in beliefs), beliefs[0].means.shape[1]
        weights, means = np.zeros((len(beliefs), size)), np.zeros((len(beliefs), size, dimensions))
        covariances = np.tile(np.eye(dimensions), (len(beliefs), size, 1, 1))
        for row, belief in enumerate(beliefs):
            used = row, slice(len(belief.weights))
            weights[used], means[used] = belief.weights, belief.means
            covariances[used] = belief.covariances
        return cls(weights, means, covariances)

    @classmethod
    def repeat(cls, belief: Mixture, links: int) -> "Messages":
        """The same belief on each link."""
        parts = belief.weights, belief.means, belief.covariances
        return cls(*(np.repeat(part[None], links, axis=0) for part in parts))

    def select(self, links: Flags | Ints) -> "Messages":
        """Some of the rows."""
        return Messages(self.weights[links], self.means[links], self.covariances[links])

    def values(
        self, potentials: LinkLikelihood, points: Floats, added_variance: float = 0.0
    ) -> Floats:
        """Each link's message at (M, D) or (links, M, D) points, with a variance added."""
        link, component = np.nonzero(self.weights)
        means, covariances = (
            part[link, component].astype(np.float32) for part in (self.means, self.covariances)
        )
        at = (points if points.ndim == 2 else points[link]).astype(np.float32)
        away = [at[..., axis] - means[:, axis, None] for axis in range(means.shape[1])]
        squared, along = np.full_like(away[0], 1e-12), np.zeros_like(away[0])
        for row, first in enumerate(away):
            square = first * first
            squared += square
            along += covariances[:, row, row, None] * square
            for column in range(row):
                along += 2 * covariances[:, row, column, None] * first * away[column]
        along = np.maximum(along / squared, 0)
        total = np.maximum(np.einsum("cii->c", covariances)[:, None], along)
        parts = potentials.select(link).likelihood(
            squared, along + added_variance, total + added_variance
        )
        parts *= self.weights[link, component, None].astype(np.float32)
        return np.add.reduceat(parts, np.searchsorted(link, np.arange(len(self.weights))))

    def without(self, reverse: "Messages", potentials: LinkLikelihood, links: Flags) -> "Messages":
        """Divide the beliefs on `links` by the messages that went into them.

        Each component is stood in for by quadrature points, which are reweighted. That keeps the
        quotient a proper density, where dividing two Gaussians might not.
        """
        if not links.any():
            return self
        own, (nodes, node_weights) = self.select(links), _quadrature(self.means.shape[2])
        offsets = nodes @ np.linalg.cholesky(own.covariances).swapaxes(2, 3)
        points = (own.means[:, :, None] + offsets).reshape(len(offsets), -1, nodes.shape[1])
        heard = reverse.select(links).values(potentials.select(links), points)
        heard = heard.reshape(offsets.shape[:3]).astype(float)
        typical = np.einsum("lk,lkq,q->l", own.weights, heard, node_weights)[:, None, None]
        shares = node_weights / np.maximum(heard / typical, 1 / LARGEST_DIVISION)
        mass = own.weights * shares.sum(axis=2)
        shares /= shares.sum(axis=2, keepdims=True)
        shift = np.einsum("lkq,lkqi->lki", shares, offsets)
        centred = offsets - shift[:, :, None]
        weights, means, covariances = (part.copy() for part in vars(self).values())
        weights[links], means[links] = mass / mass.sum(axis=1, keepdims=True), own.means + shift
        covariances[links] = (shares[..., None] * centred).swapaxes(2, 3) @ centred
        return Messages(weights, means, covariances)


@cache
def _quadrature(dimensions: int) -> tuple[Floats, Floats]:
    """The three-point Gauss-Hermite rule on each axis."""
    nodes = np.array(list(product((-(3**0.5), 0.0, 3**0.5), repeat=dimensions)))
    return nodes, np.where(nodes == 0, 2 / 3, 1 / 6).prod(axis=1)
