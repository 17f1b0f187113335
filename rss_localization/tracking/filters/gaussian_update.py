"""Updates of each component of a Gaussian sum, which weigh the components too.

A radio map is rough, and its variance changes from place to place, so a line fitted to it loses
much of what a reading says. Instead, the true likelihood weighs a lattice of positions, and the
result's moments are kept (assumed-density filtering). Given the position, all other states are
Gaussian and the biases are linear. A reading that is too sharp for the lattice is linearised.
"""

import math
from typing import NamedTuple

import numpy as np

from rss_localization.arrays import Floats
from rss_localization.sensors import source_faults
from rss_localization.sensors.source_faults import Faults, ReadingErrors
from rss_localization.tracking.filters.gaussian_sum import GaussianSum, diagonals, transposed

# Of the second moment of the nodes' likelihood ratios. It is passed where a reading cuts both
# standard deviations to under 0.4 of what they were, or moves the mean by 1.2 of them.
SHARPEST = 4.0
GAUSSIAN = ReadingErrors(freedom=math.inf)


def _standard_lattice() -> tuple[Floats, Floats]:
    """Nodes and weights for a standard normal in the plane, with exactly its covariance."""
    nodes = 1.05 * np.mgrid[-3:4, -3:4].reshape(2, -1)
    nodes = nodes[:, np.hypot(*nodes) < 3.5]
    weights = np.exp(-0.5 * (nodes**2).sum(axis=0))
    weights /= weights.sum()
    return nodes / np.sqrt(weights @ nodes[0] ** 2), weights


NODES, NODE_WEIGHTS = _standard_lattice()


class Residuals(NamedTuple):
    """Arrays that broadcast to (components, values, nodes)."""

    values: Floats
    variance: Floats
    design: Floats  # (components, values, states): the part that is linear at each node
    weights: Floats  # powers on the values' likelihoods
    errors: ReadingErrors = GAUSSIAN
    faults: Faults | None = None


class Corrected(NamedTuple):
    """The result of an update."""

    belief: GaussianSum
    faults: Faults | None = None


class Lattice(NamedTuple):
    """Each component, cut up by the position of one point of the robot."""

    belief: GaussianSum
    states: Floats  # (components, states, nodes): the mean given each node
    rest: Floats  # the covariance given any node
    to_nodes: Floats  # (components, 2, the first states): from a change of state to one of node

    @classmethod
    def over(cls, belief: GaussianSum, to_point: Floats) -> "Lattice":
        """`to_point` is the matrix that gives that position from the first states."""
        size = to_point.shape[1]
        cross = to_point @ belief.covariances[:, :size]
        spreads = (cross[:, :, :size] @ to_point.T).tolist()
        whitening = np.array([_whitening(xx, xy, yy) for (xx, xy), (_, yy) in spreads])
        gain = whitening @ cross
        states = belief.means[:, :, None] + transposed(gain) @ NODES
        rest = belief.covariances - transposed(gain) @ gain
        return cls(belief, states, rest, whitening @ to_point)

    @property
    def columns(self) -> Floats:
        """The states at all nodes of all components."""
        return self.states.swapaxes(0, 1).reshape(self.states.shape[1], -1)

    def stacked(self, columns: Floats) -> Floats:
        """Rows with an entry for each of `columns`, as (components, rows, nodes)."""
        return columns.reshape(len(columns), len(self.states), -1).swapaxes(0, 1).copy()

    def weighed(self, log_likelihood: Floats, faults: Faults | None = None) -> Corrected | None:
        """By a likelihood for each of `columns`. None if that is too sharp for the lattice."""
        log_likelihood = log_likelihood.reshape(len(self.states), -1)
        top = log_likelihood.max(axis=1, keepdims=True)
        ratios = np.exp(log_likelihood - top)
        evidence = ratios.dot(NODE_WEIGHTS)
        ratios /= evidence[:, None]
        if not (ratios * ratios).dot(NODE_WEIGHTS).max() <= SHARPEST:
            return None
        ratios *= NODE_WEIGHTS
        weights = ratios[:, :, None]
        means = self.states @ weights
        away = self.states - means
        covariances = (away * ratios[:, None]) @ transposed(away)
        covariances += self.rest
        belief = self.belief.updated(np.log(evidence) + top[:, 0], means[:, :, 0], covariances)
        return Corrected(belief, faults and Faults(faults[0] @ weights, faults[1] @ weights))

    def corrected(self, residuals: Residuals) -> Corrected | None:
        """By the residuals at each node. None if they are too sharp for the lattice."""
        likelihood, steps, rest, faults = _kalman_step(self.rest, residuals, NODE_WEIGHTS)
        steps += self.states
        return Lattice(self.belief, steps, rest, self.to_nodes).weighed(likelihood, faults)

    def linearised(self, residuals: Residuals) -> Residuals:
        """By regression over the nodes. What the line misses is added to the noise."""
        values, design = residuals.values, residuals.design
        away = values + design @ (self.states - self.belief.means[:, :, None])
        mean = away @ NODE_WEIGHTS[:, None]
        away = away - mean
        tilt = (away * NODE_WEIGHTS) @ NODES.T
        variance = (residuals.variance + (away - tilt @ NODES) ** 2) @ NODE_WEIGHTS[:, None]
        design = design + np.zeros((len(values), 1, 1))
        design[:, :, : self.to_nodes.shape[2]] -= tilt @ self.to_nodes
        return residuals._replace(values=mean, variance=variance, design=design)


