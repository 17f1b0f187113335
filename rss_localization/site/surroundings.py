"""What a scan would hear at places that the survey lacks: around it, and on another floor.

Only the path loss reaches there, so each source's shadowing counts as noise. The likelihood is
that of `scan_map`, so the two compare.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree
from scipy.special import erfcx, ndtr

from rss_localization.arrays import Floats, Ints
from rss_localization.models.path_loss import mean_rssi, squared_distances
from rss_localization.site.scan_map import ScanMap, log_density, log_silence

REACH = 30.0  # m beyond a site at which its radios are still heard indoors
POINTS = 300  # of the grid over all that
# dB. One floor away, a source is a slab's 15 dB weaker, or as much stronger if it is on that floor.
OTHER_FLOOR_STD = 8.0


def grid_around(bounds: Floats) -> Floats:
    """The x, y rows of an even grid that reaches `REACH` beyond two corners."""
    low, high = bounds[0] - REACH, bounds[1] + REACH
    counts = np.ceil((high - low) / math.sqrt(np.prod(high - low) / POINTS)).astype(int) + 1
    x, y = map(np.linspace, low, high, counts)
    return np.column_stack([x.repeat(len(y)), np.tile(y, len(x))])


@dataclass(frozen=True)
class Surroundings:
    """A column for each place: first those beyond the survey, and then those of another floor."""

    centres: Floats  # x, y rows
    levels: Floats  # dBm by path loss, a row per source; the last is for one that the site lacks
    noise_std: Floats
    sensitivity: float  # dBm
    silence: Floats
    survey: ScanMap

    @classmethod
    def of(
        cls,
        survey: ScanMap,
        laws: tuple[Floats, Floats, Floats],
        height: float,
        shadowing_std: float,
        sensitivity: float,
    ) -> "Surroundings":
        """`laws` are the sources' centres, powers and exponents."""
        cells, (sources, power, exponent) = survey.cells.centres, laws
        grid = grid_around(np.array([cells.min(axis=0), cells.max(axis=0)]))
        gap = cKDTree(cells).query(grid)[0]
        edge = 2 * survey.spacing
        beyond, other_floor = grid[gap > edge], grid[gap < edge + REACH / 2]
        centres = np.vstack([beyond, other_floor])
        variance = survey.parameters.noise_std**2 + shadowing_std**2
        variances = [variance, variance + OTHER_FLOOR_STD**2]
        std = np.sqrt(np.repeat(variances, [len(beyond), len(other_floor)]), dtype=np.float32)
        squared = squared_distances(sources, np.insert(centres, 2, height, axis=1))
        levels = mean_rssi(power[:, None], exponent[:, None], squared).astype(np.float32)
        levels = np.pad(levels, ((0, 1), (0, 0)), constant_values=sensitivity - 2 * std.max())
        silence = log_silence(ndtr((levels[:-1] - sensitivity) / std), survey.parameters)
        return cls(centres, levels, std, sensitivity, silence, survey)

    def log_density(self, sources: Ints, rssi: Floats) -> Floats:
        """Of a scan at each place, as `ScanMap.log_density`."""
        levels, std, tuning = self.levels[sources], self.noise_std, self.survey.parameters
        # A survey that heard only loud sources does not show how weak a one its receiver hears.
        margin = (levels - min(self.sensitivity, rssi.min())) / std
        share, in_survey = ndtr(margin), ndtr((levels - self.sensitivity) / std)
        silence = self.silence - log_silence(in_survey, tuning) + log_silence(share, tuning)
        # The mean of a Gaussian that is cut off at the sensitivity.
        heard = levels + std * math.sqrt(2 / math.pi) / erfcx(-margin / math.sqrt(2))
        return log_density(rssi, heard, share, silence, std, tuning)
