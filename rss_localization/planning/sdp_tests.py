"""Which nodes a layout's exact distances fix, by semidefinite programs (Noureddine 2012, 3.4).

Unlike the rigidity tests, these take the layout as it is, with any collinear nodes.
"""

from itertools import combinations

import numpy as np

from rss_localization.arrays import Flags, Floats, Ints
from rss_localization.cooperative.network.graph import adjacency_of
from rss_localization.cooperative.network.sdp import Relaxation

TIGHT = 2e-4  # numerical zero of Y - X'X on the diagonal, for a layout of unit spread
# Exact distances leave the solver no interior, and a node with no link would drift without end.
SLACK, LARGEST_SQUARE = 1e-8, 1e3


class _Problem:
    def __init__(self, positions: Floats, ends: Ints, placed: Flags) -> None:
        centred = positions - positions.mean(axis=0)
        self.layout = centred / np.sqrt((centred**2).sum(axis=1).mean() + 1e-12)
        ends = ends[~placed[ends].all(axis=1)]
        self.relaxation = Relaxation(np.where(placed[:, None], self.layout, np.nan), ends)
        squared = (np.diff(self.layout[ends], axis=1)[:, 0] ** 2).sum(axis=1)
        cvxpy = self.relaxation.cvxpy
        self._constraints = (
            cvxpy.abs(self.relaxation.squared_lengths - squared) <= SLACK,
            cvxpy.diag(self.relaxation.matrix) <= LARGEST_SQUARE,
        )

    def tight(self, cost: object) -> Flags:
        """The nodes that the relaxation leaves in the plane, where it may use more dimensions."""
        found = self.relaxation.solve(cost, *self._constraints)
        squares = self.relaxation.matrix.value.diagonal()[found.shape[1] :]
        tight = np.zeros(len(self.layout), dtype=bool)
        tight[self.relaxation.sought] = squares - (found**2).sum(axis=1) < TIGHT
        return tight


def simple_test(positions: Floats, ends: Ints, is_anchor: Flags) -> Flags:
    """The anchors, and the nodes that have one place even if more dimensions are allowed."""
    if is_anchor[ends].all():
        return is_anchor.copy()
    return is_anchor | _Problem(positions, ends, is_anchor).tight(0)


def iterative_test(positions: Floats, ends: Ints, is_anchor: Flags) -> Flags:
    """Also those whose mirror image, across their placed neighbours, the rest cannot follow."""
    placed, adjacency = simple_test(positions, ends, is_anchor), adjacency_of(ends, len(positions))
    while True:
        for node in np.flatnonzero(~placed):
            around = [other for other in adjacency[node].indices if placed[other]]
            hinge = next(combinations(around, positions.shape[1]), None)
            if hinge and _has_one_side(_Problem(positions, ends, placed), int(node), list(hinge)):
                placed[node] = True
                placed = simple_test(positions, ends, placed)
                break
        else:
            return placed


def _has_one_side(problem: _Problem, node: int, hinge: list[int]) -> bool:
    corner = problem.layout[hinge[0]]
    normal = np.linalg.svd(problem.layout[hinge] - corner)[2][-1]
    true_side = normal * np.sign(normal @ (problem.layout[node] - corner))
    row = int(np.searchsorted(problem.relaxation.sought, node))
    # The true side always has a solution, so only the other needs a try.
    return not problem.tight(problem.relaxation.positions[row] @ true_side)[node]
