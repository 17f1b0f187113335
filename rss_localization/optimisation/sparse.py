"""Solves for all unknowns at once, through the sparse normal equations."""

import math
from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
from scipy.sparse import bsr_matrix, diags
from scipy.sparse.linalg import LinearOperator, cg, splu

from rss_localization.arrays import Flags, Floats, Ints
from rss_localization.optimisation.factors import Factor, Rows, stack

RIDGE = 1e-8  # information that every unknown has, so that an unobserved one stays where it is
STEP_SHARES = (1.0, 0.5, 0.2, 0.05)  # of the line search
Retraction = Callable[[Floats, Floats], Floats]  # applies a step to the unknowns


class NormalEquations:
    """(J'J + diag(prior)) step = J'r, for `size` unknowns. Those that are not free stay fixed."""

    def __init__(
        self,
        parts: Sequence[Rows],
        size: int,
        prior: Floats | float = RIDGE,
        is_free: Flags | None = None,
    ) -> None:
        self.jacobian, self.residuals = stack(parts, size)
        ends = np.cumsum([0, *(len(part.residuals) for part in parts)])
        self.spans = [slice(*pair) for pair in pairwise(ends)]  # each part's rows
        self._is_free = np.ones(size, dtype=bool) if is_free is None else is_free
        self.jacobian.data *= self._is_free[self.jacobian.indices]
        self.jacobian.eliminate_zeros()
        self._prior = np.where(self._is_free, prior, 1.0)

    def step(self, damping: float = 0.0) -> Floats:
        """That of Gauss-Newton; or of Levenberg, with a `damping` share of the mean information."""
        if not damping:
            return np.asarray(self._factorised.solve(self.jacobian.T @ self.residuals))
        typical = self._information.diagonal()[self._is_free].mean()
        damped = self._information + diags(np.full(len(self._prior), damping * typical))
        return np.asarray(_factorise(damped).solve(self.jacobian.T @ self.residuals))

    def iterative_step(self, blocks: Floats, iterations: int, pull: Floats | float = 0.0) -> Floats:
        """By conjugate gradients, for a problem that is too large to factorise at each step.

        `blocks` are rough covariances of consecutive groups of unknowns, which precondition it.
        `pull` is the gradient of the prior's log density.
        """
        jacobian, transposed, count = self.jacobian, self.jacobian.T, len(blocks)
        information = LinearOperator(
            (len(self._prior),) * 2,
            lambda step: transposed @ (jacobian @ step) + self._prior * step,
            dtype=float,
        )
        inverse = bsr_matrix((blocks, np.arange(count), np.arange(count + 1)))
        gradient = transposed @ self.residuals + pull * self._is_free
        step = cg(information, gradient, M=inverse, maxiter=iterations, atol=1e-9)[0]
        return np.asarray(step * self._is_free)

    def covariances(self, groups: Ints) -> Floats:
        """The exact covariance of each row of columns in `groups`. Its cost is cubic."""
        free = np.flatnonzero(self._is_free)
        inverse = np.linalg.inv(self._information.tocsr()[free][:, free].toarray())
        # A fixed unknown gets the zeros of the padding.
        rows = np.where(self._is_free, self._is_free.cumsum() - 1, -1)[groups]
        return np.asarray(np.pad(inverse, (0, 1))[rows[:, :, None], rows[:, None, :]])

    def draw(self, count: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """Columns of errors in the unknowns, and each row's leverage on its own fit, from 0 to 1.

        Each column solves the problem for fresh noise: (J'J)^-1 J'e has the covariance (J'J)^-1.
        """
        noise = rng.standard_normal((len(self.residuals), count))
        pull = self.jacobian.T @ noise
        pull += (self._prior**0.5 * self._is_free)[:, None] * rng.standard_normal(pull.shape)
        errors = self._factorised.solve(pull)
        fitted = self.jacobian @ errors
        noise -= fitted
        explained, left = (np.einsum("ij,ij->i", part, part) for part in (fitted, noise))
        return errors, explained / (explained + left)

    @cached_property
    def _information(self) -> Any:
        return self.jacobian.T @ self.jacobian + diags(self._prior)

    @cached_property
    def _factorised(self) -> Any:
        return _factorise(self._information)


def minimise(
    factors: Sequence[Factor],
    x: Floats,
    *,
    is_free: Flags | None = None,
    retractions: Sequence[Retraction] = (np.add,),
    damping: float = 0.0,
    iterations: int = 30,
    tolerance: float = 0.02,
) -> tuple[Floats, NormalEquations]:
    """The optimum near `x`, and the last linearisation. It ends once the cost falls by `tolerance`.

    Gauss-Newton with a line search, in which the best of the `retractions` wins. A first `damping`
    makes it Levenberg's method, for a start from which some directions are hardly observed.
    """

    def cost(at: Floats) -> float:
        with np.errstate(all="ignore"):  # a wild step may overflow, and is then refused
            total = sum(factor.cost(at) for factor in factors)
        return total if math.isfinite(total) else math.inf

    lowest = cost(x)
    for _ in range(iterations):
        equations = NormalEquations([factor.rows(x) for factor in factors], len(x), RIDGE, is_free)
        step, start, before = equations.step(damping), x, lowest
        for share in STEP_SHARES:
            for retract in retractions:
                if (reached := cost(moved := retract(start, share * step))) < lowest:
                    x, lowest = moved, reached
            if lowest < before:
                break
        if before - lowest < tolerance:
            break
        damping *= 0.2 if share == 1 else 10.0
    return x, equations


def _factorise(information: Any) -> Any:
    options = {"SymmetricMode": True}
    return splu(information.tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0.0, options=options)