def corrected(belief: GaussianSum, residuals: Residuals) -> Corrected:
    """The Kalman update, by residuals at one node: each component's mean."""
    likelihood, steps, covariances, faults = _kalman_step(belief.covariances, residuals, np.ones(1))
    means = belief.means + steps[:, :, 0]
    return Corrected(belief.updated(likelihood[:, 0], means, covariances), faults)


def _whitening(xx: float, xy: float, yy: float) -> list[list[float]]:
    """The inverse of a 2 x 2 covariance's Cholesky factor."""
    least = 1e-12 + 1e-9 * abs(xx + yy)
    a = math.sqrt(max(xx, 0.0) + least)
    c = math.sqrt(max(yy - (xy / a) ** 2, 0.0) + least)
    return [[1 / a, 0.0], [-xy / (a * a * c), 1 / c]]


def _kalman_step(
    covariances: Floats, residuals: Residuals, node_weights: Floats
) -> tuple[Floats, Floats, Floats, Faults | None]:
    """Each node's log likelihood, change of the mean and faults, and the shared covariances.

    A surprising value, or one from a faulty source, gets a larger noise. The likelihood is
    Laplace's approximation at the new mean.
    """
    values, variance, design, weights, errors, faults = residuals
    cross = design @ covariances
    explained = cross @ transposed(design)
    spread = variance + diagonals(explained)[:, :, None]
    bend, trust = source_faults.influence(values, spread, faults, errors)
    if faults is not None:
        # The gain is then (1 - f) K for any prior, as in probabilistic data association.
        trust = trust * variance / (variance + faults.probability * (spread - variance))
    precision = weights[:, None] * trust / variance
    shared = precision @ node_weights
    # The innovation's covariance over the noise's, which stays finite for a weight of zero.
    relative = shared[:, :, None] * explained
    diagonals(relative)[:] += 1
    inverse = np.linalg.inv(relative)
    scaled = inverse @ (precision * bend * values)
    fitted = explained @ scaled
    left = (values - fitted / bend).astype(np.float32)
    single = left, variance.astype(np.float32, copy=False), weights.astype(np.float32)
    likelihood, faults = source_faults.log_likelihood(*single, faults, errors)
    prior = (scaled * fitted).sum(axis=1) + np.linalg.slogdet(relative)[1][:, None]
    likelihood = likelihood - 0.5 * prior
    removed = transposed(cross) @ (inverse * shared[:, None]) @ cross
    return likelihood, transposed(cross) @ scaled, covariances - removed, faults
