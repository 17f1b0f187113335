"""Two ways to step towards the optimum of a linearised network: by messages, or all at once."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.sparse import csc_matrix

from rss_localization.arrays import Floats
from rss_localization.cooperative.network.radio_model import Linearisation
from rss_localization.optimisation.factors import Rows
from rss_localization.optimisation.sparse import NormalEquations

LARGEST_DIVISION = 50.0  # of a variance, for a node that one link alone holds in some direction
INNER_ITERATIONS = 15  # of conjugate gradients


class Step(NamedTuple):
    """Per node: how far its state should move, and the state's covariance."""

    changes: Floats
    covariances: Floats


# Called once per round with the rows at the current states, and the prior: its (state,)
# precisions, and the (nodes, state) gradient of its log density.
Stepper = Callable[[Linearisation, Floats, Floats], Step]


class GaussianPropagation:
    """One round of Gaussian belief propagation per call.

    A node broadcasts its state's mean and covariance. A link measures one number, so dividing its
    reverse message out of a belief takes two: the variance and the shift of that number.
    """

    def __init__(self, rows: int, damping: float) -> None:
        self._damping = damping
        self._variances, self._shifts = np.zeros((2, 2, rows))

    def __call__(self, rows: Linearisation, precisions: Floats, pulls: Floats) -> Step:
        """See `Stepper`."""
        weights = 1 / (1 / rows.precisions + self._variances[::-1, rows.numbers])
        residuals = rows.residuals - self._shifts[::-1, rows.numbers]
        covariances, gradients = _local(rows, weights, residuals, precisions, pulls)
        changes = np.einsum("nij,nj->ni", covariances, gradients)

        spread = np.einsum("erij,erj->eri", covariances[rows.ends], rows.slopes)
        variances = np.einsum("eri,eri->er", spread, rows.slopes)
        variances /= np.maximum(1 - weights * variances, 1 / LARGEST_DIVISION)
        left = residuals - np.einsum("eri,eri->er", rows.slopes, changes[rows.ends])
        shifts = self._shifts[:, rows.numbers]
        self._variances[:, rows.numbers] = variances
        self._shifts[:, rows.numbers] -= self._damping * (variances * weights * left + shifts)
        return Step(changes, covariances)


def gauss_newton(rows: Linearisation, precisions: Floats, pulls: Floats) -> Step:
    """The centralised step: the normal equations of all nodes, by conjugate gradients."""
    weights = np.array([rows.precisions] * 2)
    covariances, _ = _local(rows, weights, rows.residuals, precisions, pulls)
    (nodes, size), roots = pulls.shape, np.sqrt(rows.precisions)
    columns = np.hstack(list(size * rows.ends[:, :, None] + np.arange(size)))
    whitened = Rows(columns, np.hstack(list(rows.slopes)) * roots[:, None], rows.residuals * roots)
    equations = NormalEquations([whitened], pulls.size, np.tile(precisions, nodes))
    changes = equations.iterative_step(covariances, INNER_ITERATIONS, pulls.ravel())
    return Step(changes.reshape(pulls.shape), covariances)


def _local(
    rows: Linearisation, weights: Floats, residuals: Floats, precisions: Floats, pulls: Floats
) -> tuple[Floats, Floats]:
    """Each node's covariance and gradient, from its own rows and its prior."""
    (nodes, size), count = pulls.shape, rows.ends.size
    own = csc_matrix((weights.ravel(), rows.ends.ravel(), np.arange(count + 1)), (nodes, count))
    slopes = rows.slopes.reshape(count, size)
    information = (own @ np.einsum("ri,rj->rij", slopes, slopes).reshape(count, -1)).reshape(
        nodes, size, size
    )
    gradients = own @ (rows.slopes * residuals[..., None]).reshape(count, size) + pulls
    return np.linalg.inv(information + np.diag(precisions)), gradients
