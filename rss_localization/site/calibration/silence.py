"""Where a survey did not hear a source, that source is weaker than the receiver can hear.

A fit to the readings alone sees only the luckiest ones near the edge of a source's reach. It comes
out too flat, and beside a thin survey it cannot tell on which side the source is. So the cells in
which a source was silent join its fit, each as one reading below the receiver's sensitivity.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist

from rss_localization.site.scan_map import Cells, ScanMapParameters
from rss_localization.site.survey import Places, Survey


@dataclass(frozen=True)
class SilenceParameters:
    """Results change little within a factor of two of each."""

    below_sensitivity: float = 10.0  # dB; noise lifts a source that is less weak into some scans
    fewest_scans: int = 2  # in a cell, as one scan may miss even a loud source
    gap: float = 3.0  # cells from the nearest reading, so that no scan is cut in two
    least_gap: float = 6.0  # m; a faint source comes and goes over a few, as a robot passes
    reach: float = 0.4  # from the nearest reading, in diagonals of a typical source's coverage
    most_cells: int = 40  # for one source


def silent_places(
    survey: Survey,
    sources: Mapping[str, Places],
    parameters: SilenceParameters = SilenceParameters(),
) -> dict[str, Places]:
    """Of each of the survey's `sources`. One that is heard everywhere has none."""
    cells = Cells.of(survey, {name: n for n, name in enumerate(sources)}, ScanMapParameters())
    centres = cells.centres[cells.scans >= parameters.fewest_scans]
    coverage = [np.hypot(*np.ptp(own.positions[:, :2], axis=0)) for own in sources.values()]
    gap = max(parameters.gap * cells.spacing, parameters.least_gap)
    reach = parameters.reach * np.median(coverage)
    level = survey.sensitivity - parameters.below_sensitivity

    def around(heard: Places) -> Places:
        distance = cdist(centres, heard.positions[:, :2]).min(axis=1)
        xy = centres[(distance > gap) & (distance < reach)]
        xy = xy[:: 1 + len(xy) // parameters.most_cells]
        ones = np.ones(len(xy))
        positions = np.column_stack([xy, heard.positions[:, 2].mean() * ones])
        return Places(np.full(len(xy), -1), positions, level * ones, ones, 0 * ones, 0 * ones)

    return {name: around(heard) for name, heard in sources.items()}
