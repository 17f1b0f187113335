"""Positions from the semidefinite relaxation of a network's distances."""

import warnings
from typing import Any

import numpy as np

from rss_localization.arrays import Floats, Ints
from rss_localization.cooperative.network.graph import Network
from rss_localization.errors import InputError

MOST_SDP_NODES = 150  # the solver's time grows with about the fifth power


class Relaxation:
    """The semidefinite relaxation Z = [[I, X], [X', Y]] >= 0, in which Y stands for X'X."""

    def __init__(self, known: Floats, ends: Ints) -> None:
        try:
            import cvxpy
        except ImportError as error:
            raise InputError("the SDP methods need cvxpy: pip install cvxpy") from error
        self.cvxpy: Any = cvxpy
        self.sought = np.flatnonzero(np.isnan(known[:, 0]))
        if len(self.sought) > MOST_SDP_NODES:
            raise InputError(f"{len(self.sought)} nodes, but SDP takes at most {MOST_SDP_NODES}")
        self._dimensions = dimensions = known.shape[1]
        lifted = np.zeros((len(known), dimensions + len(self.sought)))
        lifted[:, :dimensions] = np.where(np.isnan(known[:, :1]), 0, known)
        lifted[self.sought, dimensions + np.arange(len(self.sought))] = 1
        across = lifted[ends[:, 0]] - lifted[ends[:, 1]]
        self.matrix = self.cvxpy.Variable((lifted.shape[1],) * 2, PSD=True)
        self.positions = self.matrix[dimensions:, :dimensions]
        self.squared_lengths = self.cvxpy.sum(self.cvxpy.multiply(across @ self.matrix, across), 1)

    def solve(self, cost: Any, *constraints: Any) -> Floats:
        """The (sought, D) positions at the least cost."""
        corner = self.matrix[: self._dimensions, : self._dimensions] == np.eye(self._dimensions)
        problem = self.cvxpy.Problem(self.cvxpy.Minimize(cost), [corner, *constraints])
        try:
            with warnings.catch_warnings():  # a solution on the cone's edge is called inaccurate
                warnings.simplefilter("ignore", UserWarning)
                problem.solve(solver="CLARABEL")
        except self.cvxpy.SolverError as error:
            raise InputError(f"the SDP solver failed: {error}") from error
        if self.matrix.value is None:
            raise InputError(f"the SDP has no solution ({problem.status})")
        return np.asarray(self.positions.value)


def by_sdp(network: Network, distances: Floats, variances: Floats) -> Floats:
    """The relaxation that misses the squared distances by the least weighted sum."""
    unit = float(np.median(distances))
    relaxation = Relaxation(network.known / unit, network.ends)
    weights = 1 / np.sqrt(variances * (distances**2 + variances))
    misses = relaxation.cvxpy.abs(relaxation.squared_lengths - (distances / unit) ** 2)
    positions = network.known.copy()
    positions[relaxation.sought] = unit * relaxation.solve(weights / weights.mean() @ misses)
    return network.with_known(positions)
