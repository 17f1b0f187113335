"""Notices a source whose readings have stopped fitting while the others still do."""

import numpy as np

from rss_localization.arrays import Flags, Floats, Ints
from rss_localization.snapshot import snapshot

MEAN_TIME, MISFIT_TIME = 1.0, 2.0  # s over which a residual, and then its square, is averaged
PROBATION = 20.0  # s in place of the latter for a suspect: a moved anchor fits in some places
SUSPECT_ABOVE, CLEARED_BELOW = 5.0, 1.0  # in squared standard deviations
TIMES_THE_OTHERS = 4.0
TAIL, FREE = 2.0, 2.5  # a smaller misfit may be that of the pose, which such readings correct
MOST_MISFIT = 25.0
FEWEST_TRUSTED = 4


class AnchorWatch:
    """Only the worst is taken at a time: its pull on the pose makes the others misfit too."""

    def __init__(self, count: int) -> None:
        self.suspect: Flags = np.zeros(count, dtype=bool)
        self._mean, self._misfit = np.zeros(count), np.full(count, np.nan)

    def after(self, sources: Ints, residuals: Floats, elapsed: Floats) -> "AnchorWatch":
        """`residuals` are in standard deviations of the errors that last."""
        new = snapshot(self)
        new._mean, new._misfit = mean, misfit = self._mean.copy(), self._misfit.copy()
        steps = np.minimum(elapsed, MEAN_TIME / 2)
        mean[sources] += steps / MEAN_TIME * (residuals.clip(-8, 8) - mean[sources])
        before = np.fmax(misfit[sources], 0)
        misfit[sources] = before + steps / np.where(
            self.suspect[sources], PROBATION, MISFIT_TIME
        ) * (np.minimum(mean[sources] ** 2, MOST_MISFIT) - before)
        if self.suspect.any() or misfit[sources].max() > SUSPECT_ABOVE:
            new.suspect = self.suspect & (misfit > CLEARED_BELOW)
            trusted = np.flatnonzero(~new.suspect & (misfit >= 0))
            if len(trusted) > FEWEST_TRUSTED:
                *others, worst = trusted[np.argsort(misfit[trusted])]
                limit = max(SUSPECT_ABOVE, TIMES_THE_OTHERS * float(np.median(misfit[others])))
                new.suspect[worst] = misfit[worst] > limit
        return new

    def trust(self, sources: Ints) -> Floats:
        """A factor on each one's weight, as a Student-t would put on an error that lasts."""
        return np.asarray(TAIL / (TAIL + np.fmax(self._misfit[sources] - FREE, 0)))
