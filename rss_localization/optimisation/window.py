"""A sliding window: one dense Gaussian over unknowns that come and go (Sibley et al. 2010).

What leaves the window is marginalised into a prior that keeps every correlation, so each
measurement counts once.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dpotrf, dpotri, dpotrs

from rss_localization.arrays import Complexes, Flags, Floats, Ints
from rss_localization.optimisation.factors import Rows


class Elimination(NamedTuple):
    """The removed unknowns given the kept ones: offset + gain (kept - about), with a covariance."""

    kept: Flags
    offset: Floats
    gain: Floats
    about: Floats
    covariance: Floats

    def restore(self, mean: Floats, covariance: Floats) -> tuple[Floats, Floats]:
        """A smoother's backward step: the moments of the unknowns as they were before this.

        The arguments are those of the kept unknowns, followed by any that were appended since.
        """
        count = len(self.about)
        mean, covariance = mean[:count], covariance[:count, :count]
        across = self.gain @ covariance
        removed = self.offset + self.gain @ (mean - self.about)
        whole = np.block([[covariance, across.T], [across, across @ self.gain.T + self.covariance]])
        order = np.argsort(np.append(np.flatnonzero(self.kept), np.flatnonzero(~self.kept)))
        return np.append(mean, removed)[order], whole[order][:, order]


class SlidingWindow:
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

    def marginalise(self, kept: Flags) -> Elimination:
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
        """The prior's precision and pull, with J'J and J'r added."""
        if not parts:
            return self._precision, self._pull
        size = len(self.mean)
        cells = [part.columns[:, :, None] * size + part.columns[:, None] for part in parts]
        products = [part.jacobian[:, :, None] * part.jacobian[:, None] for part in parts]
        pulls = [part.jacobian * part.residuals[:, None] for part in parts]
        return (
            self._precision + _sums(cells, products, size * size).reshape(size, size),
            self._pull + _sums([part.columns for part in parts], pulls, size),
        )


def _sums(cells: Sequence[Ints], values: Sequence[Floats], size: int) -> Floats:
    """Of the values in each of so many cells. It is quicker than a sparse product of this size."""
    flat = np.concatenate(cells, axis=None), np.concatenate(values, axis=None)
    return np.asarray(np.bincount(*flat, size))


def _extended(matrix: Floats, diagonal: Floats) -> Floats:
    size = len(matrix) + len(diagonal)
    larger = np.zeros((size, size))
    larger[: len(matrix), : len(matrix)] = matrix
    larger.flat[len(matrix) * (size + 1) :: size + 1] = diagonal
    return larger


def _root(precision: Floats) -> Floats:
    """Cholesky's factor. Where the gauge is free, rounding can leave the matrix without one."""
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
