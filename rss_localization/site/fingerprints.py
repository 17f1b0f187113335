"""The survey itself as a map: what was heard in each cell, and how strongly.

Path loss and shadowing say how strong a source is once it is heard. In a large building, which
sources are heard at all says as much. Comparing whole scans keeps that, as Prieto et al. (2015) do.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_matrix, diags

from rss_localization.arrays import Flags, Floats, Ints
from rss_localization.site.survey import Survey, square_index


@dataclass(frozen=True)
class FingerprintParameters:
    """Results change little within a factor of two of the sizes and the count."""

    cells_per_correlation: float = 8.0  # of the shadowing
    smallest_cell: float = 1.5  # m; a walker covers this during one scan
    floor: float = -95.0  # dBm, about a receiver's sensitivity; "not heard" counts as this
    exponent: float = 2.5  # on the strength above it, so that loud sources count most
    gain_allowance: float = 10.0  # dB by which a receiver may be weaker than the survey's
    neighbours: int = 12
    kernel_cells: float = 2.5  # width of the kernel around each neighbour
    kernel_errors: float = 2.0  # its least width, in mean errors of a single scan
    selective_below: float = 0.5  # share of the sources that a cell hears
    fewest_sources: int = 12


class Fingerprints:
    """Scans are compared by their cosine, which a receiver's gain hardly changes."""

    def __init__(
        self,
        survey: Survey,
        rows: Mapping[str, int],
        correlation_distance: float,
        scan_error: float = 0.0,
        parameters: FingerprintParameters = FingerprintParameters(),
    ) -> None:
        self.parameters = parameters
        size = max(
            correlation_distance / parameters.cells_per_correlation, parameters.smallest_cell
        )
        self.cell = size
        self.width = max(parameters.kernel_cells * size, parameters.kernel_errors * scan_error)
        source = np.array([rows.get(name, -1) for name in survey.sources], dtype=int)
        known = source >= 0
        xy, count, rssi = survey.positions[known, :2], survey.count[known], survey.rssi[known]
        cell = np.unique(square_index(xy, xy.min(axis=0), size), return_inverse=True)[1]
        self.centres: Floats = np.column_stack(
            [np.bincount(cell, axis) / np.bincount(cell) for axis in xy.T]
        )
        shape = len(self.centres), len(rows)
        counts, table = (
            coo_matrix((v, (cell, source[known])), shape).tocsr() for v in (count, count * rssi)
        )
        table.data = self.loudness(table.data / counts.data)
        lengths = np.sqrt(np.asarray(table.power(2).sum(axis=1)).ravel()) + 1e-9
        self._levels = lengths ** (1 / parameters.exponent)
        self._by_source = (diags(1 / lengths) @ table).T.tocsr()
        heard, sources = np.diff(counts.indptr), len(np.unique(source[known]))
        typical = float(np.average(heard, weights=heard))
        # Where every source is heard everywhere, the shadowing maps already hold all this.
        self.is_selective = (
            sources >= parameters.fewest_sources and typical < parameters.selective_below * sources
        )

    def loudness(self, rssi: Floats) -> Floats:
        """Zero at the floor."""
        return np.asarray(np.maximum(rssi - self.parameters.floor, 0.0) ** self.parameters.exponent)

    def nearest(
        self, sources: Ints, rssi: Floats, allowed: Flags | None = None
    ) -> tuple[Floats, float]:
        """The x, y rows of the cells that are most like a scan, and the best one's similarity."""
        loudness = self.loudness(rssi)
        length = float(np.linalg.norm(loudness)) + 1e-9
        similarity = self._by_source[sources].T @ loudness / length
        # What leaks in from another floor has the pattern of a place, but not its level.
        level = length ** (1 / self.parameters.exponent) + self.parameters.gain_allowance
        similarity *= np.minimum(level / self._levels, 1.0) ** 2
        similarity = similarity if allowed is None else similarity * allowed
        best = np.argsort(-similarity, kind="stable")[: self.parameters.neighbours]
        return self.centres[best[similarity[best] >= similarity[best[0]] / 2]], float(
            similarity[best[0]]
        )


def kernel_log_density(centres: Floats, width: float, xy: Floats) -> Floats:
    """At (2, N) points, of an even mixture of Student-t kernels with two degrees of freedom."""
    east, north = ((xy - centres[0, :, None]) / width).astype(np.float32)
    from_first = ((centres - centres[0]) / width).astype(np.float32)
    squared = (east - from_first[:, :1]) ** 2 + (north - from_first[:, 1:]) ** 2 + 1
    return np.asarray(
        np.log(np.square(1 / squared).mean(axis=0, dtype=float) / (np.pi * width**2) + 1e-300)
    )
