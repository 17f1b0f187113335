"""Whether a graph's distances fix its shape (Noureddine 2012, chapter 3).

These are properties of almost every placement of a graph, so they are tested at a random one. A
graph is its (edges, 2) node numbers.
"""

from itertools import combinations

import numpy as np
from scipy.linalg import eigh
from scipy.sparse import csr_matrix, diags

from rss_localization.arrays import Flags, Floats, Ints
from rss_localization.cooperative.network.graph import adjacency_of, link_rows
from rss_localization.optimisation.factors import stack

ZERO_EIGENVALUE, ZERO_ENTRY = 1e-11, 1e-6


def is_rigid(ends: Ints, count: int, dimensions: int) -> bool:
    """Whether the graph cannot be deformed continuously."""
    if count <= dimensions + 1:
        return bool(adjacency_of(ends, count).nnz == count * (count - 1))
    rigidity = _rigidity_matrix(ends, count, dimensions)
    flexes = _null_space((rigidity.T @ rigidity).toarray()).shape[1]
    return bool(flexes == dimensions * (dimensions + 1) // 2)


def is_globally_rigid(ends: Ints, count: int, dimensions: int) -> bool:
    """Whether every placement with the same distances is a turned or mirrored copy."""
    if count <= dimensions + 1:
        return is_rigid(ends, count, dimensions)
    return bool(_stress_kernel(ends, count, dimensions).shape[1] == dimensions + 1)


def globally_rigid_subgraphs(ends: Ints, count: int, dimensions: int) -> list[list[int]]:
    """The largest node sets, of at least `dimensions` + 2, that are globally rigid on their own."""
    if count <= dimensions + 1 or not len(ends):
        return []
    kernel = _stress_kernel(ends, count, dimensions)
    if kernel.shape[1] == dimensions + 1:
        return [list(range(count))]
    # Such a set's rows of the kernel span dimensions + 1, as do a node's neighbours in it.
    adjacency, spans = adjacency_of(ends, count), list[set[int]]()
    for node in range(count):
        for around in combinations(adjacency[node].indices.tolist(), dimensions):
            if not any(span.issuperset((node, *around)) for span in spans):
                basis = np.linalg.qr(kernel[[node, *around]].T)[0]
                off = np.linalg.norm(kernel - kernel @ basis @ basis.T, axis=1)
                spans.append(set(np.flatnonzero(off < ZERO_ENTRY).tolist()))
    found: list[set[int]] = []
    for nodes in (np.array(sorted(span)) for span in spans if len(span) < count):
        inside = np.searchsorted(nodes, ends[np.isin(ends, nodes).all(axis=1)])
        parts = globally_rigid_subgraphs(inside, len(nodes), dimensions)
        found += [set(nodes[part].tolist()) for part in parts]
    largest = {tuple(sorted(part)) for part in found if not any(part < other for other in found)}
    return [list(part) for part in sorted(largest)]


def trilaterated(adjacency: csr_matrix, is_anchor: Flags, dimensions: int) -> Flags:
    """The anchors, and the nodes that can be placed one by one from placed neighbours."""
    placed = is_anchor.copy()
    while (new := (adjacency @ placed.astype(int) > dimensions) & ~placed).any():
        placed |= new
    return placed


def solvable_nodes(ends: Ints, is_anchor: Flags, dimensions: int) -> tuple[Flags, Flags]:
    """The nodes that have finitely many places, and those that are sure to have just one."""
    count = len(is_anchor)
    placed = trilaterated(adjacency_of(ends, count), is_anchor, dimensions)
    rigid, unique = placed.copy(), placed.copy()
    if not placed.all():
        ends = ends[~placed[ends].all(axis=1)]
        rigidity = _rigidity_matrix(ends, count, dimensions)[:, np.repeat(~placed, dimensions)]
        flexes = _null_space((rigidity.T @ rigidity).toarray())
        moves = np.linalg.norm(flexes, axis=1).reshape(-1, dimensions)
        rigid[~placed] = moves.max(axis=1) < ZERO_ENTRY
        # Another solution differs from this one by a vector in the stress matrix's kernel.
        stress = _stress_matrix(ends, count, rigidity)[:, ~placed]
        unique[~placed] = np.linalg.norm(_kernel(stress), axis=1) < ZERO_ENTRY
    return rigid, unique & rigid


def _rigidity_matrix(ends: Ints, count: int, dimensions: int) -> csr_matrix:
    places = np.random.default_rng(0).standard_normal((count, dimensions))
    return stack([link_rows(ends, places[ends[:, 0]] - places[ends[:, 1]])], places.size)[0]


def _null_space(gram: Floats) -> Floats:
    values, vectors = eigh(gram)
    return np.asarray(vectors[:, values < ZERO_EIGENVALUE * max(values[-1], 1.0)])


def _kernel(matrix: Floats) -> Floats:
    _, values, vectors = np.linalg.svd(matrix, full_matrices=False)
    return np.asarray(vectors[values < 1e-8].T)


def _stress_matrix(ends: Ints, count: int, rigidity: csr_matrix) -> Floats:
    """The Laplacian of random forces along the edges that balance at each node that may move."""
    forces = np.random.default_rng(1).standard_normal(len(ends))
    values, vectors = eigh((rigidity.T @ rigidity).toarray())
    kept = values >= ZERO_EIGENVALUE * max(values[-1], 1.0)
    for _ in range(3):  # repeated, because the normal equations lose half of the digits
        step = vectors[:, kept] @ ((rigidity.T @ forces) @ vectors[:, kept] / values[kept])
        forces -= rigidity @ step
    incidence = stack([link_rows(ends, np.ones((len(ends), 1)))], count)[0]
    return np.asarray((incidence.T @ diags(forces) @ incidence).toarray())


def _stress_kernel(ends: Ints, count: int, dimensions: int) -> Floats:
    return _kernel(_stress_matrix(ends, count, _rigidity_matrix(ends, count, dimensions)))
