"""Finds the nodes at which a placement contradicts the links, or has folded over itself."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import cKDTree
from scipy.special import bdtrc

from rss_localization.arrays import Flags, Floats, Ints
from rss_localization.cooperative.network.evidence import Evidence
from rss_localization.cooperative.network.graph import Network, squared_gaps
from rss_localization.models.robust_loss import CHI2_MEDIAN

OUTLIER = 3.0  # standard deviations beyond which a link is not explained


@dataclass(frozen=True)
class FitCheckParameters:
    """When a node has more faults than chance gives it."""

    stray_share: float = 0.02  # of the links or pairs that are faulty in any real network
    least_share: float = 0.25  # of a node's; the others still place it if fewer are faulty
    false_alarms: float = 1e-3  # per node and test
    # Links between two nodes that cannot be neighbours in space, unless a thick wall parts them.
    strangers: int = 4


def unexplained(
    evidence: Evidence, positions: Floats, parameters: FitCheckParameters = FitCheckParameters()
) -> Flags:
    """For each node and anchor, whether too many of its links miss, or it lies among strangers."""
    network, potentials = evidence.network, evidence.potentials
    missed = np.abs(evidence.errors(positions)) > OUTLIER
    # RSSI's outliers are too mild to count here.
    usual = float(np.mean(potentials.outlier_share * ~network.is_rssi))
    misfits = _too_many(network.ends, missed, usual, len(positions), parameters)
    return misfits | _folded(network, positions, parameters)


def variance_factor(evidence: Evidence, positions: Floats) -> float:
    """How many times the ranges' variance is above that of the settings; at least 1."""
    is_range = ~evidence.network.is_rssi
    if not is_range.any():
        return 1.0
    squares = evidence.errors(positions)[is_range] ** 2
    sound = 1 - evidence.potentials.outlier_share[is_range].mean()
    return max(float(np.quantile(squares, sound / 2)) / CHI2_MEDIAN, 1.0)


def _folded(network: Network, positions: Floats, parameters: FitCheckParameters) -> Flags:
    """Pairs that lie closer than a typical link is long should mostly have a link."""
    typical = float(np.median(squared_gaps(positions, network.ends))) ** 0.5
    pairs = cKDTree(positions).query_pairs(typical, output_type="ndarray")
    pairs = pairs[network.could_link(pairs)]
    hops = dijkstra(network.adjacency, unweighted=True, limit=parameters.strangers)[tuple(pairs.T)]
    usual = (hops == 2).sum() / max((hops <= 2).sum(), 1)
    strangers = np.bincount(pairs[hops >= parameters.strangers].ravel(), minlength=len(positions))
    return np.asarray(
        _too_many(pairs, hops > 1, usual, len(positions), parameters) | (strangers > 1)
    )


def _too_many(
    pairs: Ints, faulty: Flags, usual: float, nodes: int, parameters: FitCheckParameters
) -> Flags:
    """A binomial test on each node's pairs."""
    faults, trials = (np.bincount(p.ravel(), minlength=nodes) for p in (pairs[faulty], pairs))
    chance = bdtrc(faults - 1, trials, min(usual + parameters.stray_share, 1.0))
    return np.asarray(
        (chance < parameters.false_alarms) & (faults >= parameters.least_share * trials)
    )
