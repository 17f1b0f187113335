"""A Kalman filter on differences of squared distances (Mahfouz et al. 2016, IV).

Two squared distances differ by a linear function of the position, so the update needs no
linearisation. RSSI with no distance model is ranged by the path loss, as in an extended Kalman
filter: the power and the exponent are then unknown too.
"""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from rss_localization.arrays import Floats
from rss_localization.motion.state import POSITION, SIZE
from rss_localization.sensors import source_faults
from rss_localization.sensors.link_model import LinkModel
from rss_localization.sensors.scan import Scan
from rss_localization.tracking.filters.gaussian_update import Residuals, corrected
from rss_localization.tracking.filters.unscented import Unscented

MOST_WAITS = 20  # updates for which a lone reading waits for a second source


class Waiting(NamedTuple):
    """A lone reading. Its row is relative to the antenna, which has hardly moved since."""

    source: int
    updates: int
    row: Floats


@dataclass(frozen=True)
class Kalman(Unscented):
    """Any two anchors will do. Readings of one kind that come one at a time are paired up."""

    waiting: dict[LinkModel, Waiting] = field(default_factory=dict)

    def hear(self, scan: Scan) -> "Kalman":
        """The paper's update moves the pose, and the linearised one finds the faulty sources."""
        belief = self._with_states_for(scan)
        lattice, residuals = belief._residuals(scan)
        linear = lattice.linearised(residuals)
        extended = belief._taking(scan, corrected(belief.components, linear))
        if (rows := belief._squared_distances(scan, linear)) is None:
            return extended
        waiting = dict(self.waiting)
        lone = waiting.pop(scan.model, Waiting(-1, 0, rows[:0]))
        if lone.source not in scan.sources and lone.updates < MOST_WAITS:
            rows = np.vstack([rows, lone.row])
        components = replace(belief.components, faults=extended.components.faults)
        if len(rows) < 2:
            waiting[scan.model] = Waiting(int(scan.sources[0]), lone.updates + 1, rows)
            return replace(belief, components=components, waiting=waiting)

        # Against the surest reading, whose noise is then in every difference.
        rows = rows[np.argsort(rows[:, 3])]
        root = np.linalg.cholesky(np.diag(rows[1:, 3]) + rows[0, 3])
        whitened, means = np.linalg.solve(root, rows[1:] - rows[0]), components.means
        design, ones = np.zeros((1, len(root), means.shape[1])), np.ones(len(root))
        design[:, :, POSITION] = whitened[:, :2]
        values = whitened[:, 2:3] - design @ (means - belief.moments.mean)[:, :, None]
        after = corrected(components, Residuals(values, ones[:, None], design, ones)).belief
        return replace(belief, components=after, waiting=waiting)

    def _squared_distances(self, scan: Scan, linear: Residuals) -> Floats | None:
        """Per source: the gradient of its squared distance, the residual, and its variance."""
        state, model = self.moments.head(SIZE), scan.model
        centres = scan.source_centres
        across = scan.at_antenna(state.mean[:, None])[POSITION, 0] - centres[:, :2]
        expected = (across**2).sum(axis=1) + centres[:, 2] ** 2
        spread = np.trace(state.head(2).covariance)
        noise = scan.total_variance(scan.predict(state.mean[:, None]))[:, 0].astype(float)
        if (measured := model.to_squared_distance(scan.values, noise, expected + spread)) is None:
            return None
        residual, variance = measured[0] - expected, measured[1]
        surprise = (variance + 4 * (expected + spread) * spread)[:, None]
        errors = replace(model.errors, skew=0.0)
        trust = source_faults.influence(residual[None, :, None], surprise, linear.faults, errors)[1]
        trust = np.minimum(
            trust[:, :, 0].T @ self.components.weights if linear.faults else trust[0, :, 0], 1.0
        )
        return np.column_stack([2 * across, residual, variance / (scan.weights * trust + 1e-100)])
