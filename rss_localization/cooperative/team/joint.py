"""One Gaussian over many unknowns, which come and go."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dpotrf, dpotri, dpotrs
from scipy.sparse import csr_matrix

from rss_localization.arrays import Complexes, Flags, Floats, Ints

GROUND = 0  # the column of a key pose that is fixed at the origin; it also stands for "none"
FIXED = 1e12  # the precision of an unknown that is none


class Rows(NamedTuple):
    """Whitened equations: residuals = sum of jacobian * step[columns], with unit noise."""

    columns: Ints
    jacobian: Floats
    residuals: Floats


class Elimination(NamedTuple):
    """The removed unknowns given the kept ones: offset + gain (kept - about), with a covariance."""

    kept: Flags
    offset: Floats
    gain: Floats
    about: Floats
    covariance: Floats


class Joint:
    """A prior that holds all that is past, and the posterior from the last `solve`."""

    def __init__(self) -> None:
        self.mean: Floats = np.empty(0)
        self.covariance: Floats = np.empty((0, 0))
        # The prior's precision, and the slope of its log density at the mean.
        self._precision: Floats = np.empty((0, 0))
        self._pull: Floats = np.empty(0)

    def append(self, mean: Sequence[float], variances: Sequence[float], prior: bool) -> int:
        """Add unknowns, and return the first one's column. Unless `prior`, they are a guess."""
        first, count = len(self.mean), len(mean)
        self.mean, self._pull = np.append(self.mean, mean), np.append(self._pull, np.zeros(count))
        self.covariance = _extended(self.covariance, np.array(variances))
        self._precision = _extended(self._precision, prior / np.array(variances))
        return first

    def complex_at(self, columns: Ints) -> Complexes:
        """Each column and the next, as x + iy."""
        return np.asarray(self.mean[columns] + 1j * self.mean[columns + 1])

    def move_to(self, columns: Ints | slice, values: Floats) -> None:
        """Set some of the mean, which leaves the prior as it is."""
        self._pull -= self._precision[:, columns] @ (values - self.mean[columns])
        self.mean[columns] = values

    def fold(self, parts: Sequence[Rows]) -> None:
        """Add equations to the prior for good, as they are linearised now."""
        self._precision, self._pull = self._with(parts)

    def solve(self, parts: Sequence[Rows]) -> Floats:
        """The Gauss-Newton step for the prior and these equations. It sets the covariance."""
        precision, pull = self._with(parts)
        root = _root(precision)
        self.covariance = _inverse(root)
        return np.asarray(dpotrs(root, pull, lower=True)[0])

    def remove(self, kept: Flags) -> Elimination:
        """Integrate the other unknowns out of the prior."""
        stay, go = np.flatnonzero(kept), np.flatnonzero(~kept)
        rows = self._precision[go]
        covariance, across = _inverse(_root(rows[:, go])), rows[:, stay]
        gain, step = -covariance @ across, covariance @ self._pull[go]
        result = Elimination(kept, self.mean[go] + step, gain, self.mean[stay], covariance)
        self._precision = self._precision[stay][:, stay] + across.T @ gain
        self._pull = self._pull[stay] - across.T @ step
        self.mean, self.covariance = self.mean[stay], self.covariance[stay][:, stay]
        return result

    def _with(self, parts: Sequence[Rows]) -> tuple[Floats, Floats]:
        if not (parts := [part for part in parts if len(part.residuals)]):
            return self._precision, self._pull
        widths = np.concatenate([[0], *(np.full(*part.columns.shape) for part in parts)])
        values = np.concatenate([part.jacobian.ravel() for part in parts])
        columns = np.concatenate([part.columns.ravel() for part in parts])
        design = csr_matrix((values, columns, widths.cumsum()), (len(widths) - 1, len(self.mean)))
        across, residuals = design.T.tocsr(), np.concatenate([part.residuals for part in parts])
        return self._precision + (across @ design).toarray(), self._pull + across @ residuals


def _extended(matrix: Floats, diagonal: Floats) -> Floats:
    size = len(matrix) + len(diagonal)
    larger = np.zeros((size, size))
    larger[: len(matrix), : len(matrix)] = matrix
    larger.flat[len(matrix) * (size + 1) :: size + 1] = diagonal
    return larger


def _root(precision: Floats) -> Floats:
    """Cholesky's factor. Rounding can leave a team that has no anchor just short of having one."""
    root, failed = dpotrf(precision, lower=True)
    ridge = 1e-12
    while failed and ridge < 1e3:
        padded = precision + np.diag(ridge * (np.abs(precision.diagonal()) + 1))
        (root, failed), ridge = dpotrf(padded, lower=True), 100 * ridge
    return np.asarray(root)


def _inverse(root: Floats) -> Floats:
    lower = dpotri(root, lower=True)[0]
    inverse = lower + lower.T
    inverse.flat[:: len(root) + 1] /= 2
    return np.asarray(inverse)
