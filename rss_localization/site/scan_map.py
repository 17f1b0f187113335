"""The survey as a likelihood of one whole scan: what each place hears, how often and how strongly.

Three views of a scan are pooled, since each fails in its own way: which sources are heard, their
strengths less the receiver's gain, and the cosine of the loudness (Torres-Sospedra et al. 2015).
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import coo_matrix, csc_matrix, csr_matrix
from scipy.spatial.distance import cdist

from rss_localization.arrays import Flags, Floats, Ints
from rss_localization.models import robust_loss
from rss_localization.site.survey import PlaceParameters, Survey, spacing_of, square_index


@dataclass(frozen=True)
class ScanMapParameters:
    """All are empirical. Within a factor of two of each, the error changes by a few percent."""

    most_cells: int = 1200
    whole_scan: float = 0.7  # a cell must hear this share of what one of twice its size does
    longest_scan: float = 4.0  # m that a walker covers in one; no larger cell is needed for that
    bandwidth: float = 0.7  # of the smoothing, in distances between neighbouring cells
    faint: float = -92.0  # dBm, the strength of a source that is heard where it rarely is
    faint_share: float = 0.003  # as what share of scans that guess counts
    hearing: tuple[float, float] = (0.01, 0.85)  # least and most chance of hearing a source
    noise_std: float = 5.0  # dB, of one reading on another day
    gain_readings: float = 2.0  # as how many readings "the gain is the survey's" counts
    silence: float = -100.0  # dBm, at which the loudness is zero
    exponent: float = 2.5  # on the loudness, so that strong sources count most
    # Powers on the three views. The first two are per root of the number of sources, which err
    # together.
    hearing_weight: float = 0.6
    strength_weight: float = 2.4
    cosine_weight: float = 3.0


@dataclass(frozen=True)
class Cells:
    """A survey pooled into cells. The tables have a row per source and a column per cell."""

    centres: Floats  # x, y rows
    scans: Floats  # taken in each, judged by its most often heard source
    share: csr_matrix  # of those scans that heard the source
    weighted_rssi: csr_matrix  # its mean strength, times that share

    @classmethod
    def of(cls, survey: Survey, rows: Mapping[str, int], tuning: ScanMapParameters) -> "Cells":
        """The smallest cells that hold whole scans: a walker's scan is spread along the path."""
        source = survey.rows_in(rows)
        survey, source = survey.subset(source >= 0), source[source >= 0]
        xy = survey.positions[:, :2]

        def pooled(size: float) -> tuple[Ints, csr_matrix]:
            cell = np.unique(square_index(xy, xy.min(axis=0), size), return_inverse=True)[1]
            shape = len(rows), cell.max() + 1
            return cell, coo_matrix((survey.count, (source, cell)), shape).tocsr()

        size = PlaceParameters().smallest_place
        while True:
            (cell, counts), doubled = pooled(size), pooled(2 * size)[1]
            heard, more = (table.nnz / table.shape[1] for table in (counts, doubled))
            is_whole = heard >= tuning.whole_scan * more or size > 0.99 * tuning.longest_scan
            if counts.shape[1] <= tuning.most_cells and is_whole:
                break
            size *= 2**0.5
        scans = counts.max(axis=0).toarray().ravel()
        share = survey.count / scans[cell]
        tables = (
            coo_matrix((values, (source, cell)), counts.shape, dtype=np.float32).tocsr()
            for values in (share, share * survey.rssi)
        )
        centres = np.column_stack([np.bincount(cell, axis) / np.bincount(cell) for axis in xy.T])
        return cls(centres, scans, *tables)

    def fingerprint(self, cell: int) -> tuple[Ints, Floats, Floats]:
        """The sources that a cell hears, in what share of its scans, and how strongly."""
        shares, levels = self._by_cell
        own = slice(*shares.indptr[cell : cell + 2])
        return shares.indices[own], shares.data[own], levels.data[own] / shares.data[own]

    @cached_property
    def _by_cell(self) -> tuple[csc_matrix, csc_matrix]:
        return self.share.tocsc(), self.weighted_rssi.tocsc()

    @cached_property
    def spacing(self) -> float:
        """The typical distance from a cell to the next."""
        return spacing_of(self.centres, 1.0)


