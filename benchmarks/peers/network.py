"""SciPy least squares on a static network's RSSI, started from scikit-learn's MDS."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import orthogonal_procrustes
from scipy.optimize import least_squares
from sklearn.manifold import smacof

from rss_localization.arrays import Floats, Ints
from rss_localization.cooperative.network.graph import Link
from rss_localization.site.survey import Anchors


@dataclass(frozen=True)
class Problem:
    """The anchors come first. The path loss is fitted on the truth, which favours the peer."""

    truth: Floats
    anchors: int
    ends: Ints
    log_distances: Floats

    @classmethod
    def of(cls, links: Sequence[Link], anchors: Anchors, nodes: Anchors) -> "Problem":
        """From the tables."""
        row = {name: number for number, name in enumerate(anchors.ids + nodes.ids)}
        truth = np.vstack([anchors.positions, nodes.positions])[:, :2]
        ends = np.array([(row[link.source], row[link.receiver]) for link in links])
        rssi = np.array([link.value for link in links])
        slope, power = np.polyfit(_log_lengths(truth, ends), rssi, 1)
        return cls(truth, len(anchors.ids), ends, (rssi - power) / slope)

    def solve(self) -> Floats:
        """The positions of the nodes that are not anchors."""
        known, count = self.truth[: self.anchors], len(self.truth)
        distances = np.full((count, count), np.exp(self.log_distances.max())) * (1 - np.eye(count))
        distances[tuple(self.ends.T)] = np.exp(self.log_distances)
        distances = np.minimum(distances, distances.T)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", FutureWarning)
            shape = smacof(distances, n_init=4, random_state=0)[0]
        shape -= shape[: self.anchors].mean(axis=0)
        turn = orthogonal_procrustes(shape[: self.anchors], known - known.mean(axis=0))[0]
        start = shape[self.anchors :] @ turn + known.mean(axis=0)

        def misses(flat: Floats) -> Floats:
            positions = np.vstack([known, flat.reshape(-1, 2)])
            return _log_lengths(positions, self.ends) - self.log_distances

        return np.asarray(least_squares(misses, start.ravel()).x.reshape(-1, 2))


def _log_lengths(positions: Floats, ends: Ints) -> Floats:
    squared = ((positions[ends[:, 0]] - positions[ends[:, 1]]) ** 2).sum(axis=1)
    return np.asarray(0.5 * np.log(squared + 0.25))
