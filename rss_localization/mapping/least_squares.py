"""Sparse robust least squares, with random draws from the posterior in place of its covariance."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_matrix, identity, vstack
from scipy.sparse.linalg import splu

from rss_localization.arrays import Floats, Ints

RIDGE = 1e-8  # information that every unknown has, so that an unobserved one stays where it is
STEP_SHARES = (1.0, 0.5, 0.2, 0.05)


class Block(NamedTuple):
    """Residuals in standard deviations. A complex one stands for two, along x and y."""

    residual: NDArray[Any]
    slopes: Sequence[tuple[Ints | int, NDArray[Any] | complex]]  # by each unknown's column


@dataclass(frozen=True)
class Term:
    """Measurements of one kind."""

    kind: str
    linearise: Callable[[Floats], Block]
    share: Floats | float = 1.0  # as which each counts, where neighbours err alike
    tail: Floats | float = math.inf  # squared residual at which the Cauchy loss halves the weight
    variance: float = 1.0  # a factor on the stated one

    def squares(self, residual: NDArray[Any]) -> Floats:
        """In units of the variance."""
        return np.asarray(np.abs(residual) ** 2 / self.variance)

    def weights(self, residual: NDArray[Any]) -> Floats:
        """Of the squares in reweighted least squares."""
        return np.asarray(self.share / (1 + self.squares(residual) / self.tail))

    def cost(self, x: Floats) -> float:
        """Twice the negative log likelihood, up to a constant."""
        squares = self.squares(self.linearise(x).residual)
        if np.isfinite(self.tail).all():
            squares = self.tail * np.log1p(squares / self.tail)
        return float(np.sum(self.share * squares))


def jacobian(block: Block, unknowns: int, scale: Floats) -> csr_matrix:
    """With each residual multiplied by its `scale`. The rows along y follow all those along x."""
    count = len(block.residual)
    columns, slopes = (
        np.column_stack([np.broadcast_to(pair[side], count) for pair in block.slopes])
        for side in (0, 1)
    )
    slopes = slopes * scale[:, None]
    if np.iscomplexobj(block.residual):
        columns, slopes = np.vstack([columns, columns]), np.vstack([slopes.real, slopes.imag])
    starts = np.arange(len(columns) + 1) * len(block.slopes)
    return csr_matrix((slopes.ravel(), columns.ravel(), starts), (len(columns), unknowns))


class Linearised:
    """The problem about one point, factorised."""

    def __init__(self, terms: Sequence[Term], x: Floats) -> None:
        parts, residuals = [], []
        for term in terms:
            block = term.linearise(x)
            scale = np.sqrt(term.weights(block.residual) / term.variance)
            parts.append(jacobian(block, len(x), scale))
            scaled = block.residual * scale
            residuals.append(np.r_[scaled.real, scaled.imag] if np.iscomplexobj(scaled) else scaled)
        ends = np.cumsum([len(residual) for residual in residuals])
        self.rows = [slice(end - len(r), end) for end, r in zip(ends, residuals, strict=True)]
        self.residual, self._jacobian = np.concatenate(residuals), vstack(parts, format="csr")
        self._jacobian.eliminate_zeros()
        information = self._jacobian.T @ self._jacobian + RIDGE * identity(len(x))
        self._factor = splu(
            information.tocsc(), "COLAMD", diag_pivot_thresh=0.0, options={"SymmetricMode": True}
        )

    def step(self) -> Floats:
        """That of Gauss-Newton."""
        return np.asarray(-self._factor.solve(self._jacobian.T @ self.residual))

    def draw(self, count: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """Columns of errors in the unknowns, and each row's leverage on its own fit, from 0 to 1.

        Each column solves the problem for fresh noise: (J'J)^-1 J'e has the covariance (J'J)^-1.
        """
        noise = rng.standard_normal((len(self.residual), count))
        pull = self._jacobian.T @ noise
        errors = self._factor.solve(pull + RIDGE**0.5 * rng.standard_normal(pull.shape))
        fitted = self._jacobian @ errors
        noise -= fitted
        explained, left = (np.einsum("ij,ij->i", part, part) for part in (fitted, noise))
        return errors, explained / (explained + left)


def minimise(
    terms: Sequence[Term],
    x: Floats,
    moves: Sequence[Callable[[Floats, Floats], Floats]] = (np.add,),
    iterations: int = 30,
    tolerance: float = 0.02,
) -> tuple[Floats, Linearised]:
    """Gauss-Newton with a line search. Each of `moves` is a way to apply a step; the best wins."""

    def cost(at: Floats) -> float:
        with np.errstate(all="ignore"):  # a wild step may overflow, and is then refused
            total = sum(term.cost(at) for term in terms)
        return total if math.isfinite(total) else math.inf

    lowest = cost(x)
    for _ in range(iterations):
        problem = Linearised(terms, x)
        step, before = problem.step(), lowest
        for share in STEP_SHARES:
            for moved in [move(x, share * step) for move in moves]:
                if (reached := cost(moved)) < lowest:
                    best, lowest = moved, reached
            if lowest < before:
                x = best
                break
        if before - lowest < tolerance:
            break
    return x, problem
