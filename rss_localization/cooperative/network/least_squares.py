"""Centralised weighted least squares, and the information in a network's links."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_matrix, diags
from scipy.sparse.linalg import splu

from rss_localization.arrays import Floats, Ints
from rss_localization.cooperative.network.graph import Network
from rss_localization.cooperative.propagation.region import Region
from rss_localization.models.link_likelihood import LinkLikelihood

MOST_ITERATIONS = 100


@dataclass(frozen=True)
class LeastSquaresParameters:
    """Of the robust descent."""

    cauchy_scale: float = 2.5  # standard deviations at which a link has half its weight; empirical


def link_jacobian(ends: Ints, gradients: Floats, nodes: int) -> csr_matrix:
    """Rows with (links, D) `gradients` at the first end, and their negatives at the second."""
    dimensions = gradients.shape[1]
    columns = (dimensions * ends[:, :, None] + np.arange(dimensions)).ravel()
    starts = 2 * dimensions * np.arange(len(ends) + 1)
    values = np.hstack([gradients, -gradients]).ravel()
    return csr_matrix((values, columns, starts), shape=(len(ends), dimensions * nodes))


def linearise(
    network: Network, potentials: LinkLikelihood, positions: Floats
) -> tuple[Floats, csr_matrix]:
    """Each link's residual in standard deviations, and the Jacobian of what it should read."""
    across = positions[network.ends[:, 0]] - positions[network.ends[:, 1]]
    length = np.sqrt((across**2).sum(axis=1) + potentials.rise_squared + 1e-12)
    std, logarithmic = np.sqrt(potentials.variance), potentials.logarithmic
    residuals = (potentials.reading - np.where(logarithmic, np.log(length), length)) / std
    gradients = across / (std * np.where(logarithmic, length**2, length))[:, None]
    return residuals, link_jacobian(network.ends, gradients, len(positions))


def refine(
    network: Network,
    potentials: LinkLikelihood,
    start: Floats,
    *,
    robust: bool = False,
    parameters: LeastSquaresParameters = LeastSquaresParameters(),
) -> Floats:
    """Levenberg-Marquardt descent on squares or a Cauchy loss (Noureddine 2012, 4.3.2)."""

    def evaluate(positions: Floats) -> tuple[float, Floats, csr_matrix]:
        residuals, jacobian = linearise(network, potentials, positions)
        relative = (residuals / parameters.cauchy_scale) ** 2
        if not robust:
            return float(relative.sum()), residuals, jacobian
        roots = 1 / np.sqrt(1 + relative)
        jacobian.data *= roots.repeat(2 * network.dimensions)
        return float(np.log1p(relative).sum()), roots * residuals, jacobian

    sought, positions, damping = np.isnan(network.known), start, 1e-2
    if not sought.any():
        return positions
    cost, residuals, jacobian = evaluate(positions)
    for _ in range(MOST_ITERATIONS):
        free = jacobian[:, sought.ravel()]
        normal = free.T @ free
        ridge = np.full(normal.shape[0], damping * normal.diagonal().mean() + 1e-12)
        trial = positions.copy()
        trial[sought] += splu((normal + diags(ridge)).tocsc()).solve(free.T @ residuals)
        after = evaluate(trial)
        if (gain := cost - after[0]) < 0:
            damping *= 10
            continue
        positions, (cost, residuals, jacobian), damping = trial, after, damping / 5
        if gain < (1e-3 if robust else 1e-5):
            break
    return positions


def marginal_covariances(
    network: Network, potentials: LinkLikelihood, region: Region, positions: Floats
) -> Floats:
    """Each node's (D, D) block of the inverse information. Outliers give none."""
    residuals, jacobian = linearise(network, potentials, positions)
    jacobian = diags(1 / np.sqrt(1 + (residuals / 3) ** 4)) @ jacobian
    return inverse_blocks(jacobian, network.known, 1 / region.variances)


def inverse_blocks(jacobian: csr_matrix, known: Floats, prior: Floats) -> Floats:
    """The diagonal blocks of (J'J + prior)^-1 over the coordinates that are NaN in `known`."""
    sought = np.flatnonzero(np.isnan(known))
    free = jacobian[:, sought]
    information = (free.T @ free).toarray() + np.diag(np.tile(prior, len(known))[sought])
    inverse = np.pad(np.linalg.inv(information), (0, 1))
    rows = np.full(known.size, -1)  # known coordinates get the padding's zeros
    rows[sought] = np.arange(len(sought))
    blocks = rows.reshape(len(known), -1)
    return np.asarray(inverse[blocks[:, :, None], blocks[:, None, :]])
