"""First guesses at a network's positions, from distances alone."""

import warnings
from typing import Any

import numpy as np
from scipy.linalg import eigh, orthogonal_procrustes
from scipy.sparse.csgraph import connected_components, shortest_path

from rss_localization.arrays import Floats, Ints
from rss_localization.cooperative.network.graph import MOST_NODES, Network
from rss_localization.errors import InputError

MOST_SDP_NODES = 150  # the solver's time grows with about the fifth power


def by_mds(
    network: Network, distances: Floats, *, rescale: bool, landmarks: int = MOST_NODES
) -> Floats:
    """Classical scaling of shortest paths, turned onto the anchors. `rescale` fits its size.

    With few `landmarks`, a node needs only its paths to them (de Silva and Tenenbaum 2004).
    """
    graph, dimensions = network.shortest_links(distances), network.dimensions
    direct, part = (graph + graph.T).toarray(), connected_components(graph, directed=False)[1]
    # A path is shorter than its link only by luck of the noise.
    paths = np.where(direct > 0, direct, shortest_path(graph, directed=False))
    positions = np.zeros_like(network.known)
    for rows in (np.flatnonzero(part == number) for number in range(part.max() + 1)):
        squared = paths[np.ix_(rows, rows)] ** 2
        chosen = _far_apart(squared, landmarks)
        products = squared[np.ix_(chosen, chosen)].mean(axis=0) - squared[:, chosen]
        products = (products - products.mean(axis=1, keepdims=True)) / 2
        used, count = min(dimensions, len(chosen)), len(chosen)
        values, vectors = eigh(products[chosen], subset_by_index=(count - used, count - 1))
        shape = products @ vectors * (values > 1e-9) / np.sqrt(values.clip(1e-9))
        shape, anchors = np.pad(shape, ((0, 0), (0, dimensions - used))), network.is_anchor[rows]
        shape, wanted = shape - shape[anchors].mean(axis=0), network.known[rows[anchors]]
        turn, overlap = orthogonal_procrustes(shape[anchors], wanted - wanted.mean(axis=0))
        size = float((shape[anchors] ** 2).sum())
        scale = overlap / size if rescale and min(size, overlap) > 1e-9 else 1.0
        positions[rows] = scale * shape @ turn + wanted.mean(axis=0)
    return network.with_known(positions)


def _far_apart(paths: Floats, count: int) -> list[int]:
    """Each next node is the farthest from those before it."""
    if count >= len(paths):
        return list(range(len(paths)))
    chosen = [int(paths[0].argmax())]
    while len(chosen) < count:
        chosen.append(int(paths[chosen].min(axis=0).argmax()))
    return chosen


def shaken(network: Network, positions: Floats, seed: int) -> Floats:
    """Moved a little off any line or plane of symmetry, on which a descent would stall."""
    size = 0.01 * network.lengths(positions).mean() + 1e-6
    return network.with_known(np.random.default_rng(seed).normal(positions, size))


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
