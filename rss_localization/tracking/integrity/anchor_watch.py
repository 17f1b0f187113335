"""Notices a source whose readings have stopped fitting while the others still do.

Baarda's (1968) test weighs each source's recent mean residual, so that an error of the pose or the
gain is not held against any one source. A cumulative sum (Page 1954) tells a fault from a fade.
"""

import math

import numpy as np

from rss_localization.arrays import Flags, Floats, Ints
from rss_localization.snapshot import snapshot
from rss_localization.tracking.readings.noise_learning import LearnedNoise

PERIOD, RECENT = 0.5, 5.0  # s between tests, and since a source was last heard
MEAN_TIME = 2.0  # s over which a residual is averaged
# Where the residuals are compared, in standard deviations of the pose.
AROUND = np.array([[0, 1, -1, 0, 0], [0, 0, 0, 1, -1]])
POSE_SLACK, GAIN_SLACK = 1.5, 1.0  # in those, and in dB
DIP_DISCOUNT = 1.6  # per unit of skew: fading makes deep dips and no high peaks
# A misfit is in squared standard deviations. A moved anchor fits in some places, so it clears late.
USUAL_MISFIT, CLEARING_MISFIT, MOST_MISFIT = 1.5, 1.0, 16.0
# Evidence is misfit beyond the usual, times seconds.
HALF_TRUST, ENOUGH, MOST_EVIDENCE = 1.5, 25.0, 60.0
FEWEST_TRUSTED = 4
GRACE = 15.0  # s after one is named, in which the others pull the pose back


class AnchorWatch:
    """Only the worst is doubted at a time: its pull on the pose makes the others misfit too."""

    def __init__(self, count: int) -> None:
        self.suspect: Flags = np.zeros(count, dtype=bool)
        self.trust: Floats = np.ones(count)  # a factor on each one's weight
        self._tested_at = self._named_at = -math.inf
        self._evidence = np.zeros(count)
        # Rows: when last heard, the mean residual, its variance, and its change along x and y.
        self._seen = np.zeros((5, count))
        self._seen[0] = -math.inf

    def after(
        self,
        t: float,
        sources: Ints,
        residuals: Floats,
        lasting: Floats,
        around: Floats,
        noise: LearnedNoise,
    ) -> "AnchorWatch":
        """`lasting` is the variance that no mean removes, and `around` the prediction at AROUND."""
        heard, mean = self._seen[:2, sources]
        share = np.minimum((t - heard) / MEAN_TIME, 0.5)
        east, west, north, south = around.T[1:] - around.T[0]
        curved = ((east + west) ** 2 + (north + south) ** 2) / 4
        variance = lasting + curved + noise.reading_variance * share / (2 - share)
        limit = 8 * np.sqrt(variance)
        mean += share * (np.minimum(np.maximum(residuals, -limit), limit) - mean)

        new = snapshot(self)
        new._seen = self._seen.copy()
        new._seen[0, sources] = t
        new._seen[1:, sources] = mean, variance, (east - west) / 2, (north - south) / 2
        if t - self._tested_at >= PERIOD:
            new._test(t, noise.skew)
        return new

    def _test(self, t: float, skew: float) -> None:
        rows = np.flatnonzero(self._seen[0] > t - RECENT)
        suspect, evidence = self.suspect[rows], self._evidence[rows]
        mean, variance, *changes = self._seen[1:, rows]
        design = np.vstack([np.full(len(rows), GAIN_SLACK), POSE_SLACK * np.array(changes)])
        left = unexplained(mean, variance, design, ~suspect)
        misfit = left**2 * np.where(left < 0, 1 + DIP_DISCOUNT * min(skew, 0), 1)
        excess = np.minimum(misfit, MOST_MISFIT) - np.where(suspect, CLEARING_MISFIT, USUAL_MISFIT)
        evidence += min(t - self._tested_at, 2 * PERIOD) * excess
        evidence.clip(0, MOST_EVIDENCE, out=evidence)
        suspect &= evidence > 0

        self._tested_at, self.trust = t, np.ones(len(self.trust))
        if t < self._named_at + GRACE:
            evidence[~suspect] = 0
        elif len(trusted := np.flatnonzero(~suspect)) > FEWEST_TRUSTED:
            worst = trusted[np.argmax(evidence[trusted])]
            self.trust[rows[worst]] = 1 / (1 + (evidence[worst] / HALF_TRUST) ** 2)
            if evidence[worst] > ENOUGH:
                suspect[worst], self._named_at = True, t
        self.suspect, self._evidence = self.suspect.copy(), self._evidence.copy()
        self.suspect[rows], self._evidence[rows] = suspect, evidence


def unexplained(values: Floats, variance: Floats, design: Floats, used: Flags) -> Floats:
    """Each value's error when the other `used` ones predict it, in standard deviations.

    Each row of `design` is the effect of one standard normal unknown.
    """
    weighted = design * (used / variance)
    solved = np.linalg.solve(np.eye(len(design)) + weighted @ design.T, design)
    leverage = (design * solved).sum(axis=0)
    spread = np.maximum(variance + np.where(used, -leverage, leverage), 1e-9)
    return np.asarray((values - (weighted @ values) @ solved) / np.sqrt(spread))