class ScanMap:
    """Each cell borrows from its neighbours. Those that are not `used` have nothing else."""

    def __init__(
        self,
        cells: Cells,
        used: Flags | None = None,
        parameters: ScanMapParameters = ScanMapParameters(),
    ) -> None:
        self.cells, self.spacing, self.parameters = cells, cells.spacing, parameters
        squared = cdist(cells.centres, cells.centres, "sqeuclidean").astype(np.float32)
        kernel = 1 / (1 + squared / np.float32(2 * parameters.bandwidth * self.spacing) ** 2)
        kernel *= kernel * np.sqrt(kernel)
        kernel *= (cells.scans / (cells.scans + 1) * (True if used is None else used))[:, None]
        kernel /= kernel.sum(axis=0)
        # The last row is for a source that this floor has never heard.
        share, level = (
            np.pad(table @ kernel, ((0, 1), (0, 0))) for table in (cells.share, cells.weighted_rssi)
        )
        guess = parameters.faint_share
        self._share, self._rssi = share, (level + guess * parameters.faint) / (share + guess)
        self._lengths = np.linalg.norm(share * loudness(self._rssi, parameters), axis=0) + 1e-9
        self._silence = log_silence(share, parameters)

    def weigh(self, sources: Ints, rssi: Floats) -> tuple[Floats, Floats]:
        """Each cell's log likelihood, and its cosine with the scan. An unknown source is -1."""
        tuning = self.parameters
        heard = loudness(rssi.astype(np.float32), tuning)
        cosine = heard @ (self._share[sources] * loudness(self._rssi[sources], tuning))
        cosine /= np.linalg.norm(heard) * self._lengths
        by_cosine = -tuning.cosine_weight * np.log(1.01 - cosine)
        return (self.log_density(sources, rssi) + by_cosine).astype(float), cosine

    def log_density(self, sources: Ints, rssi: Floats) -> Floats:
        """The part of each cell's log likelihood that compares with other models of the scan."""
        tuning, expected, share = self.parameters, self._rssi[sources], self._share[sources]
        return log_density(rssi, expected, share, self._silence, tuning.noise_std, tuning)


def loudness(rssi: Floats, tuning: ScanMapParameters = ScanMapParameters()) -> Floats:
    """The powed representation, in which strong sources count most. It is 1 for silence."""
    above = np.maximum(rssi - tuning.silence, 1.0)
    return np.asarray(np.exp(tuning.exponent * np.log(above)))  # faster than the power


def log_silence(share: Floats, tuning: ScanMapParameters) -> Floats:
    """Of hearing nothing at each place, against a place that no source reaches."""
    least, most = tuning.hearing
    return np.asarray(np.log((1 - np.maximum(most * share, least)) / (1 - least)).sum(axis=0))


def log_density(
    rssi: Floats,
    expected: Floats,
    share: Floats,
    silence: Floats,
    noise_std: Floats | float,
    tuning: ScanMapParameters,
) -> Floats:
    """Of which sources a scan hears and how strongly, at each place's best gain.

    `expected` and `share` have a row for each source of the scan, and a column for each place.
    """
    residual, width = rssi.astype(np.float32)[:, None] - expected, noise_std / tuning.noise_std
    gain = np.einsum("sc,sc->c", residual, share)
    gain /= share.sum(axis=0) + tuning.gain_readings * width**2
    residual -= gain
    strengths = -0.5 * robust_loss.cost(np.square(residual / noise_std)).sum(axis=0)
    strengths -= tuning.gain_readings / 2 * (gain / tuning.noise_std) ** 2
    strengths -= len(rssi) * np.log(width)
    chance = np.maximum(tuning.hearing[1] * share, tuning.hearing[0])
    hearing = silence + np.log(chance / (1 - chance)).sum(axis=0)
    pooled = tuning.hearing_weight * hearing + tuning.strength_weight * strengths
    return np.asarray(pooled / len(rssi) ** 0.5)
