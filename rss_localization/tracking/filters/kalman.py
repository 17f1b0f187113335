"""A Kalman filter on differences of squared distances (Mahfouz et al. 2016, IV).

Two squared distances differ by a linear function of the position, so the update needs no
linearisation. It estimates none of the radios' biases.
"""

from dataclasses import dataclass, field, replace

import numpy as np

from rss_localization.arrays import Floats
from rss_localization.motion.state import POSITION, SIZE
from rss_localization.sensors.biases import BiasPrior
from rss_localization.sensors.model import MeasurementModel
from rss_localization.tracking.filters.gaussian_update import Residuals, corrected
from rss_localization.tracking.filters.unscented import Unscented

MOST_WAITS = 20  # updates for which a lone reading waits for a second source


@dataclass(frozen=True)
class Kalman(Unscented):
    """Any two anchors will do. Readings of one kind that come one at a time are paired up."""

    waiting: dict[BiasPrior | None, tuple[int, int, Floats]] = field(default_factory=dict)

    def update(self, measurement: MeasurementModel) -> "Kalman":
        """Fuse distances. Other measurements get the unscented update."""
        if (distances := measurement.squared_distances(self.moments.head(SIZE))) is None:
            return super().update(measurement)
        rows, kind, waiting = distances.rows, measurement.bias_prior, dict(self.waiting)
        # Rows are kept relative to the antenna, which has hardly moved since a lone reading.
        source, waited, lone = waiting.pop(kind, (-1, 0, rows[:0]))
        if source not in distances.sources and waited < MOST_WAITS:
            rows = np.vstack([rows, lone])
        if len(rows) < 2:
            waiting[kind] = int(distances.sources[0]), waited + 1, rows
            return replace(self, waiting=waiting)

        # Against the surest reading, whose noise is then in every difference.
        rows = rows[np.argsort(rows[:, 3])]
        root = np.linalg.cholesky(np.diag(rows[1:, 3]) + rows[0, 3])
        whitened, means = np.linalg.solve(root, rows[1:] - rows[0]), self.components.means
        design, ones = np.zeros((1, len(root), means.shape[1])), np.ones(len(root))
        design[:, :, POSITION] = whitened[:, :2]
        values = whitened[:, 2:3] - design @ (means - self.moments.mean)[:, :, None]
        after = corrected(self.components, Residuals(values, ones[:, None], design, ones))
        return replace(self, components=after, waiting=waiting)
