"""Measurements as functions of one vector of unknowns, in which each unknown has a column."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_matrix

from rss_localization.arrays import Floats, Ints
from rss_localization.models import robust_loss

# Pairs of each measurement's column, and its error's derivative by the unknown in that column.
Slopes = Sequence[tuple[Ints | int, NDArray[Any] | complex]]


class Errors(NamedTuple):
    """Predicted less measured, in standard deviations. A complex error is one along x and y."""

    values: NDArray[Any]
    slopes: Slopes


class Rows(NamedTuple):
    """Linear equations with unit noise: residuals = sum of jacobian * step[columns], row by row."""

    columns: Ints
    jacobian: Floats
    residuals: Floats  # measured less predicted


@dataclass(frozen=True)
class Factor:
    """Measurements of one kind."""

    kind: str
    errors: Callable[[Floats], Errors]
    share: Floats | float = 1.0  # of an independent measurement, where neighbours err alike
    freedom: float = math.inf  # of the Student-t noise; infinite for Gaussian noise
    variance: Floats | float = 1.0  # a factor on the one that `errors` has whitened with

    def cost(self, x: Floats) -> float:
        """Twice the negative log likelihood, up to a constant."""
        return float(self.costs(x).sum())

    def costs(self, x: Floats) -> Floats:
        """Each measurement's part of the `cost`."""
        values = self.errors(x).values
        loss = robust_loss.cost(self._squares(values), self.freedom, _dimensions(values))
        return np.asarray(self.share * loss)

    def weights(self, values: NDArray[Any]) -> Floats:
        """Of these errors' squares in reweighted least squares, before the `variance`."""
        trust = robust_loss.weight(self._squares(values), self.freedom, _dimensions(values))
        return np.asarray(self.share * trust)

    def rows(self, x: Floats) -> Rows:
        """Linearised and reweighted at `x`. The rows along y follow all those along x."""
        values, slopes = self.errors(x)
        scale = np.sqrt(self.weights(values) / self.variance)
        columns = np.empty((len(values), len(slopes)), dtype=int)
        jacobian = np.empty(columns.shape, dtype=values.dtype)
        for number, (column, slope) in enumerate(slopes):
            columns[:, number], jacobian[:, number] = column, slope * scale
        residuals = -values * scale
        if not np.iscomplexobj(values):
            return Rows(columns, jacobian, residuals)
        return Rows(
            np.vstack([columns, columns]),
            np.vstack([jacobian.real, jacobian.imag]),
            np.append(residuals.real, residuals.imag),
        )

    def _squares(self, values: NDArray[Any]) -> Floats:
        return np.asarray(np.abs(values) ** 2 / self.variance)


def linear_factor(
    kind: str, slopes: Slopes, target: Floats | float = 0.0, freedom: float = math.inf
) -> Factor:
    """Weighted sums of unknowns should reach the `target`, with unit noise."""

    def errors(x: Floats) -> Errors:
        total = sum(x[column] * slope for column, slope in slopes)
        return Errors(np.atleast_1d(total - target), slopes)

    return Factor(kind, errors, freedom=freedom)


def prior_factor(
    stds: Sequence[tuple[Ints | int, Floats | float]], freedom: float = math.inf
) -> Factor:
    """Unknowns are about zero. Each pair holds some columns, and their standard deviations."""
    pairs = [np.broadcast_arrays(np.atleast_1d(columns), std) for columns, std in stds]
    columns, std = (np.concatenate(part) for part in zip(*pairs, strict=True))
    return linear_factor("prior", [(columns, 1 / std)], freedom=freedom)


def stack(parts: Sequence[Rows], size: int) -> tuple[csr_matrix, Floats]:
    """The Jacobian of all these rows by `size` unknowns, and their residuals."""
    widths = np.concatenate([[0], *(np.full(*part.columns.shape) for part in parts)])
    values = np.concatenate([part.jacobian.ravel() for part in parts])
    columns = np.concatenate([part.columns.ravel() for part in parts])
    jacobian = csr_matrix((values, columns, widths.cumsum()), (len(widths) - 1, size))
    return jacobian, np.concatenate([part.residuals for part in parts])


def _dimensions(values: NDArray[Any]) -> int:
    return 2 if np.iscomplexobj(values) else 1
