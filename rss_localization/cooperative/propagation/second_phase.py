"""Discrete belief propagation over each node's modes (Noureddine 2012, 4.7.2)."""

from collections.abc import Sequence
from functools import cache
from itertools import product

import numpy as np

from rss_localization.arrays import Floats, Ints
from rss_localization.cooperative.mixture import Mixture
from rss_localization.cooperative.propagation.region import Region
from rss_localization.cooperative.propagation.silence import Silence
from rss_localization.models.link_likelihood import LinkLikelihood

MOST_MODES = 6
LINKS_AT_ONCE = 2000
SQUARED_RADIUS = 1.5  # Mahalanobis, of the points around a mode
CELL_SHARE = 0.25  # of a mode's variance that one point stands for
DAMPING = 0.3  # share of the old log message that is kept, so that loops do not oscillate
OUT_OF_REACH = 0.98  # probability of a silence, above which it is left out


class Candidates:
    """Each node's points, padded to one count with points of no weight."""

    def __init__(self, beliefs: Sequence[Mixture], region: Region) -> None:
        self._beliefs, pattern = beliefs, _pattern(beliefs[0].means.shape[1])
        self.modes = np.array([min(len(belief.weights), MOST_MODES) for belief in beliefs])
        shape = len(beliefs), int(self.modes.max()), len(pattern)
        points, volumes = np.zeros((*shape, pattern.shape[1])), np.full(shape, -np.inf)
        cells = np.zeros(shape)
        for row, (belief, count) in enumerate(zip(beliefs, self.modes, strict=True)):
            variances, axes = np.linalg.eigh(belief.covariances[:count])
            roots = axes * np.sqrt(variances)[:, None]
            points[row, :count] = belief.means[:count, None] + pattern @ roots.swapaxes(1, 2)
            volumes[row, :count] = 0.5 * np.log(variances).sum(axis=1)[:, None]
            cells[row, :count] = CELL_SHARE * np.sqrt(variances[:, :1] * variances[:, -1:])
        self.log_prior = volumes + region.log_density(points)  # (nodes, modes, points)
        self.points = points.reshape(len(beliefs), -1, pattern.shape[1]).astype(np.float32)
        self.cells = cells.reshape(len(beliefs), -1).astype(np.float32)
        self.counts = self.modes * len(pattern)

    def to_beliefs(self, log_beliefs: Floats) -> list[Mixture]:
        """Each mode with its new weight, moved to the mean of its points."""
        weights = np.exp(log_beliefs - log_beliefs.max(axis=1, keepdims=True))
        weights = weights.reshape(self.log_prior.shape) + 1e-100
        masses, points = weights.sum(axis=2), self.points.reshape(*weights.shape, -1)
        means = np.einsum("nmp,nmpi->nmi", weights, points) / masses[..., None]
        return [
            Mixture(mass[:count] / mass[:count].sum(), mean[:count], belief.covariances[:count])
            for belief, mass, mean, count in zip(
                self._beliefs, masses, means, self.modes, strict=True
            )
        ]


def reweighed(belief: Mixture, log_silence: Floats) -> Mixture:
    """One node's round on its own, where the product already holds its links.

    `log_silence` is that of the nodes that are not heard, at each component. It moves no mode.
    """
    weights = belief.weights * np.exp(log_silence - log_silence.max()) + 1e-9
    order = np.argsort(-weights)
    return Mixture(weights[order] / weights.sum(), belief.means[order], belief.covariances[order])


def choose_modes(
    candidates: Candidates,
    links: Ints,
    potentials: LinkLikelihood,
    silence: Silence,
    rounds: int,
    rule: str = "sum-product",
) -> list[Mixture]:
    """Reweigh the modes by all (links, 2), and by the pairs that are not heard."""
    # Silence can settle a choice between modes, but it moves a mode only from within reach.
    first, second = candidates.points[silence.pairs.T, 0]
    gaps = ((first - second) ** 2).sum(axis=1)
    near = silence.likelihood(silence.pairs, gaps) < OUT_OF_REACH
    quiet = silence.pairs[near | (candidates.modes[silence.pairs] > 1).any(axis=1)]
    ends = np.vstack([links, quiet])
    groups = _tables(ends, potentials, silence, candidates)
    prior = candidates.log_prior.reshape(len(candidates.modes), -1)
    messages = np.zeros((len(ends), 2, prior.shape[1]))  # logarithms, into each end
    beliefs = prior
    for _ in range(rounds):
        cavities = beliefs[ends] - messages
        cavities = np.exp(cavities - cavities.max(axis=2, keepdims=True)).astype(np.float32)
        for rows, table in groups:
            for side, view in enumerate((table, table.swapaxes(1, 2))):
                parts = view * cavities[rows, 1 - side, None, : view.shape[2]]
                total = parts.max(axis=2) if rule == "max-product" else parts.sum(axis=2)
                old = messages[rows, side, : view.shape[1]]
                new = np.log(total / total.max(axis=1, keepdims=True) + 1e-30)
                messages[rows, side, : view.shape[1]] = new + DAMPING * (old - new)
        beliefs = prior.copy()
        np.add.at(beliefs, ends, messages)
    return candidates.to_beliefs(beliefs)


def _tables(
    ends: Ints, potentials: LinkLikelihood, silence: Silence, candidates: Candidates
) -> list[tuple[Ints, Floats]]:
    """Each pair's potential over its ends' points, in groups of one shape to spare the padding."""
    is_link = np.arange(len(ends)) < len(potentials.reading)
    kinds = np.column_stack([candidates.counts[ends], is_link])
    groups: list[tuple[Ints, Floats]] = []
    for kind in np.unique(kinds, axis=0):
        alike = np.flatnonzero((kinds == kind).all(axis=1))
        for links in np.array_split(alike, 1 + len(alike) // LINKS_AT_ONCE):
            first = ends[links, 0], slice(kind[0]), None
            second = ends[links, 1], None, slice(kind[1])
            squared = ((candidates.points[first] - candidates.points[second]) ** 2).sum(axis=3)
            cell = candidates.cells[first] + candidates.cells[second]
            table = (
                potentials.select(links).likelihood(squared, cell, cell)
                if kind[2]
                else silence.likelihood(ends[links], squared)
            )
            groups.append((links, table.astype(np.float32)))
    return groups


@cache
def _pattern(dimensions: int) -> Floats:
    """The centre, and points towards each face and corner of the cube around it."""
    corners = np.array(list(product((-1.0, 1.0), repeat=dimensions))) / dimensions**0.5
    around = np.vstack([np.eye(dimensions), -np.eye(dimensions), corners])
    return np.vstack([np.zeros(dimensions), SQUARED_RADIUS**0.5 * around])
