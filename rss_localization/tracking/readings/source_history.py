"""What each source last said, and when."""

import math
from typing import NamedTuple

import numpy as np

from rss_localization.arrays import Flags, Floats, Ints
from rss_localization.measurements import REPEAT_TIME
from rss_localization.sensors.scan import Scan
from rss_localization.snapshot import snapshot

LONGEST_INTERVAL = 30.0  # s


class Earlier(NamedTuple):
    """Per source of a scan. The last three are NaN where there is no recent reading."""

    elapsed: Floats
    moved: Floats
    residual: Floats
    value: Floats
    value_before: Floats


class SourceHistory:
    """It never changes: `after` returns the next."""

    def __init__(self, count: int) -> None:
        self.began = self.weakest = math.inf
        self.interval = 0.0  # s in which a source is typically heard again
        # Rows: each source's last time, distance travelled, residual, value, and the value before.
        self._last = np.full((5, count), np.nan)
        self._last[:2] = -np.inf

    @property
    def heard_at(self) -> Floats:
        """Each source's last time."""
        return np.asarray(self._last[0])

    def is_fresh(self, scan: Scan) -> Flags:
        """False for a reading in which a driver only repeats itself."""
        last = self._last[:, scan.sources]
        return np.asarray((scan.values != last[3]) | (scan.t - last[0] > REPEAT_TIME))

    def before(self, scan: Scan, travelled: float, recent: float) -> Earlier:
        """The readings before these. Their values count within `recent` s, or two intervals."""
        last = self._last[:, scan.sources]
        elapsed = scan.t - last[0]
        last[2:, elapsed > max(recent, 2 * self.interval)] = np.nan
        return Earlier(elapsed, travelled - last[1], *last[2:])

    def after(
        self, scan: Scan, travelled: float, residuals: Floats | None, earlier: Earlier
    ) -> "SourceHistory":
        """With this scan as the last."""
        new, sources = snapshot(self), scan.sources
        new.began, new.weakest = min(self.began, scan.t), min(self.weakest, scan.values.min())
        if waits := earlier.elapsed[earlier.elapsed < LONGEST_INTERVAL].tolist():
            new.interval += 0.2 * (sum(waits) / len(waits) - self.interval)
        new._last = last = self._last.copy()
        last[0, sources], last[1, sources], last[3, sources] = scan.t, travelled, scan.values
        if residuals is not None:
            last[2, sources], last[4, sources] = residuals, earlier.value
        return new

    def silent_for(self, sources: Ints) -> Floats:
        """For how long others have been heard, and these not."""
        return np.asarray(self.heard_at.max() - np.maximum(self.heard_at[sources], self.began))
